"""Naming a file and a node for `show` and `source`, and where a hit says that it is."""

import json
from random import Random

import pytest
from lxml import etree

from cohesive_es import Index, NotFoundError, UsageError
from tests.stores.contract.corpus import ROOTS, TREES
from tests.support import oracle

FEED = """<?xml version="1.0"?>
<feed xmlns="urn:feed" xmlns:dc="urn:dc">
  <entry id="a">
    <title>Odd <b>socks</b></title>
    <dc:creator>Quill</dc:creator>
  </entry>
  <entry id="b">
    <summary>Rain
    and then
    sun</summary>
    <title>Weather</title><dc:creator>Reed</dc:creator>
  </entry>
</feed>
"""
SHOP = {
    "name": "shop",
    "none": {},
    "a/b~": {"": 1.5, "0": None},
    "tags": ["x", {"y": [True]}],
    "grid": [[1, 2], [], [[3]], {"grid": "inner"}, []],
    "nothing": [],
    "0": [[], []],
    "last": [[], 1, [], []],
}
LINES = '{"name": "first"}\n{"name": "second", "tags": ["p", "q"]}\n{"name": "third"}\n'


def fill(index):
    index.add_documents([("feed", FEED.encode()), ("shop", SHOP), ("secret/feed", "<a>hidden</a>")])


@pytest.fixture
def documents(preloaded):
    return preloaded(fill)


def pointers(value, pointer=""):
    """Every JSON Pointer into a value, with what it selects."""
    yield pointer, value
    members = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, member in members:
        yield from pointers(member, f"{pointer}/{str(key).replace('~', '~0').replace('/', '~1')}")


def test_a_hit_has_the_line_and_xpath_of_its_own_node(documents):
    [hit] = documents.search("sun reed", limit=1)
    assert (hit.label, hit.line) == ("entry", 7)
    [entry] = etree.fromstring(FEED.encode()).xpath(hit.xpath)
    assert entry.get("id") == "b"
    [hit] = documents.search("inner")
    assert (hit.line, hit.xpath) == (None, None)


def test_each_xpath_leads_back_to_its_node(documents):
    nodes = documents.show("feed")
    assert len(nodes) == 11
    for node in nodes:
        assert documents.show("feed", node.xpath, limit=1) == [node]


def test_xpaths_lead_back_in_files_that_are_stored_in_parts(cut):
    random = Random(3)
    for name in (name for name, roots in ROOTS.items() if len(roots) == 1):
        [node] = cut.index.show(name, oracle.write_dewey(random.choice(list(TREES[name]))), limit=1)
        assert cut.index.show(name, node.xpath, limit=1) == [node]


def test_each_pointer_gives_the_value_that_it_selects(documents):
    for pointer, value in pointers(SHOP):
        assert json.loads(documents.source("shop", pointer)) == value, pointer


def test_pointers_into_seeded_documents_with_awkward_keys():
    random, keys = Random(2), ["a", "0", "1", "", "a/b", "~", "@x"]

    def value(depth):
        if not depth or random.random() < 0.3:
            return random.choice([1, "s", "", None, True])
        if random.random() < 0.5:
            return [value(depth - 1) for _ in range(random.randint(0, 3))]
        return {key: value(depth - 1) for key in random.sample(keys, random.randint(0, 3))}

    documents = {str(number): {key: value(4) for key in random.sample(keys, 3)} for number in range(25)}
    with Index.temporary() as index:
        index.add_documents(documents.items())
        for name, document in documents.items():
            for pointer, selected in pointers(document):
                assert json.loads(index.source(name, pointer)) == selected, (document, pointer)


@pytest.mark.parametrize("padding", [0, 1 << 21], ids=["scanned whole", "streamed"])
def test_empty_arrays_count_among_the_items_of_a_top_level_array(index, tmp_path, padding):
    items = [{"a": "zero"}, [], ["two"], [], [], {"a": [[], "five"]}, "six", [[], "seven"]]
    (tmp_path / "a.json").write_text(json.dumps(items).replace("[]", f"[{' ' * padding}]", 1))
    (tmp_path / "b.json").write_text('[{"a": "zero"}, {"a": "one"}]')
    index.add(tmp_path)
    for pointer, value in list(pointers(items))[1:]:
        assert json.loads(index.source("a.json", pointer)) == value, pointer
    assert [node.text for node in index.show("a.json", "/2")] == ["", "two"]
    assert index.source("b.json", "/1/a") == '"one"'
    for pointer in ("/1/0", "/8", "/800"):
        with pytest.raises(NotFoundError):
            index.show("a.json", pointer)


