"""Results as the XML or JSON that they came from."""

import re
from collections.abc import Iterable, Iterator
from typing import Protocol

from cohesive_es.cli.output.json_csv import print_json, print_json_text, use_utf8
from cohesive_es.cli.output.terminal import UNSAFE, say
from cohesive_es.index import Index
from cohesive_es.results.frozen import Located

# In the XML that `Index.source` writes, `<` and `>` occur only around tags, and values have double quotes.
_TAG_WITH_ID = re.compile(r'(<[^\s<>]++(?: (?!xml:id=)[^\s=<>]++="[^"]*+")*+ )xml:id="([^"]*+)"')


class Answer(Protocol):
    @property
    def complete(self) -> bool: ...
    def __iter__(self) -> Iterator[Located]: ...


def print_source(text: str) -> None:
    """Print one piece of XML or JSON."""
    (_print_xml if text.startswith("<") else print_json_text)(text)


def print_sources(index: Index, answer: Answer) -> None:
    """Print XML results inside one `<results>`, and JSON results a line each. If mixed, XML is a string."""
    found = list(answer)
    is_xml = [each.pointer is None for each in found] or [_begins_with_xml(index)]
    # Read before anything is printed, so that an error leaves no half of a document.
    texts = [index.source(each.file, each.dewey, ids=[each.file], indent=all(is_xml)) for each in found]
    if all(is_xml):
        _print_document(texts, complete=answer.complete)
        return
    for text, as_string in zip(texts, is_xml, strict=False):
        (print_json if as_string else print_json_text)(text)
    if any(is_xml):
        say("These results mix XML and JSON, so each XML one is a JSON string. --in chooses files.")


def _begins_with_xml(index: Index) -> bool:
    """Say whether the index's first file is XML. That decides the form of an empty answer."""
    return any(index.show(file.name, limit=1)[0].pointer is None for file in index.list(limit=1))


def _print_document(texts: Iterable[str], *, complete: bool) -> None:
    for text in (f'<results complete="{str(complete).lower()}">', *_with_unique_ids(texts), "</results>"):
        _print_xml(text)


def _with_unique_ids(texts: Iterable[str]) -> list[str]:
    """Rename an `xml:id` whose value has occurred before, since parsers refuse a repeated one."""
    seen: set[str] = set()

    def renamed(match: re.Match[str]) -> str:
        start, value = match.groups()
        name = "repeated-xml-id" if value.strip() in seen else "xml:id"
        seen.add(value.strip())
        return f'{start}{name}="{value}"'

    return [_TAG_WITH_ID.sub(renamed, text) for text in texts]


def _print_xml(text: str) -> None:
    """Print XML, with a character reference for each character that a terminal would obey."""

    def reference(match: re.Match[str]) -> str:
        return match[0] if match[0] in "\n\t" else f"&#x{ord(match[0]):x};"

    use_utf8()
    print(UNSAFE.sub(reference, text))
