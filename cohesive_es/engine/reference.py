"""Runs the lattice of stacks on the main engine's input, so that either can answer a search."""

from collections import defaultdict

import numpy as np

from cohesive_es.engine.budget import Budget, OutOfWork
from cohesive_es.engine.forest import Forest, Instances, LCAs
from cohesive_es.engine.lattice import lattice_lcas, lattice_size
from cohesive_es.query.terms import Keyword, Term

MAX_STACKS = 150_000
"""The lattice may have this many stacks, which is enough for a term of ten items."""


def reference_lcas(query: Term, forest: Forest, instances: Instances, budget: Budget) -> LCAs:
    if lattice_size(query) > MAX_STACKS:
        raise OutOfWork
    codes: list[tuple[int, ...]] = []  # A node's ancestors and itself serve as its Dewey code.
    for node, parent in enumerate(forest.parent.tolist()):
        codes.append((*codes[parent], node) if parent >= 0 else (node,))
    counts: defaultdict[int, dict[Keyword, int]] = defaultdict(dict)
    for keyword, postings in instances.items():
        for node, count in zip(postings.node.tolist(), postings.count.tolist(), strict=True):
            counts[node][keyword] = count
    found = lattice_lcas(
        query, ((codes[node], counts[node]) for node in sorted(counts)), lambda _: budget.spend()
    )
    return LCAs(
        node=np.array([code[-1] for code in found], dtype=np.int64),
        cost=np.array([size for size, _ in found.values()], dtype=np.int64),
        embed=lambda lca: [code[-1] for code in found[codes[lca]][1]],
    )
