"""What the rest of the library asks of a store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.errors import StoreError
from cohesive_indexer.arrays import Bools, Ints
from cohesive_indexer.batch import Batch, Contents
from cohesive_indexer.errors import InputError
from cohesive_indexer.words import ANALYZER_VERSION

FORMAT_VERSION = 1
"""Of both stores. A change to what either keeps needs a new one, and a migration."""

WRITER_PATIENCE = 30.0
"""How many seconds a writer waits for another to finish."""

MAX_HOLDERS = 10_000
MAX_INSTANCES = 4_000_000

Dewey = tuple[int, ...]
Part = tuple[str, ...]
"""Words of which a node must hold any one: usually a single word, else the completions of a prefix."""


@dataclass(frozen=True)
class Wanted:
    """Which postings a query needs."""

    parts: Mapping[Part, int]
    """Each with the most occurrences in one node that the query can use."""
    containers: bool = False
    labels: bool = False
    """Whether `Candidates.label` is needed."""


class Address(NamedTuple):
    file: str
    dewey: Dewey
    handle: int
    """The store's own way to find the node again, within one snapshot."""


@dataclass(frozen=True)
class Candidates:
    """Instances, and all their ancestors, in some records that may hold a result."""

    forest: Forest
    postings: Mapping[Part, Postings]
    # One entry per node of the forest:
    container: Bools
    """Need only be right when containers are not wanted."""
    step: Ints
    handle: Ints
    file: Ints
    label: Ints
    """Indexes into `names`. Empty unless wanted."""
    names: Sequence[str]
    file_names: Callable[[Ints], list[str]]
    """Looks up values of `file`."""
    records: int

    @classmethod
    def none(cls, parts: Iterable[Part]) -> Candidates:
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


class StoredNode(NamedTuple):
    dewey: Dewey
    names: tuple[str, ...]
    """The labels from the root down, as steps of a path."""
    text: str
    """With the marks of `cohesive_indexer.mixed`."""
    pointer: str
    """With `POINTER_MARK` before each step. Empty for XML."""
    title: StoredNode | None = None
    """The title of the nearest ancestor, or self, that has one."""


class Entry(NamedTuple):
    """A file in the index."""

    name: str
    stamp: str
    origin: str
    nodes: int


class Census(NamedTuple):
    files: int
    nodes: int
    words: int
    paths: set[tuple[str, ...]]


class Unreadable(StoreError):
    """The index is ours, but damaged or of a later release."""


class SnapshotLost(StoreError):
    """What was read so far may not fit together with the rest. Start again on a new snapshot."""


class TooManyInstances(Exception):
    """A tree that must be searched as a whole has more than `MAX_INSTANCES`."""


class Catalog(Protocol):
    def entries(self, names: Collection[str]) -> list[Entry]:
        """Those of these files that are in the index."""

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        """The files whose names begin so, in order of name."""


class Snapshot(Catalog, Protocol):
    """The index, or the chosen files of it, as it was at one moment."""

    @property
    def requests(self) -> int:
        """How many round trips or statements it has taken so far."""

    def holders(self, wanted: Wanted, limit: int) -> Candidates:
        """The first nodes, in rank order, that each hold every part as often as wanted."""

    def candidates(self, wanted: Wanted) -> Iterator[Candidates]:
        """The postings in every record that holds every part, in portions that never cut a record.

        When containers are wanted, read "tree" for "record". More than that may be given.
        """

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        """The nodes, in the order asked for."""

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        """A node and those under it, in document order. Empty if there is no such node."""

    def counts(self, parts: Sequence[Part]) -> list[int]:
        """How many nodes hold each part."""

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        """Up to `limit` of the words that begin so and have such a length."""

    def census(self) -> Census: ...


class Writer(Catalog, Protocol):
    """The one writer that an index has at a time. It sees what it has committed."""

    batch_weight: int
    """How large it likes a batch. This bounds the memory of a write."""

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        """Store batches, and pass each on once it is stored.

        With a complete batch, its files become visible and their earlier versions vanish, in one step.
        """

    def remove(self, names: Collection[str]) -> None:
        """Up to `BATCH_FILES` files, in one step."""


class Store(Protocol):
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> AbstractContextManager[Snapshot]:
        """Raises `NotFoundError` if the index was never written. Fetching postings keeps to the budget."""

    def writer(self, *, create: bool) -> AbstractContextManager[Writer]: ...

    def drop(self) -> None: ...

    def close(self) -> None: ...


def check_room(instances: int) -> None:
    """Call this before holding the instances of one record, or of one tree when containers are wanted."""
    if instances > MAX_INSTANCES:
        raise TooManyInstances


def check_versions(where: str, format_version: object, analyzer_version: object) -> None:
    """Refuse an index that a later release wrote."""
    for kind, found, known in (
        ("format", format_version, FORMAT_VERSION),
        ("analyzer", analyzer_version, ANALYZER_VERSION),
    ):
        if found != known:
            raise Unreadable(
                f"{where} has {kind} version {found}, and this release knows only version {known}; "
                "upgrade cohesive-es, or index your files under another name"
            )
