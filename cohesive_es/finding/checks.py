"""Which records hold a keyword, a choice or a term. Terms go to the engine that `search` uses."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.cohesive import cohesive_lcas
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.finding.matches import Matcher, Matches
from cohesive_es.query.conditions import Either, Item
from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.trees.batch import parents


class Checks:
    """On some records at once. Their nodes are numbered one record after another."""

    def __init__(self, records: Sequence[Matches], matcher: Matcher, budget: Budget) -> None:
        self._records, self._number, self._budget = records, matcher.number, budget

    def holding(self, item: Item) -> list[bool]:
        """For each record."""
        if isinstance(item, Either):
            return list(map(any, zip(*map(self.holding, item.options), strict=True)))
        if isinstance(item, Keyword):
            return [bool(record.found[self._number[item]]) for record in self._records]
        holders = np.searchsorted(self._firsts, self._lcas(item), side="right") - 1
        holds: list[bool] = (np.bincount(holders, minlength=len(self._records)) > 0).tolist()
        return holds

    def _lcas(self, term: Term) -> Ints:
        instances = {keyword: Postings.of(np.sort(self._nodes(keyword))) for keyword in set(term.occurrences)}
        if not all(len(postings.node) for postings in instances.values()):
            return np.empty(0, dtype=np.int64)
        return cohesive_lcas(term, self._forest, instances, self._budget, label=self._label).node

    def _nodes(self, item: Item) -> Ints:
        """Each as often as it holds the item."""
        if isinstance(item, Term):
            return self._lcas(item)
        if isinstance(item, Either):
            return np.concatenate(list(map(self._nodes, item.options)))
        nodes = [
            first + found.node
            for first, record in zip(self._firsts, self._records, strict=False)
            for found in record.found[self._number[item]]
            if not found.is_echo
        ]
        return np.array(nodes, dtype=np.int64)

    @cached_property
    def _firsts(self) -> list[int]:
        return [0, *accumulate(len(record.tree) for record in self._records)]

    @cached_property
    def _forest(self) -> Forest:
        trees = [record.tree for record in self._records]
        depth = np.array([depth - tree.depth[0] for tree in trees for depth in tree.depth])
        return Forest(parents(depth), depth)

    @cached_property
    def _label(self) -> Ints:
        numbers: dict[str, int] = {}
        return np.array(
            [numbers.setdefault(name, len(numbers)) for each in self._records for name in each.tree.names]
        )
