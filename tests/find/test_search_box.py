"""Boosts, synonyms, and queries that are still being typed."""

from random import Random

import pytest


def order(index, query, **options):
    return [record.document for record in index.find(query, **options)]


def test_a_boost_puts_a_field_first(of):
    index = of([{"title": "Oak table", "maker": "Elm"}, {"title": "Elm table", "maker": "Oak"}])
    assert (order(index, "oak"), order(index, "oak", boost={"maker": 3})) == ([1, 2], [2, 1])
    assert order(index, "oak", boost={"title": 0.1}) == [2, 1]
    assert index.find("oak", boost={"colour": 2}).notes == ("No node has the label colour.",)


def test_a_synonym_counts_as_the_word(of):
    index = of(
        [{"v": [{"t": "Red T-Shirt"}]}, {"v": [{"t": "red tee"}]}, {"v": [{"t": "red shirt, size t"}]}]
    )
    synonyms = {"tee": ["t-shirt"]}
    for query in ("tees", "(red tee)", "v:{red tee}"):
        assert order(index, query, synonyms=synonyms, count=True) == [2, 1], query
    assert order(index, "red -tee", synonyms=synonyms) == [3]


@pytest.mark.parametrize(
    ("typed", "documents"),
    [
        ("shi", [1, 2]),
        ("shirts", [1, 2]),
        ("shirt (red lar", [1]),
        ("variants:{red la", [1]),
        ('"linen sh', [1]),
        ("linen price:>", [1]),
        ("linen OR", [1]),
        ("linen)", [1]),
        ("", [1, 2]),
        ("(", [1, 2]),
    ],
)
def test_a_half_typed_query_answers(of, typed, documents):
    red_large, red_small = {"colour": "red", "size": "large"}, {"colour": "red", "size": "small"}
    rows = [{"name": "Linen shirt", "price": 5, "variants": [red_large]}]
    rows.append({"name": "Shirt", "variants": [red_small, {"size": "large"}]})
    assert sorted(order(of(rows), typed, typing=True, match="all")) == documents


def test_typing_never_raises(of):
    index, random = of([{"a": "red", "v": [{"n": 1}]}]), Random(5)
    pieces = [
        *'(){}"*-:=<>., \\',
        "..",
        "red",
        "a:",
        "v:",
        "n:",
        " OR ",
        "NOT ",
        "1",
        "2020-13",
        "é",
        "\0",
        "\ud800",
    ]
    for _ in range(400):
        typed = "".join(random.choices(pieces, k=random.randint(1, 9)))
        assert index.find(typed, typing=True).complete, typed
    for typed in ("(" * 500, "red " * 40_000, "x" * 200):
        assert index.find(typed, typing=True).complete
