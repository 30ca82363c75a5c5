"""Compares XML, comments, processing instructions and layout aside."""

from lxml import etree

XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
PARSER = etree.XMLParser(remove_comments=True, remove_pis=True, huge_tree=True)


def canonical(element):
    """Everything but indentation in content that has only elements and lies in no text."""
    found, stack = [], [(element, False)]
    while stack:
        element, keep = stack.pop()
        gaps = [element.text or "", *(child.tail or "" for child in element)]
        is_layout = len(element) and all(not gap.strip(" \t\n") and (not gap or "\n" in gap) for gap in gaps)
        keep = keep or not is_layout or element.get(XML_SPACE) == "preserve"
        namespaces = {prefix: uri for prefix, uri in element.nsmap.items() if uri}
        names = [element.xpath(f"name(@*[{n}])") for n in range(1, len(element.attrib) + 1)]
        found.append(
            (element.tag, element.prefix, namespaces, names, element.items(), len(element), keep and gaps)
        )
        stack += ((child, keep) for child in element)
    return found
