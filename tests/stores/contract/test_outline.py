"""`outline`, and the list of indexes."""

from collections import Counter

import pytest

from cohesive_es import Index, OutlinePath
from tests.stores.contract.corpus import NAMES, TREES, path_of

PACKAGES = {
    f"modules/p{n}": {"version": f"1.{n}", "needs": {f"p{n * 3 + k}": "^2" for k in range(3)}}
    for n in range(40)
}


def fill(index):
    wide = [
        (f"row{n}", {"wide": {f"column{k}": {"value": n, "unit": "kg"} for k in range(60)}}) for n in range(3)
    ]
    book = (
        "<book id='7'><by>A</by><by>B</by><title>Odd\n  <i>socks</i> " + "and more " * 30 + "</title></book>"
    )
    index.add_documents([("lock", {"name": "app", "packages": PACKAGES}), ("book", book), *wide])


@pytest.mark.parametrize("ids", [None, NAMES[:3], []], ids=["all", "some", "none"])
def test_it_counts_the_nodes_of_each_path_in_the_scope(corpus, ids):
    names = NAMES if ids is None else ids
    expected = Counter("/" + "/".join(path_of(name, node)) for name in names for node in TREES[name])
    outline = corpus.index.outline(ids=ids)
    assert {path.path: path.nodes for path in outline} == expected
    assert outline.total == len(outline) == len(expected)
    above = []
    for path in outline:  # Each comes after its parent, with no other path of that depth between.
        del above[path.depth :]
        assert path.path.rpartition("/")[0] == (above[-1] if above else "")
        above.append(path.path)


def test_it_has_attributes_first_then_the_most_frequent_and_a_short_sample(preloaded):
    book, key, by, title, _ = preloaded(fill).outline(files=["book"])
    assert book == OutlinePath("/book", "book", 0, False, 1, 1, "")
    assert key == OutlinePath("/book/@id", "id", 1, True, 1, 0, "7")
    assert (by.path, by.nodes, by.sample) == ("/book/by", 2, "A")
    assert title.sample.startswith("Odd socks and more")
    assert title.sample.endswith("…")
    assert len(title.sample) <= 80


def test_the_keys_of_a_map_are_folded(preloaded):
    index = preloaded(fill)
    outline = index.outline(ids=["lock"])
    assert [(path.path, path.nodes, path.keys) for path in outline] == [
        ("/", 1, 0),
        ("/name", 1, 0),
        ("/packages", 1, 0),
        ("/packages/*", 40, 40),
        ("/packages/*/needs", 40, 0),
        ("/packages/*/needs/*", 120, 120),
        ("/packages/*/version", 40, 0),
    ]
    assert outline[3].example_keys == ("modules/p0", "modules/p1", "modules/p10")
    assert len(index.outline(ids=["lock"], fold=False)) == outline.total == 243


def test_the_fields_of_a_wide_record_are_not_folded(preloaded):
    outline = preloaded(fill).outline(ids=["row0", "row1", "row2"])
    assert len(outline) == outline.total == 182


def test_the_names_of_the_indexes(open_index, index_name, request):
    is_embedded = request.node.callspec.params["open_index"] == "embedded"
    client = None if is_embedded else request.getfixturevalue("client")

    def names():
        return [name for name in Index.names(client=client) if name.startswith(index_name)]

    second, first = open_index("-b"), open_index("-a")
    assert names() == []
    second.add()
    first.add()
    assert names() == [f"{index_name}-a", f"{index_name}-b"]
