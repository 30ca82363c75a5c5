"""The least sizes on label paths, against brute force on the data that they imagine."""

from collections import Counter
from itertools import product
from random import Random

import pytest

from cohesive_es.engine.bounds import least_sizes
from cohesive_es.query.parser import parse
from tests.support import oracle, samples


def least(query, path_of, tree):
    """By the path of a result. `path_of` gives each node's."""
    number = {path: at for at, path in enumerate(sorted(set(map(path_of, tree))))}
    term = parse(oracle.write_query(query))
    held = {k: {number[path_of(node)] for node in tree if tree[node][k.text]} for k in term.occurrences}
    found = least_sizes(term, [number.get(path[:-1], -1) for path in number], held)
    return (
        {path for path, at in number.items() if at in found.single},
        {path: found.size[at] for path, at in number.items() if at in found.size},
    )


@pytest.mark.parametrize("labels", [1, 2, 100])
def test_no_embedding_is_smaller_than_the_bound_on_its_path(labels):
    def path_of(node):
        return tuple(step % labels for step in node)

    for seed in range(120):
        xml, query = samples.case(seed)
        tree = oracle.parse(xml)
        single, sizes = least(query, path_of, tree)
        for nodes in oracle.embeddings(tree, query):
            path, size = path_of(oracle.lca(nodes)), oracle.size(nodes)
            assert sizes[path] <= size if size else path in single, (xml, query)


def test_the_bound_is_met_where_every_child_comes_as_often_as_needed():
    def path_of(node):
        return tuple(step // 3 for step in node)

    for seed in range(40):
        random = Random(seed)
        query = samples.query(random, 3)
        paths = [(0,), (0, 0), (0, 1), (0, 1, 0)]
        words = {path: Counter(random.sample(samples.WORDS, 2) * 3) for path in paths}
        tree = {
            (0, *steps): words[path]
            for path in paths
            for steps in product(*(range(3 * label, 3 * label + 3) for label in path[1:]))
        }
        due = {}
        for nodes in oracle.embeddings(tree, query):
            if size := oracle.size(nodes):
                path = path_of(oracle.lca(nodes))
                due[path] = min(size, due.get(path, size))
        assert least(query, path_of, tree)[1] == due, (words, query)
