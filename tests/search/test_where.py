"""Nothing outside `where` appears in `search`, `patterns`, `explain`, `outline`, `show` or `source`."""

import json
from itertools import product
from random import Random
from xml.etree.ElementTree import fromstring

import pytest

from cohesive_es import CohesiveError, NotFoundError
from tests.stores.contract.conftest import preloaded, shelf  # noqa: F401

OURS = {"tenant": "acme"}
WORDS = ["red", "blue", "wool", "linen", "shirt", "scarf"]
QUERIES = ["red", "red wool", "(red wool) shirt", "li*", '"our shop"', "name:blue", "acme scarf", "shop red"]
PROBES = ["secr*", "secrex", "secret red", "secret_note:red", "name:secret"]
"""Hidden records alone could answer these, or correct them."""


def items(seed):
    """Whatever a hidden item has beyond the words of ours holds `secre`."""
    random = Random(seed)
    for number in range(16):
        item = {
            "name": " ".join(random.sample(WORDS, 2)),
            "tenant": "acme",
            "part": {"colour": random.choice(WORDS)},
        }
        if number == 0 or random.random() < 0.4:
            tenant = random.choice(["ACME", "acme-secret"])
            item |= {"tenant": tenant, "name": f"secret {item['name']}", "secret_note": "red secrecy"}
        yield item


def as_xml(name, value):
    inner = "".join(as_xml(*each) for each in value.items()) if isinstance(value, dict) else value
    return f"<{name}>{inner}</{name}>\n"


def add_nested(index):
    """The outer record is ours in one pair of files, and hidden in the other."""
    for seed, outer in enumerate([{"title": "secret shop", "tenant": "x"}, {"title": "our shop"} | OURS]):
        xml = "".join([*(as_xml(*each) for each in outer.items()), *(as_xml("item", i) for i in items(seed))])
        documents = {
            "json": outer | {"tags": ["a"], "item": list(items(seed))},
            "xml": as_xml("shop", xml).encode(),
        }
        index.add_documents(((f"{kind}{seed}", each) for kind, each in documents.items()), record="item")


def seen(call, *arguments, **options):
    try:
        answer = call(*arguments, **options)
    except CohesiveError as error:
        return f"{type(error).__name__}: {error}"
    if isinstance(answer, str | list):
        return answer if isinstance(answer, str) else [node.to_dict() for node in answer]
    return answer.to_dict() | {"seconds": 0}


def test_documents_are_as_if_the_others_were_not_there(open_index):
    mixed, alone = open_index(), open_index("-alone")
    mixed.add_documents(enumerate(items(1)))
    alone.add_documents(pair for pair in enumerate(items(1)) if pair[1]["tenant"] == "acme")
    for query, call in product(QUERIES + PROBES, ["search", "patterns"]):
        expected = seen(getattr(alone, call), query, limit=None)
        assert seen(getattr(mixed, call), query, limit=None, where=OURS) == expected, (call, query)
    for query in ("red wool", "secret red"):
        assert mixed.explain(query, where=OURS).postings == alone.explain(query).postings
    assert seen(mixed.outline, where=OURS) == seen(alone.outline)
    for file, node, call in product(map(str, range(4)), ["1", "/secret_note", "/part"], ["show", "source"]):
        assert seen(getattr(mixed, call), file, node, where=OURS) == seen(getattr(alone, call), file, node)


def visible_nodes(index, file):
    """By brute force: those whose nearest record has our tenant."""
    nodes = index.show(file)
    tenants = {node.dewey.rpartition(".")[0]: node.text for node in nodes if node.label == "tenant"}
    in_item = {node.dewey: ".".join(node.dewey.split(".")[:2]) for node in nodes}
    return {dewey for dewey, top in in_item.items() if tenants.get(top, tenants["1"]) == "acme"}


