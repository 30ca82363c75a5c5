"""Each node knows the line on which it begins."""

import re
from functools import partial
from xml.parsers import expat

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from cohesive_indexer.reading.reader import read_object
from tests.indexer.trees import documents
from tests.indexer.trees.documents import DOCTYPE, cuts, seeded, small
from tests.indexer.trees.stored import stored


def lines(content, **options):
    return [node.line for node in stored(content, **options)]


def lines_by_expat(content):
    """Expat tells where an element begins. Its attributes are sought from there."""
    parser, found = expat.ParserCreate(), []

    def start(_, attributes):
        found.append(line := parser.CurrentLineNumber)
        begin = parser.CurrentByteIndex
        for name in attributes:
            if name.partition(":")[0] != "xmlns":
                written = re.compile(rb"\s%s\s*=" % re.escape(name.encode())).search(content, begin)
                found.append(line + content.count(b"\n", begin, written.start() + 1))

    parser.StartElementHandler, parser.specified_attributes = start, True
    parser.Parse(content, True)
    return found


@seeded
@given(documents.xml_roots, cuts, st.sampled_from(["utf-8", "utf-16"]), st.booleans())
def test_xml_lines_agree_with_expat(xml, cut, encoding, recover):
    text = DOCTYPE + xml.replace("ሀ", "u") + "\n"  # Expat knows fewer letters.
    first = lines_by_expat(text.encode())
    with small(cut[0]):
        found = lines((text * 2).encode(encoding), weight=cut[1], recover=recover)
    assert found == first + [line + text.count("\n") for line in first]


def test_mending_xml_moves_no_node():
    xml = "junk\n<r>\n<a\nk=1 k=2\n\nj\n>& <\n</x\n><b>\x01\n</a>\n<c/>"
    assert lines(xml, recover=True) == [2, 3, 4, 6, 9, 11]


def test_each_document_of_json_lines_has_its_line():
    text = '{"a": 1}\n\n{"a": [2, 3],} // note\nbad\n{"a": 4}'
    assert lines(text, name="a.jsonl", recover=True) == [1, 1, 3, 3, 3, 5, 5]
    assert lines(text.replace("bad", ""), name="a.jsonl") == [1, 1, 3, 3, 3, 5, 5]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"a": [1]}, [0, 0]),
        (etree.fromstring('<r xml:lang="en">\n<a/></r>'), [0, 0, 0]),
        (b"\n<r>\n<a/></r>", [2, 3]),
    ],
)
def test_a_document_in_memory_has_lines_only_if_it_is_text(document, expected):
    assert lines(partial(read_object, document)) == expected
