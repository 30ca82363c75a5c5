"""Words and their postings, as `search` asks a store for them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.stores.protocols.nodes import Address

MAX_SINGLE_NODES = 10_000


Alternatives = tuple[str, ...]
"""Words of which a node must hold any one: usually a single word, else the completions of a prefix."""

Paths = Collection[tuple[str, ...]]
"""Label paths, each from the root down."""


class PostingsQuery(NamedTuple):
    """Which postings a query needs."""

    words: Mapping[Alternatives, int]
    """Each part maps to the most occurrences in one node that the query can use."""
    containers: bool = False
    labels: bool = False
    """Whether `Candidates.label` is needed."""


@dataclass(frozen=True)
class Candidates:
    """Instances, and all their ancestors, in some regions that may hold a result."""

    forest: Forest
    postings: Mapping[Alternatives, Postings]
    # One entry per node of the forest:
    container: Bools
    """This marks the containers. It need only be right when containers are not wanted."""
    step: Ints
    handle: Ints
    file: Ints
    label: Ints
    """Each node's label is an index into `names`. This is empty unless labels are wanted."""
    names: Sequence[str]
    file_names: Callable[[Ints], list[str]]
    """This gives the file's name for each of some values of `file`."""
    regions: int

    @classmethod
    def none(cls, parts: Iterable[Alternatives]) -> Candidates:
        empty = np.empty(0, dtype=np.int64)
        postings = dict.fromkeys(parts, Postings(empty, empty))
        return cls(Forest(empty, empty), postings, empty > 0, empty, empty, empty, empty, (), lambda _: [], 0)

    def addresses(self, nodes: Ints) -> list[Address]:
        columns = []  # The steps of every node, then of its parent, and so on.
        above = nodes
        for _ in range(self.forest.depth[nodes].max(initial=0) + 1):
            columns.append(self.step[above])
            above = self.forest.parent[above]  # Past a root this is nonsense, which is cut off below.
        deweys = (
            tuple(steps[depth::-1])
            for steps, depth in zip(
                np.transpose(columns).tolist(), self.forest.depth[nodes].tolist(), strict=True
            )
        )
        return list(map(Address, self.file_names(self.file[nodes]), deweys, self.handle[nodes].tolist()))


class TooManyInstances(Exception):
    """A tree that must be searched as a whole has more than `Effort.max_instances`."""


class PostingReader(Protocol):
    """Finds the instances of words, for `search`."""

    def single_nodes(self, wanted: PostingsQuery, limit: int) -> Candidates:
        """Return the first nodes, in rank order, that each hold all that is wanted, as often as it is."""

    def candidates(self, wanted: PostingsQuery) -> Iterator[Candidates]:
        """Yield the postings in every region that holds all that is wanted, in portions that never cut a
        region.

        When containers are wanted, read "tree" for "region". More than that may be given.
        """

    def paths(self, wanted: PostingsQuery) -> Mapping[Alternatives, Paths] | None:
        """Return the label paths of the nodes that hold each part, and perhaps more.

        None if the store cannot tell, or if reading all of `candidates` is quick anyway.
        """

    def leading(self, wanted: PostingsQuery, hits: int) -> Iterator[Candidates]:
        """Yield the beginning of `candidates` in order of file name, then document order.

        Call it only once `paths` has given some, and not with containers. The first portion has enough
        regions for about so many `hits`. Portions then grow, and end when more is not worth trying.
        """


class Vocabulary(Protocol):
    """Says which words the visible nodes hold."""

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """Return how many nodes hold each part."""

    def held(self, words: Sequence[str]) -> set[str]:
        """Return those of the words that some node holds."""

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        """Return up to `limit` of the words that have this prefix, and a length within these bounds."""

    def words_like(self, initial: str, lengths: range) -> list[str]:
        """Return what `remembered_words` does, with the cache that lasts until the next write."""


def check_room(instances: int, budget: Budget) -> None:
    """Call this before holding the instances of one region, or of one tree when containers are wanted."""
    if instances > budget.effort.max_instances:
        raise TooManyInstances
