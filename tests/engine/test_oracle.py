"""The oracle judges the engines, so it is itself held to answers that were worked out apart from it."""

import json
from collections import Counter

import pytest

from tests.support import oracle, samples


def test_expected_answers(shared):
    cases = [json.loads(line) for line in (shared / "expected/small.jsonl").read_text().splitlines()]
    assert cases
    for case in cases:
        tree, query = oracle.parse(case["xml"]), oracle.read_query(case["query"])
        ranked = [[oracle.write_dewey(node), size] for node, size in oracle.answer(tree, query)]
        assert ranked == case["cohesive"], case["shows"]
        assert oracle.slca(tree, query) == set(map(oracle.read_dewey, case["slca"])), case["shows"]
        assert oracle.elca(tree, query) == set(map(oracle.read_dewey, case["elca"])), case["shows"]


def test_attributes_come_first_and_tails_belong_to_the_parent():
    assert oracle.parse('<r k="A">a <p>b</p> a</r>') == {
        (1,): Counter(r=1, a=2),
        (1, 1): Counter(k=1, a=1),
        (1, 2): Counter(p=1, b=1),
    }


@pytest.mark.parametrize(
    ("text", "query"),
    [("((a))", ("a",)), ("a (b)", ("a", "b")), ("(a b) (c (d a))", (("a", "b"), ("c", ("d", "a"))))],
)
def test_query_text(text, query):
    assert oracle.read_query(text) == query
    assert oracle.read_query(oracle.write_query(query)) == query


def test_term_sizes_follow_the_opening_parentheses():
    nodes = [(1, 1, 1), (1, 1, 2), (1, 2), (1, 2, 1), (1, 2, 1)]
    assert oracle.term_sizes(oracle.read_query("(a b) (c (d e))"), nodes) == (5, 2, 1, 0)


def test_an_occurrence_can_be_confined():
    tree = oracle.parse("<r><p>a b</p><q>a</q></r>")
    assert oracle.answer(tree, ("a", "b"), lambda i, node: i != 0 or node == (1, 2)) == [((1,), 2)]


def test_no_result_spans_two_trees():
    assert oracle.answer({(1,): Counter("a"), (2,): Counter("b")}, ("a", "b")) == []


def test_a_container_counts_itself():
    tree = oracle.parse("<r><p><x/></p></r>")
    assert oracle.containers(tree, 2) == {(1,)}
    assert oracle.containers(tree, 3) == set()


def test_samples_often_have_results_that_parentheses_change():
    answered = changed = 0
    for xml, query in map(samples.case, range(200)):
        tree = oracle.parse(xml)
        results = oracle.answer(tree, query)
        answered += bool(results)
        changed += results != oracle.answer(tree, tuple(oracle.occurrences(query)))
    assert answered >= 100
    assert changed >= 20
