"""Nodes stored in format 1 give the nodes that their file would give in format 2."""

from functools import partial
from random import Random

import pytest
from hypothesis import given

from cohesive_indexer.trees.replay import replay
from tests.indexer.trees import documents
from tests.indexer.trees.documents import DOCTYPE, LONG_TEXT, cuts, seeded, small, write_json
from tests.indexer.trees.stored import stored


def check_replay(content, weight=10**6):
    replayed = stored(partial(replay, stored(content, format=1)), weight=weight)
    assert [node[:4] for node in replayed] == [node[:4] for node in stored(content)]
    assert {node.line for node in replayed} == {0}


@seeded
@given(documents.xml_roots, cuts)
def test_xml(xml, cut):
    with small(cut[0]):
        check_replay(DOCTYPE + xml.replace("br", "hr") * 2, cut[1])


@seeded
@given(documents.json_objects, cuts)
def test_json(document, cut):
    with small(cut[0]):
        check_replay(write_json(document, Random(0))[0] * 2, cut[1])


@pytest.mark.parametrize(
    "xml",
    [
        "<h1>Green<br/>House</h1>",
        '<p>a wind-\n<lb n="2" break="no"/>mill<lb break="yes"/>b<lb/>c</p>',
        "<p>x <b>a<br/>b</b><i> </i>y<s><w>c</w> <w>d</w></s><s><w>e</w><w>f</w></s></p>",
        '<r><p>wind<hi><lb break="no"/>mill</hi></p><q>a<b> </b>c</q></r>',
    ],
)
def test_line_breaks_get_their_marks(xml):
    check_replay(xml)


def test_the_text_of_a_huge_element_stays():
    with small(64):
        check_replay("<r>first " + f"<p>{LONG_TEXT}</p> " * 300 + "last<p>ly</p></r>", 20)
