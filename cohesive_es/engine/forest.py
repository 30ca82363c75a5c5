"""What the engine sees: a forest and postings, as arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, order_by, runs
from cohesive_base.caching import cached_property
from cohesive_es.query.terms import Keyword


@dataclass(frozen=True)
class Forest:
    """Some nodes and their ancestors. A node is its index in document order."""

    parent: Ints
    """This is each node's parent, or -1 for a root."""
    depth: Ints
    """A node's depth is one more than its parent's. A root may have any depth."""

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def levels(self) -> list[Ints]:
        """Return the nodes that have a parent, grouped by depth, deepest first."""
        children = (self.parent >= 0).nonzero()[0]
        children = children[order_by(self.depth[children])]
        starts = firsts(self.depth[children]).nonzero()[0].tolist()
        return [children[start:end] for start, end in pairwise([*starts, len(children)])][::-1]

    @cached_property
    def root(self) -> Ints:
        return np.maximum.accumulate(np.arange(len(self)) * (self.parent < 0))

    @cached_property
    def end(self) -> Ints:
        """Return one past the last node of each subtree."""
        end = np.arange(1, len(self) + 1)
        for nodes in self.levels:
            np.maximum.at(end, self.parent[nodes], end[nodes])
        return end

    def at_or_under(self, marked: Bools) -> Bools:
        """Find which nodes are marked, or have a marked ancestor."""
        return np.maximum.accumulate(self.end * marked) > np.arange(len(self))


@dataclass(frozen=True)
class Postings:
    """The instances of a keyword."""

    node: Ints
    """The nodes are sorted, and each occurs once."""
    count: Ints
    """How often each holds the keyword. May be cut off at the number of times that the query has it."""

    @classmethod
    def of(cls, occurrences: Ints) -> Postings:
        """Make postings from sorted nodes, each listed as often as it holds the keyword."""
        starts, lengths = runs(occurrences)
        return cls(occurrences[starts], lengths)

    def where(self, kept: Bools) -> Postings:
        return Postings(self.node[kept], self.count[kept])


Instances = Mapping[Keyword, Postings]


class LCAs(NamedTuple):
    """The LCAs of one term."""

    node: Ints
    """Each LCA occurs once, in no particular order."""
    cost: Array
    """The cost is the size, unless edges are weighted."""
    embed: Callable[[int], list[int]]
    """Given an LCA, an embedding of that cost: a node for each keyword occurrence of the term."""
