"""Real files come back from an index, with the right lines and XPaths. Large ones are cut short."""

import json
import re
import shutil
from random import Random

import pytest
from lxml import etree

from cohesive_es import Index
from cohesive_indexer.reading.compression import unpacked
from cohesive_indexer.reading.sources import suffix
from tests.indexer.trees.documents import parse_json
from tests.results.canonical import canonical

SAMPLED = 50


def first_parts(shared, folder, kind, size):
    """Each file of a kind, unpacked, with whether it is whole."""
    paths = sorted(path for path in (shared / "data").rglob("*") if suffix(path.name) == kind)
    assert paths
    shutil.copy(shared / "data/dblp/dblp.dtd", folder)
    for path in paths:
        with path.open("rb") as file:
            content = unpacked(file)[1].read(size)
        is_whole = len(content) < size
        if not is_whole:
            content = content[: content.rindex(b"<" if kind == ".xml" else b"\n  },")]
        (part := folder / (path.name + kind)).write_bytes(content)
        yield part, is_whole


sizes = pytest.mark.parametrize("size", [30_000, pytest.param(1_000_000, marks=pytest.mark.slow)])


@sizes
def test_xml(shared, tmp_path, size):
    parser = etree.XMLParser(
        load_dtd=True, resolve_entities=True, recover=True, remove_comments=True, remove_pis=True
    )
    with Index.temporary() as index:
        for path, is_whole in first_parts(shared, tmp_path, ".xml", size):
            index.add(path, recover=not is_whole)
            root = etree.parse(path, parser).getroot()
            assert canonical(etree.fromstring(index.source(path))) == canonical(root), path.name

            lines = path.read_bytes().decode("latin-1").split("\n")
            expected = [(element, name) for element in root.iter() for name in (None, *element.keys())]
            pairs = list(zip(index.show(path), expected, strict=True))
            for node, (element, name) in Random(0).sample(pairs, min(SAMPLED, len(pairs))):
                [found] = root.xpath(node.xpath)
                assert ((found.getparent(), found.attrname) if name else (found, None)) == (element, name)
                assert re.search(rf"(^|[<\s:]){node.label}\b", lines[node.line - 1])
                # lxml gives the line on which the start tag ends.
                assert node.line <= element.sourceline
                assert ">" not in "".join(lines[node.line - 1 : element.sourceline - 1]).rpartition("<")[2]


@sizes
def test_json(shared, tmp_path, size):
    with Index.temporary() as index:
        for path, is_whole in first_parts(shared, tmp_path, ".json", size):
            index.add(path, recover=not is_whole)
            text = path.read_text() + ("" if is_whole else "}]")
            lines = text.split("\n")
            for number, document in enumerate(parse_json(text), 1):
                assert parse_json(index.source(path, str(number))) == document
                for node in index.show(path, str(number))[1:]:
                    assert json.dumps(node.label) in lines[node.line - 1] or node.text in json.loads(
                        lines[node.line - 1].rstrip(",")
                    )
