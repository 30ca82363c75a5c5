"""CohesiveLCA: the answer of Definition 3, term by term, innermost first."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest, Instances, LCAs
from cohesive_es.engine.items import Items, fits
from cohesive_es.engine.pairs import pair_lcas
from cohesive_es.engine.siblings import unmixed
from cohesive_es.engine.subsets import Costs, subset_lcas
from cohesive_es.query.terms import Term


def cohesive_lcas(
    query: Term,
    forest: Forest,
    instances: Instances,
    budget: Budget,
    *,
    bound: int = sys.maxsize,
    least_terms: bool = False,
    label: Ints | None = None,
    allowed: Mapping[Term, Bools] | None = None,
) -> LCAs:
    """Return every LCA of the query, up to the size `bound`, with its size.

    Of a result's smallest embeddings, `least_terms` asks for one whose term sizes come first in
    lexicographic order. With the `label` of each node, a term must also pass the rule in `siblings`;
    only the nodes of the answer then mean anything. `allowed` says which nodes may be a term's LCAs.
    """
    height = len(forest.levels)
    weights = _lexicographic_weights(query, height) if least_terms else [1] + [0] * (len(query.terms) - 1)
    largest = len(query.occurrences) * height
    highest_cost = (min(bound, largest) + 1) * weights[0] - 1

    is_weighted = weights[0] > 1
    solver = _Solver(
        forest, instances, budget, iter(weights), is_weighted, highest_cost, label, allowed or {}
    )
    lcas = solver.solve(query, 0)
    wanted = lcas.cost <= highest_cost
    return LCAs(lcas.node[wanted], (lcas.cost[wanted] // weights[0]).astype(np.int64), lcas.embed)


class _Solver(NamedTuple):
    """Solves terms recursively. A closure would make a reference cycle, and so keep each forest in memory."""

    forest: Forest
    instances: Instances
    budget: Budget
    weights: Iterator[int]
    """Each term has a weight, in the order of their opening parentheses."""
    is_weighted: bool
    highest_cost: int
    label: Ints | None
    allowed: Mapping[Term, Bools]

    def solve(self, term: Term, edge: int) -> LCAs:
        lcas = self._all_lcas(term, edge)
        if not self.allowed or term not in self.allowed:
            return lcas
        kept = self.allowed[term][lcas.node]
        return LCAs(lcas.node[kept], lcas.cost[kept], lcas.embed)

    def _all_lcas(self, term: Term, edge: int) -> LCAs:
        edge += next(self.weights)  # An edge counts in its own term's size, and in all around it.
        nested = {
            place: self.solve(item, edge) for place, item in enumerate(term.items) if isinstance(item, Term)
        }
        items = Items(term, nested)
        node, mask = fits(items, self.instances, len(self.forest), self.budget)
        if len(items) == 1 or self.highest_cost < edge:
            whole = node[mask == items.full]
            return LCAs(whole, np.zeros_like(whole), lambda lca: [lca] * len(term.occurrences))
        if len(items) == 2 and not self.is_weighted:
            lcas = pair_lcas(items, self.forest, node, mask)
        else:
            lcas = subset_lcas(items, self.forest, node, mask, Costs(edge, self.highest_cost), self.budget)
        if self.label is None or len(items) - len(nested) < 2:
            return lcas
        kept = unmixed(items, self.forest, self.label, node, mask, self.budget)[lcas.node]
        return LCAs(lcas.node[kept], lcas.cost[kept], lcas.embed)


def _lexicographic_weights(query: Term, height: int) -> list[int]:
    """A weight per term, such that a weighted sum of term sizes orders as the sizes themselves do."""
    weights = [1]
    for term in reversed(query.terms[1:]):
        weights.insert(0, weights[0] * (len(term.occurrences) * height + 1))
    return weights


def term_sizes(query: Term, embedding: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    """Return the size of each of `query.terms` in an embedding, given as a Dewey code per occurrence."""
    sizes, start = [tree_size(embedding)], 0
    for item in query.items:
        stop = start + (len(item.occurrences) if isinstance(item, Term) else 1)
        if isinstance(item, Term):
            sizes += term_sizes(item, embedding[start:stop])
        start = stop
    return tuple(sizes)


def tree_size(nodes: Sequence[tuple[int, ...]]) -> int:
    """Return the edges of the smallest tree that connects some Dewey codes."""
    first, last = min(nodes), max(nodes)
    top = 0
    while top < len(first) and first[top] == last[top]:
        top += 1
    if len(nodes) == 2:
        return len(first) + len(last) - 2 * top
    return len({node[:length] for node in nodes for length in range(top + 1, len(node) + 1)})