def test_a_search_among_nested_records_has_just_the_visible_nodes(preloaded):  # noqa: F811
    index = preloaded(add_nested)
    visible = {(file.name, dewey) for file in index.list() for dewey in visible_nodes(index, file.name)}
    for query in QUERIES + PROBES:
        answer = index.search(query, where=OURS, limit=None)
        nodes = {(hit.file, node.dewey) for hit in answer for node in hit.tree}
        assert nodes <= visible, query
        assert (answer.total, bool(answer)) == (len(answer), query in QUERIES)
        # An item is small, so what is hidden around it changes none of its results.
        inner = [hit for hit in index.search(query, limit=None) if hit.dewey != "1"]
        expected = [(hit.file, hit.dewey, hit.size) for hit in inner if (hit.file, hit.dewey) in visible]
        assert [(hit.file, hit.dewey, hit.size) for hit in answer if hit.dewey != "1"] == expected
        assert index.search(query, where=OURS, limit=3).hits == answer.hits[:3]
        told = json.dumps([answer.to_dict(), seen(index.patterns, query, where=OURS)])
        assert "secre" not in told.replace(query.split()[0] if query in PROBES else "\0", ""), query
    assert "secrecy" in json.dumps(seen(index.search, "secrecx"))


@pytest.mark.slow
def test_browsing_nested_records_shows_just_the_visible_nodes(preloaded):  # noqa: F811
    index = preloaded(add_nested)
    outline = index.outline(where=OURS)
    assert "secre" not in json.dumps(outline.to_dict())
    assert sum(path.nodes for path in outline) == sum(len(visible_nodes(index, f.name)) for f in index.list())
    hidden_root = index.outline(where=OURS, ids=["xml0"])
    assert [(path.path, bool(path.nodes)) for path in hidden_root[:2]] == [
        ("/shop", False),
        ("/shop/item", True),
    ]
    for file in (each.name for each in index.list()):
        visible, nodes = visible_nodes(index, file), index.show(file)
        for node in [nodes[0], *Random(5).sample(nodes, 3)]:
            place = node.xpath or node.pointer
            if node.dewey not in visible:
                for call in (index.show, index.source):
                    with pytest.raises(NotFoundError, match="has no node"):
                        call(file, place, where=OURS)
                continue
            under = {dewey for dewey in visible if f"{dewey}.".startswith(f"{node.dewey}.")}
            assert {each.dewey for each in index.show(file, place, where=OURS)} == under
            assert "secre" not in index.source(file, place, where=OURS)


def test_the_source_of_an_outer_record_leaves_out_the_hidden_ones(preloaded):  # noqa: F811
    index = preloaded(add_nested)
    ours = [item for item in items(1) if item["tenant"] == "acme"]
    expected = {"title": "our shop", "tenant": "acme", "tags": ["a"], "item": ours}
    assert json.loads(index.source("json1", where=OURS)) == expected
    assert json.loads(index.source("json1", "/item", where=OURS)) == ours
    names = fromstring(index.source("xml1", where=OURS)).iterfind("item/name")
    assert [name.text for name in names] == [item["name"] for item in ours]


def test_a_record_inside_a_hidden_one_is_reached_only_by_itself(index):
    deep = b"<a><t>acme</t><b><t>secret</t><c><t>acme</t><x>1</x></c></b><b><t>acme</t></b></a>"
    index.add_documents([("d", deep)], record=["b", "c"])
    where = {"t": "acme"}
    assert [node.dewey for node in index.show("d", where=where, limit=3)] == ["1", "1.1", "1.3"]
    assert index.source("d", where=where, indent=False) == "<a><t>acme</t><b><t>acme</t></b></a>"
    assert index.source("d", "/a/b[1]/c", where=where, indent=False) == "<c><t>acme</t><x>1</x></c>"


@pytest.mark.xfail(strict=True, reason="a text is stored with that of its inline children, records or not")
def test_a_hidden_record_in_running_text_takes_its_words_along(index):
    text = b'<p t="acme">Before <note t="x">secret words</note> and <b>after</b> it.</p>'
    index.add_documents([("d", text)], record="note")
    where = {"t": "acme"}
    told = [seen(call, "d", where=where) for call in (index.show, index.source)]
    told += [seen(call, "before", where=where) for call in (index.search, index.find)]
    assert all("Before" in json.dumps(each) and "secre" not in json.dumps(each) for each in told)


def test_the_source_keeps_its_order_around_a_hidden_record(index):
    index.add_documents(
        [("d", b'<p t="a">One <note t="x">secret</note>two <b>three</b>.</p>')], record="note"
    )
    assert index.source("d", where={"t": "a"}) == '<p t="a">One two <b>three</b>.</p>'


def test_a_doubt_about_where_is_a_note(index):
    index.add_documents([("a", {"day": "03/04/2021", "name": "red"})])
    assert "day has values" in index.search("red", where={"day": {"gte": "2021-01-01"}}).notes[0]
