"""JSON documents are trees, and hits point into them."""

import json
from functools import reduce
from random import Random

import pytest

from tests.stores.contract.corpus import files, places, queries
from tests.support import oracle, samples

SHOP = {
    "crossed": {
        "name": "shirt",
        "variants": [{"color": "red", "size": "S"}, {"color": "blue", "size": "large"}],
    },
    "right": {
        "name": "shirt",
        "variants": [{"color": "blue", "size": "S"}, {"color": "red", "size": "large"}],
    },
    "odd": {
        "a/b": {"~1": "slash"},
        "": {"": {"in": "nameless"}},
        "@type": "at",
        "$ref": "dollar",
        "grid": [[1.5], [True, None]],
    },
}


def fill_shop(index):
    index.add_documents(SHOP.items())


def test_a_term_keeps_its_words_in_one_object_of_an_array(preloaded):
    index = preloaded(fill_shop)
    assert files(index.search("shirt red large")) == ["right", "crossed"]
    assert places(index.search("shirt (red large)")) == [("right", "1", 4)]
    [hit] = index.search("red large", under="/variants")
    assert (hit.file, hit.dewey, hit.path, hit.pointer) == ("right", "1.3", "/variants", "/variants/1")
    assert [node.pointer for node in hit.tree] == ["/variants/1", "/variants/1/color", "/variants/1/size"]


@pytest.mark.parametrize(
    ("query", "label", "pointer"),
    [
        ("slash", "~1", "/a~1b/~01"),
        ("a/b:slash", "~1", "/a~1b/~01"),
        ("nameless", "in", "///in"),
        ("@type:at", "@type", "/@type"),
        ("$ref:dollar", "$ref", "/$ref"),
        ("1.5", "grid", "/grid/0/0"),
        ("true", "grid", "/grid/1/0"),
        ("at dollar", "", ""),
    ],
)
def test_any_key_is_a_label(preloaded, query, label, pointer):
    [hit] = preloaded(fill_shop).search(query)
    assert (hit.label, hit.pointer) == (label, pointer)
    assert preloaded(fill_shop).search(query, label=hit.label, under=hit.path).hits == (hit,)


def random_object(random, depth=3):
    def value():
        nested = depth and random.random() < 0.4
        return random_object(random, depth - 1) if nested else " ".join(random.choices(samples.WORDS, k=2))

    return {key: random.choice([value(), [value(), value()]]) for key in random.sample("abpq", 2)}


def as_xml(label, value):
    if isinstance(value, list):
        return "".join(as_xml(label, item) for item in value)
    inner = value if isinstance(value, str) else "".join(as_xml(*member) for member in value.items())
    return f"<{label}>{inner}</{label}>"


def follow(document, pointer):
    return reduce(
        lambda at, step: at[int(step) if step.isdigit() else step], pointer.split("/")[1:], document
    )


def test_json_answers_as_the_same_tree_in_xml_does(index, small_chunks, tmp_path):
    documents = [random_object(Random(seed)) for seed in range(4)]
    (tmp_path / "array.json").write_text(json.dumps(documents))
    (tmp_path / "lines.jsonl").write_text("\n".join(map(json.dumps, documents)))
    (tmp_path / "roots.xml").write_text(as_xml("r", documents))
    index.add(tmp_path)
    array, lines, roots = (file.name for file in index.list())
    for query in queries(3, seed=4, max_occurrences=3):
        results = index.search(oracle.write_query(query), limit=None, containers=True)
        found = {
            name: [(h.dewey, h.size) for h in results if h.file == name] for name in (array, lines, roots)
        }
        assert found[array] == found[lines] == found[roots] != []
    for node in index.show(array, "3") + index.show(lines, "3"):
        value = follow(documents[2], node.pointer)
        assert node.text == ("" if isinstance(value, dict) else value)
    assert {node.pointer for node in index.show(roots, "3")} == {None}
