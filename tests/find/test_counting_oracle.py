"""Braces, `where`, sorting, facets and paging against brute force, also after updates and removals."""

from random import Random

import pytest

from tests.find.shop_oracle import Question, product


def check(index, question, products, random):
    met = {id: each for id, each in products.items() if question.is_met_by(each)}
    unsorted = index.find(question.text, where=question.where, match="all", limit=None)
    assert sorted(record.file for record in unsorted) == sorted(met)
    for record in unsorted if question.in_braces else ():
        assert [part.pointer for part in record.parts] == [
            f"/variants/{at}" for at in question.parts(met[record.file])
        ]

    expected = question.in_order([record.file for record in unsorted], products)
    offset, limit = random.choice([0, 0, 3, 11, 200]), random.choice([0, 4, 25, None])
    options = {"where": question.where, "sort": question.sort, "facets": question.facets}
    answer = index.find(question.text, offset=offset, limit=limit, **options)
    assert [record.file for record in answer] == expected[offset:][:limit]
    assert (answer.total, answer.total_is_exact, answer.complete) == (len(met), True, True)
    for name in question.facets:
        facet = answer.facets[name]
        counts = [(each.value, each.count) for each in facet.values]
        assert (counts, facet.missing, facet.sum) == question.facet(name, met.values()), name
        assert facet.is_exact
    return len(met)


@pytest.mark.parametrize(
    "rounds", [pytest.param(12, id="quick"), pytest.param(100, id="long", marks=pytest.mark.slow)]
)
def test_answers_are_those_of_brute_force(open_index, request, rounds):
    on_a_cluster = request.node.callspec.params["open_index"] == "elasticsearch"
    index, random = open_index(**{"shards": 3} if on_a_cluster else {}), Random(rounds)
    products = {f"p{number}": product(random) for number in range(90)}
    index.add_documents(products.items())
    totals = set()
    for _ in range(3):
        for _ in range(rounds):
            question = Question.drawn(random)
            try:
                totals.add(check(index, question, products, random))
            except AssertionError as error:
                error.add_note(f"{question.text} {question.where} {question.sort} {question.facets}")
                raise
        changed = {f"p{number}": product(random) for number in random.sample(range(110), 20)}
        index.add_documents(changed.items())
        gone = random.sample(sorted(products), 8)
        index.remove(gone)
        products = {id: each for id, each in (products | changed).items() if id not in gone}
    assert len(totals) > 10, "the questions are too much alike"
