"""The paper's algorithm: the size of its lattice, and its answers against brute force."""

from collections import Counter
from math import inf
from random import Random

import pytest

from cohesive_es.engine.lattice import lattice_lcas, lattice_size
from cohesive_es.engine.partitions import build_lattice
from cohesive_es.query.terms import Keyword, Term
from tests.support import oracle, samples


class OutOfBudget(Exception):
    pass


def budget(units=float("inf")):
    def spend(work):
        nonlocal units
        units -= work
        if units < 0:
            raise OutOfBudget

    return spend


def term(query):
    return Term(tuple(term(item) if isinstance(item, tuple) else Keyword((item,)) for item in query))


def instances(tree):
    return [(node, {Keyword((word,)): n for word, n in tree[node].items()}) for node in sorted(tree)]


def assert_exact(found, tree, query, allowed=oracle.anywhere):
    assert {node: size for node, (size, _) in found.items()} == dict(oracle.answer(tree, query, allowed))
    for node, (size, embedding) in found.items():
        assert oracle.is_embedding(tree, query, embedding, allowed)
        assert (oracle.lca(embedding), oracle.size(embedding)) == (node, size)


def check(tree, query):
    assert_exact(lattice_lcas(term(query), instances(tree), budget()), tree, query)


@pytest.mark.parametrize(
    ("text", "stacks"),
    [
        ("a", 1),
        ("a b", 2),
        ("a b c d", 15),
        ("a b c d e f g", 877),
        ("(a b) (c d)", 3),
        ("(a b c) (d e) (f g)", 9),
        ("a b (c d)", 6),
        ("a (b (c (d a)))", 5),
    ],
)
def test_lattice_size(text, stacks):
    query = term(oracle.read_query(text))
    assert lattice_size(query) == stacks
    assert sum(map(len, build_lattice(query, budget()).levels)) == stacks


@pytest.mark.parametrize(
    ("xml", "text", "sizes"),
    [
        pytest.param("<r><p>a b</p><q><s>a</s></q></r>", "a b", {"1.1": 0, "1": 3}, id="second best"),
        pytest.param("<r><p>a b</p><p>a a b</p></r>", "a a b", {"1.2": 0, "1": 2}, id="repeats"),
        pytest.param("<r>a b c</r>", "(a b) (a c)", {}, id="repeats across terms"),
        pytest.param("<r>a b <x>c</x></r>", "(a b) c", {"1": 1}, id="term in one node"),
        pytest.param("<r><x>a</x><x>b</x><x>c</x></r>", "(a b) c", {}, id="black box"),
    ],
)
def test_corrections_to_the_pseudocode(xml, text, sizes):
    found = lattice_lcas(term(oracle.read_query(text)), instances(oracle.parse(xml)), budget())
    assert {oracle.write_dewey(node): size for node, (size, _) in found.items()} == sizes


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_agrees_with_brute_force(first):
    for xml, query in map(samples.case, range(first, first + 100)):
        check(oracle.parse(xml), query)


def test_no_result_spans_two_trees():
    random = Random(1)
    for _ in range(60):
        trees = {root: oracle.parse(samples.document(random, 6)) for root in (1, 2, 5)}
        forest = {(root, *node[1:]): words for root, tree in trees.items() for node, words in tree.items()}
        check(forest, samples.query_for(random, forest))


def test_confined_keywords_share_a_node_with_bare_ones():
    random = Random(2)
    for _ in range(150):
        tree = oracle.parse(samples.document(random))
        words = tuple(random.choices("ab", k=3))
        inside = {node for node in tree if random.random() < 0.6}
        confined = Keyword(words[:1], labels=frozenset("p"))
        postings = [
            (node, counts | {confined: counts.get(confined.bare, 0)} if node in inside else counts)
            for node, counts in instances(tree)
        ]
        found = lattice_lcas(Term((confined, term(words[1:]))), postings, budget())
        assert_exact(
            found, tree, (words[0], words[1:]), lambda i, node, at=inside: inf if i > 0 or node in at else 0
        )


def test_work_is_linear_in_the_children_of_a_node():
    def work(children):
        tree = {(1, step): Counter("abcd"[step % 4]) for step in range(1, children + 1)}
        spent = []
        assert lattice_lcas(term(tuple("abcd")), instances(tree), spent.append)[(1,)][0] == 4
        return sum(spent)

    assert work(2000) <= 10 * work(200)


def test_a_wide_term_is_refused_before_its_lattice_is_built():
    with pytest.raises(OutOfBudget):
        lattice_lcas(term(tuple("abcdefghijklmnopqrst")), [], budget(10**12))


def test_the_budget_ends_a_long_scan():
    tree = {(1, step): Counter("ab") for step in range(1, 1000)}
    with pytest.raises(OutOfBudget):
        lattice_lcas(term(("a", "b")), instances(tree), budget(500))
