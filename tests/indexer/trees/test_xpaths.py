"""An XPath selects its node and no other, and leads back to it."""

from functools import partial

import pytest
from hypothesis import given
from lxml import etree

from cohesive_indexer.trees.replay import replay
from cohesive_indexer.trees.xpaths import parse_xpath, xpath_of
from tests.indexer.trees import documents
from tests.indexer.trees.documents import DOCTYPE, cuts, seeded, small
from tests.indexer.trees.stored import stored


def xpaths(nodes):
    return [xpath_of(node.names, node.places) for node in nodes]


def check_xpaths(nodes, root):
    """The nodes are those of the root's document."""
    expected = [(element, name) for element in root.iter(etree.Element) for name in (None, *element.keys())]
    for xpath, (element, name) in zip(xpaths(nodes), expected, strict=True):
        [found] = root.xpath(xpath)
        assert ((found.getparent(), found.attrname) if name else (found, None)) == (element, name)


@seeded
@given(documents.xml_roots, cuts)
def test_lxml_finds_exactly_the_node(xml, cut):
    with small(cut[0]):
        nodes = stored(DOCTYPE + xml + xml, weight=cut[1])
        upgraded = stored(partial(replay, stored(DOCTYPE + xml, format=1)))
    root = etree.fromstring(DOCTYPE + xml.replace("&m;", "<a>&e;</a>"))
    for tree in (1, 2):
        check_xpaths([node for node in nodes if node.dewey[0] == tree], root)
    check_xpaths(upgraded, root)
    for node, xpath in zip(upgraded, xpaths(nodes), strict=False):
        dewey = ()
        for name, position in parse_xpath(xpath):
            dewey = [n.dewey for n in upgraded if n.dewey[:-1] == dewey and n.names[-1] == name][position - 1]
        assert dewey == node.dewey


def test_xpaths_are_plain_where_they_can_be():
    nodes = stored('<r><a/><a k="1"/><b/><b xmlns="urn:b"/><c xml:lang="en"/></r>')
    assert xpaths(nodes) == [
        "/r",
        "/r/a[1]",
        "/r/a[2]",
        "/r/a[2]/@k",
        "/r/b[1]",
        "/r/*[local-name()='b'][2]",
        "/r/c",
        "/r/c/@*[local-name()='lang']",
    ]


def test_some_nodes_have_no_xpath():
    assert xpaths(stored('{"a": 1}')) == xpaths(stored("<r><a/></r>", format=1)) == [None, None]
    assert xpaths(stored("<r><undeclared:a/></r>")) == ["/r", None]


@pytest.mark.parametrize(
    "text", ["", "1.2", "a/b", "//a", "/a/", "/a[0]", "/a[@k]", "/a/*", "/a/text()", "/p:a"]
)
def test_other_paths_are_not_ours(text):
    assert parse_xpath(text) is None