def test_a_pointer_to_an_array_shows_its_items(documents):
    assert [node.pointer for node in documents.show("shop", "/tags")] == ["/tags/0", "/tags/1", "/tags/1/y/0"]
    assert len(documents.show("shop", "/tags", limit=2)) == 2
    assert documents.show("shop", "/nothing") == []


@pytest.mark.parametrize(
    ("file", "node"),
    [
        *(
            ("shop", node)
            for node in ("/nme", "/tags/2", "/tags/01", "/name/0", "/tags/y", "/grid/grid", "/1")
        ),
        *(("feed", node) for node in ("/entry", "/feed/entry[3]", "/feed/entry[0]", "//entry", "/feed/@id")),
    ],
)
def test_a_path_that_leads_nowhere_is_named(documents, file, node):
    with pytest.raises(NotFoundError, match=f"{file} has no node"):
        documents.show(file, node)


def test_a_line_names_the_highest_node_that_begins_there_or_the_text_that_runs_through_it(documents):
    found = {line: documents.show(f"feed:{line}", limit=1)[0].dewey for line in (2, 3, 4, 5, 7, 9, 10, 11)}
    assert found == {2: "1", 3: "1.1", 4: "1.1.2", 5: "1.1.3", 7: "1.2", 9: "1.2.2", 10: "1.2.2", 11: "1.2.3"}
    assert documents.show("feed:11", "1.2.4")[0].text == "Reed"
    for line, nearest in ((1, 2), (6, 5), (999, 11)):
        with pytest.raises(NotFoundError, match=f"begins on line {line}; one begins on line {nearest}$"):
            documents.show(f"feed:{line}")
    with pytest.raises(NotFoundError, match="does not know the lines"):
        documents.show("shop:1")


def test_a_line_or_an_index_chooses_among_the_documents_of_a_file(index, tmp_path):
    (tmp_path / "all.jsonl").write_text(LINES)
    index.add(tmp_path)
    [hit] = index.search("q")
    assert (hit.line, hit.pointer) == (2, "/tags/1")
    assert index.source("all.jsonl:2", hit.pointer) == index.source("all.jsonl", "/1/tags/1") == '"q"'
    assert index.source("all.jsonl:3", indent=False) == '{"name": "third"}'
    assert index.source("all.jsonl", "/name") == '"first"'


def test_the_end_of_a_path_names_a_file_unless_two_share_it(index, tmp_path):
    for name in ("a/one.xml", "b/one.xml", "b/two.xml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"<r>{name}</r>")
    index.add(tmp_path)
    index.add_documents([("/c/three.xml", "<r/>")])
    assert index.source("two.xml") == "<r>b/two.xml</r>"
    assert index.source("a/one.xml:1") == "<r>a/one.xml</r>"
    with pytest.raises(UsageError, match=r"2 indexed files are called one\.xml.*a/one\.xml.*b/one\.xml"):
        index.show("one.xml")
    for name in ("wo.xml", "three.xml", "/two.xml"):
        with pytest.raises(NotFoundError, match="not in the index"):
            index.show(name)
    for name in ("two.xml", tmp_path / "b"):  # Within a scope, only exact names count.
        with pytest.raises(NotFoundError, match="not in the index"):
            index.show(name, ids=[str(tmp_path / "b/two.xml")])


@pytest.mark.parametrize("method", ["show", "source"])
@pytest.mark.parametrize("ids", [[], ["shop", "absent"]])
def test_a_document_outside_the_scope_is_like_one_that_is_absent(documents, method, ids):
    def message(name):
        with pytest.raises(NotFoundError) as error:
            getattr(documents, method)(name, ids=ids)
        return str(error.value).replace(name, "NAME")

    assert message("feed") == message("feed:3") == message("absent")
    assert getattr(documents, method)("feed", ids=["feed"])


def test_the_source_of_a_node_has_the_namespaces_of_its_ancestors(documents):
    entry = etree.fromstring(documents.source("feed", "1.1"))
    assert [each.tag for each in entry.iter()] == [
        *(f"{{urn:feed}}{name}" for name in ("entry", "title", "b")),
        "{urn:dc}creator",
    ]


def test_source_refuses_more_nodes_than_its_limit(documents):
    assert documents.source("feed", limit=11) == documents.source("feed")
    with pytest.raises(UsageError, match="more than 10 nodes"):
        documents.source("feed", limit=10)
