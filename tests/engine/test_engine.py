"""The engine alone, against brute force; and against the paper's algorithm where brute force is too slow."""

from collections import Counter
from random import Random

import numpy as np
import pytest

from cohesive_base.arrays import order_by
from cohesive_es.engine.budget import Budget, Effort, OutOfTime, OutOfWork
from cohesive_es.engine.cohesive import cohesive_lcas, term_sizes
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.engine.reference import reference_lcas
from cohesive_es.query.parser import parse
from tests.support import oracle, samples


def run(engine, tree, query, budget=None, **options):
    """Each LCA's size and embedding, by Dewey code."""
    term = parse(oracle.write_query(query))
    codes = sorted(tree)
    place = {code: node for node, code in enumerate(codes)}
    parent = np.array([place.get(code[:-1], -1) for code in codes])
    forest = Forest(parent, np.array([len(code) - 1 for code in codes]))
    instances = {}
    for keyword in term.occurrences:
        counts = np.array([tree[code][keyword.text] for code in codes])
        instances[keyword] = Postings(counts.nonzero()[0], counts[counts > 0])
    lcas = engine(term, forest, instances, budget or Budget(), **options)
    return {
        codes[node]: (size, [codes[instance] for instance in lcas.embed(node)])
        for node, size in zip(lcas.node.tolist(), lcas.cost.tolist(), strict=True)
    }


def checked_sizes(found, tree, query):
    for top, (size, nodes) in found.items():
        assert oracle.is_embedding(tree, query, nodes)
        assert (oracle.lca(nodes), oracle.size(nodes)) == (top, size)
    return {top: size for top, (size, _) in found.items()}


def cases(seeds):
    for seed in seeds:
        xml, query = samples.case(seed)
        yield oracle.parse(xml), query


def forest_of(random, trees, elements):
    parsed = (oracle.parse(samples.document(random, elements)) for _ in range(trees))
    return {(root, *code[1:]): words for root, tree in enumerate(parsed, 1) for code, words in tree.items()}


@pytest.mark.parametrize("first", range(0, 1500, 500))
def test_sizes_and_embeddings_agree_with_brute_force(first):
    answered = 0
    for tree, query in cases(range(first, first + 500)):
        expected = dict(oracle.answer(tree, query))
        assert checked_sizes(run(cohesive_lcas, tree, query), tree, query) == expected, (tree, query)
        answered += bool(expected)
    assert answered > 200


def test_a_bound_keeps_just_the_smaller_results_and_their_embeddings():
    for number, (tree, query) in enumerate(cases(range(2000, 2400))):
        bound = number % 6
        expected = {top: found for top, found in run(cohesive_lcas, tree, query).items() if found[0] <= bound}
        assert run(cohesive_lcas, tree, query, bound=bound) == expected, (tree, query)


def test_least_terms_gives_the_lexicographically_least_term_sizes():
    for tree, query in cases(range(3000, 3400)):
        vectors = {}
        for nodes in oracle.embeddings(tree, query):
            vectors.setdefault(oracle.lca(nodes), []).append(oracle.term_sizes(query, nodes))
        found = run(cohesive_lcas, tree, query, least_terms=True)
        checked_sizes(found, tree, query)
        term = parse(oracle.write_query(query))
        least = {top: term_sizes(term, nodes) for top, (_, nodes) in found.items()}
        assert least == {top: min(some) for top, some in vectors.items()}, (tree, query)


@pytest.mark.parametrize("pairs_at_once", [7, 1 << 19])
def test_larger_forests_agree_with_the_lattice(pairs_at_once):
    budget = Budget(effort=Effort(pairs_at_once=pairs_at_once))
    for seed in range(60):
        random = Random(seed + pairs_at_once)
        tree, query = forest_of(random, 3, 40), samples.query(random, 6)
        expected = checked_sizes(run(reference_lcas, tree, query), tree, query)
        assert checked_sizes(run(cohesive_lcas, tree, query, budget), tree, query) == expected, seed


@pytest.mark.parametrize("least_terms", [False, True])
@pytest.mark.parametrize("width", [30, 61, 62, 63, 64])
def test_masks_and_costs_wider_than_a_machine_word(width, least_terms):
    """Each of `width` terms has two leaves to itself, and a third that is no use."""
    query = tuple((f"a{n}", f"b{n}") for n in range(width))
    tree = {(1,): Counter()}
    for n, (a, b) in enumerate(query, 1):
        tree |= {(1, n): Counter(), (1, n, 1): Counter([a]), (1, n, 2): Counter([b]), (1, n, 3): Counter([a])}
    found = run(cohesive_lcas, tree, query, least_terms=least_terms)
    assert checked_sizes(found, tree, query) == {(1,): 3 * width}


@pytest.mark.parametrize("repeats", [20, 40, 61, 70])
def test_many_repeats_of_one_keyword(repeats):
    tree = {(1,): Counter()} | {(1, n): Counter(a=7) for n in range(1, 12)}
    query = ("a",) * repeats
    assert checked_sizes(run(cohesive_lcas, tree, query), tree, query) == {(1,): -(-repeats // 7)}


@pytest.mark.parametrize(("budget", "error"), [(Budget(work=10), OutOfWork), (Budget(deadline=0), OutOfTime)])
def test_a_spent_budget_stops_the_engine(budget, error):
    with pytest.raises(error):
        run(cohesive_lcas, forest_of(Random(1), 3, 40), samples.WORDS, budget)


@pytest.mark.parametrize("largest", [5, 1 << 40])
def test_order_by_is_a_stable_sort_whether_or_not_keys_pack(largest):
    keys = np.random.default_rng(0).choice([0, 1, largest], size=(3, 200))
    assert order_by(*keys).tolist() == sorted(range(200), key=lambda row: keys[:, row].tolist())
