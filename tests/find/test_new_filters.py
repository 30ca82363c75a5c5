"""A `where` that is new in each call, on an index that has learnt from the calls before it."""

from collections import Counter
from itertools import product
from random import Random

import pytest

WORDS = ("linen", "wool", "tweed")


def products():
    random = Random(5)
    prices = random.sample(range(-3_000, 9_000), 90)
    for number, cents in enumerate(prices):
        each = {
            "name": f"hat {random.choice(WORDS)}" + " plain" * random.randrange(3),
            "brand": f"b{random.randrange(5)}",
            "price": cents / 100,
            "sizes": random.sample(range(30, 70), 2),
        }
        yield f"p{number}", each | ({"sale": "yes"} if number % 3 else {})
    yield "dear", {"name": "hat silk", "brand": "b0", "price": 500, "sizes": [1, 2]}


PRODUCTS = dict(products())


@pytest.fixture
def shop(index):
    index.add_documents(PRODUCTS.items())
    return index


@pytest.fixture
def alone(open_index):
    """An index of just the products under 40."""
    index = open_index("-alone")
    index.add_documents((name, each) for name, each in PRODUCTS.items() if each["price"] < 40)
    return index


@pytest.fixture
def large(shop, monkeypatch, tuning, _embedded_tuning):
    """The same index, where it counts as one of very many records."""
    for each in (tuning, _embedded_tuning):
        monkeypatch.setattr(each, "records_to_total", 50)
    return shop


@pytest.mark.parametrize("field", ["price", "sizes"])
def test_each_range_has_its_own_page_total_and_facets(large, field):
    random = Random(6)
    values = {name: each[field] if field == "sizes" else [each[field]] for name, each in PRODUCTS.items()}
    bounds = sorted({value + shift for some in values.values() for value in some for shift in (0, 0.00001)})
    for word in WORDS * 4:
        low, high = sorted(random.sample(bounds, 2))
        ends = random.choice([{"gte": low, "lt": high}, {"gt": low, "lte": high}])
        due = [
            name
            for name, each in PRODUCTS.items()
            if word in each["name"]
            and any(low < value < high or value == ends.get("gte", ends.get("lte")) for value in values[name])
        ]
        answer = large.find(word, where={field: ends}, sort="price:desc", facets=["sale", "brand", "sizes"])
        assert [each.file for each in answer] == sorted(due, key=lambda name: -PRODUCTS[name]["price"])[:10]
        assert (answer.total, answer.total_is_exact) == (len(due), True)
        for name in ("brand", "sale"):
            counts = Counter(PRODUCTS[each].get(name) for each in due)
            assert answer.facets[name].missing == counts.pop(None, 0)
            assert {each.value: each.count for each in answer.facets[name].values} == counts


def test_scores_under_a_filter_are_those_of_an_index_without_the_others(shop, alone):
    calls = ({}, {"count": True}, {"sort": "price", "facets": "brand"})
    for query, options in product(["wool", "hat wool plain"], calls):
        for bound in (20, 40):
            answer = shop.find(query, where={"price": {"lt": bound}}, limit=None, **options)
        expected = alone.find(query, limit=None, **options)
        assert {each.file: each.score for each in answer} == {each.file: each.score for each in expected}


def test_a_large_index_changes_only_the_scores_of_a_sorted_answer(large, alone):
    for query in ("wool", "silk", "hat silk", "hat wool", "silky"):
        answer = large.find(query, where={"price": {"lt": 40}}, sort="price", facets="brand")
        expected = alone.find(query, sort="price", facets="brand")
        for name in ("total", "facets", "missing", "corrections"):
            assert getattr(answer, name) == getattr(expected, name), (query, name)
        assert [each.fields for each in answer] == [each.fields for each in expected]
        assert not any("PyStemmer" in note for note in answer.notes)
    assert large.find("wool", where={"price": {"lt": 40}})[0].score == alone.find("wool")[0].score
