"""What is stored of a node gives its XML or JSON back."""

import json
from decimal import Decimal
from functools import partial
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from cohesive_es import StoreError
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.replay import replay
from cohesive_indexer.words.mixed import OPEN
from tests.indexer.trees import documents
from tests.indexer.trees.documents import DOCTYPE, LONG_TEXT, cuts, parse_json, seeded, small, write_json
from tests.indexer.trees.stored import source_at, stored
from tests.results.canonical import PARSER, canonical


@seeded
@given(documents.xml_roots, cuts)
def test_xml_comes_back(xml, cut):
    with small(cut[0], container=10_000):
        nodes = stored(DOCTYPE + xml, weight=cut[1])
    # libxml2 would leave an entity's elements out of the default namespace.
    original = etree.fromstring(DOCTYPE + xml.replace("&m;", "<a>&e;</a>"), PARSER)
    for indent in (True, False):
        assert canonical(etree.fromstring(source_at(nodes, indent=indent))) == canonical(original)
    for step, child in enumerate(original, 1):
        found = canonical(etree.fromstring(source_at(nodes, (1, step))))
        assert [facts[:-1] for facts in found] == [facts[:-1] for facts in canonical(child)]


@seeded
@given(documents.xml_roots, cuts)
def test_the_source_does_not_depend_on_batches(xml, cut):
    with small(cut[0]):
        assert stored(DOCTYPE + xml, weight=cut[1]) == stored(DOCTYPE + xml)


@seeded
@given(documents.json_objects, cuts, st.booleans(), st.integers(0, 99))
def test_json_comes_back_and_has_its_lines(document, cut, comments, seed):
    text, lines = write_json(document, Random(seed), comments=comments)
    with small(cut[0]):
        nodes = stored(text, weight=cut[1])
    assert [node.line for node in nodes] == lines
    assert parse_json(source_at(nodes).encode()) == document
    [one_line] = source_at(nodes, indent=False).splitlines()
    assert parse_json(one_line) == document


def test_elements_are_indented_unless_blanks_matter():
    xml = "<r><a><b>x</b><c/></a>\n<p>see <i><b>1</b><b>2</b></i></p><s><w>a</w> <w>b</w></s><e> </e></r>"
    assert source_at(stored(xml)).splitlines() == [
        "<r>",
        "  <a>",
        "    <b>x</b>",
        "    <c/>",
        "  </a>",
        "  <p>see <i><b>1</b><b>2</b></i></p>",
        "  <s><w>a</w> <w>b</w></s>",
        "  <e> </e>",
        "</r>",
    ]


def test_an_attribute_comes_in_its_element():
    nodes = stored('<r xmlns:p="urn:p"><p:a j="1" p:k="&lt;">text</p:a></r>')
    assert source_at(nodes, (1, 1, 2)) == '<p:a xmlns:p="urn:p" p:k="&lt;"/>'


def test_an_undeclared_prefix_is_declared_so_that_parsers_accept_it():
    text = source_at(stored('<r><a xlink:href="x"/></r>'), (1, 1))
    assert text == '<a xmlns:xlink="urn:undeclared:xlink" xlink:href="x"/>'


def test_json_is_laid_out_as_usual():
    document = {"a": [1], "b": {"c": [], "d": {}, "e": [[None, "é"], []]}}
    nodes = stored(json.dumps(document))
    assert source_at(nodes) == json.dumps(document, indent=2, ensure_ascii=False)
    assert source_at(nodes, indent=False) == json.dumps(document, ensure_ascii=False)
    assert source_at(nodes, (1, 1)) == "1"


def test_a_dict_keeps_its_types():
    document = {"n": 1, "s": "1", "price": Decimal("19.90"), "ok": True, "no": None, 2: (), "t": ("a",)}
    assert source_at(stored(partial(read_object, document)), indent=False) == (
        '{"n": 1, "s": "1", "price": 19.90, "ok": true, "no": null, "2": [], "t": ["a"]}'
    )


@pytest.mark.parametrize(
    "content",
    ['<r xmlns="urn:a">\n <a k="1:2">x <b>y</b></a>\n <c><d/><d/></c>\n</r>', '{"a": {"b": ["c"]}}'],
)
def test_common_nodes_have_no_form(content):
    assert {node.form for node in stored(content)[1:]} == {""}


@pytest.mark.parametrize("between", ["", " ", "\n"])
def test_a_huge_element_keeps_its_text_among_its_children(between):
    run = between.join([f"<p>{LONG_TEXT}</p>"] * 100)
    xml = f"<r>first {run} middle {run} last<p>ly</p></r>"
    with small(64):
        nodes = stored(xml, weight=20)
    assert nodes[0].text.count(OPEN) < 100
    assert source_at(nodes) == xml


def test_words_stay_apart_under_a_container_that_has_text():
    with small(1):
        nodes = stored("<r>text" + "<s><w>a</w>\n<w>b</w></s>" * 3 + "</r>", weight=4)
    assert etree.fromstring(source_at(nodes)).xpath("string()").split() == ["text", *"ababab"]


@pytest.mark.parametrize("text", ["<a>" * 1000 + "x" + "</a>" * 1000, '{"a": [' * 1000 + "1" + "]}" * 1000])
def test_the_deepest_document_comes_back(text):
    assert source_at(stored(text), indent=False) == text


@pytest.mark.parametrize("content", ["<r><a>x</a></r>", '{"a": 1}'])
def test_what_an_earlier_release_stored_is_refused(content):
    old = stored(content, format=1)
    for nodes in (old, stored(partial(replay, old))):
        with pytest.raises(StoreError, match="index the file again"):
            source_at(nodes, (1, 1))
