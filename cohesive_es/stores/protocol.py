"""What the rest of the library asks of a store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_base.errors import InputError
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.errors import StoreError
from cohesive_indexer.trees.batch import Batch, Contents

FORMAT_VERSION = 2
"""Of a new index, on both stores. A change to what either keeps needs a new one, and an upgrade."""
ANALYZER_OF_FORMAT = {1: 1, 2: 2}
"""Every format that can be read and written, with the version of the analyzer that its words come from."""

WRITER_PATIENCE = 30.0
"""How many seconds a writer waits for another to finish."""

MAX_SINGLE_NODES = 10_000
MAX_INSTANCES = 4_000_000

Dewey = tuple[int, ...]
Alternatives = tuple[str, ...]
"""Words of which a node must hold any one: usually a single word, else the completions of a prefix."""
Paths = Collection[tuple[str, ...]]
"""Label paths, each from the root down."""


class Wanted(NamedTuple):
    """Which postings a query needs."""

    words: Mapping[Alternatives, int]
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
    """Instances, and all their ancestors, in some regions that may hold a result."""

    forest: Forest
    postings: Mapping[Alternatives, Postings]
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


class StoredNode(NamedTuple):
    dewey: Dewey
    names: tuple[str, ...]
    """The labels from the root down, as steps of a path."""
    text: str
    """With the marks of `cohesive_indexer.words.mixed`."""
    pointer: str
    """With `POINTER_MARK` before each step. Empty for XML."""
    title: StoredNode | None = None
    """The title of the nearest ancestor, or self, that has one."""
    # As `Batch` has them. Format 1 has none of these.
    line: int = 0
    places: tuple[int, ...] = ()
    """From the root down."""
    form: str = ""


class RecordQuery(NamedTuple):
    """Which records to rank, and by what. A *feature* is what `record_features` lists for a record.

    A record must have one of the `scored` features. Each clause adds the best of its features' BM25
    scores (Lucene's formula: k1 1.2, b 0.75, length the sum of a record's frequencies), times that
    feature's weight. The sum counts twice if every clause adds to it.
    """

    scored: Sequence[Mapping[str, float]]
    required: Sequence[Collection[str]] = ()
    """A record must also have one feature of each of these,"""
    excluded: Collection[str] = ()
    """and none of these."""


class StoredRecord(NamedTuple):
    """A record, with the nodes that lie in no inner record, as far as they are in its root's last batch."""

    file: str
    root: StoredNode
    """Without title and form."""
    context: str
    # One entry per node, in document order, the root being the first:
    depth: Sequence[int]
    step: Sequence[int]
    names: Sequence[str]
    texts: Sequence[str]


class RecordCounts(NamedTuple):
    """Of the visible records."""

    records: int
    length: int
    """The sum of all their frequencies."""
    holding: list[int]
    """How many have a feature of each set that was asked about."""


class RankedRecords(NamedTuple):
    records: list[StoredRecord]
    matched: int
    """How many records the query has. A store may stop counting at any number past those that it gives."""
    matched_is_exact: bool
    counts: RecordCounts | None


class LabelPath(NamedTuple):
    names: tuple[str, ...]
    nodes: int
    records: int
    """How many of those are the roots of records; none in format 1."""
    sample: str
    """The stored text of one of the first that has any."""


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
    def format(self) -> int: ...

    @property
    def budget(self) -> Budget:
        """The one that it was made with."""

    @property
    def requests(self) -> int:
        """How many round trips or statements it has taken so far."""

    def single_nodes(self, wanted: Wanted, limit: int) -> Candidates:
        """The first nodes, in rank order, that each hold all that is wanted, as often as it is."""

    def candidates(self, wanted: Wanted) -> Iterator[Candidates]:
        """The postings in every region that holds all that is wanted, in portions that never cut a region.

        When containers are wanted, read "tree" for "region". More than that may be given.
        """

    def paths(self, wanted: Wanted) -> Mapping[Alternatives, Paths] | None:
        """The label paths of the nodes that hold each part, and perhaps more.

        None if the store cannot tell, or if reading all of `candidates` is quick anyway.
        """

    def leading(self, wanted: Wanted, first: int) -> Iterator[Candidates]:
        """The beginning of `candidates` in order of file name, then document order.

        Only once `paths` has given some, and not with containers. Portions grow from about `first` regions,
        and end when more is not worth trying.
        """

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        """The nodes, in the order asked for, perhaps without their forms."""

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        """A node and those under it, in document order. Empty if there is no such node."""

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """How many nodes hold each part."""

    def held(self, words: Sequence[str]) -> set[str]:
        """Those that some node holds."""

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        """Up to `limit` of the words that begin so and have such a length."""

    def census(self) -> Census: ...

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        """The last Dewey steps of a node's first children of one label, in order."""

    def outline(self) -> list[LabelPath]:
        """Every label path of the visible nodes, in any order."""

    def best_records(
        self, query: RecordQuery, ranks: range, counted: Sequence[Collection[str]] | None = None
    ) -> RankedRecords:
        """The records of these ranks, from 0, and the `counts` of the sets of features in `counted`, if any.

        Equal scores stand in the order of indexing, and an unchanged index always gives the same order, so
        ranges of any depth fit together. It keeps to the budget. Not for format 1.
        """


class Writer(Catalog, Protocol):
    """One call's writes. It sees what it has committed. Of two commits of one file, the later stays."""

    batch_weight: int
    """How large it likes a batch. This bounds the memory of a write.

    Records are inferred from the first batch that has their label path, so for format 2 the stores agree.
    """

    @property
    def format(self) -> int:
        """The index's own, which a write never changes."""

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        """Store batches, and pass each on once it is stored.

        With a complete batch, its files become visible and their earlier versions vanish, in one step.
        """

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        """Up to `BATCH_FILES` files, in one step. Says how many there were.

        With an `origin`, a file stays if another writer has since put one from elsewhere in its place.
        """


class Upgrade(Writer, Protocol):
    """A writer of the newest format, on an index of an earlier one. Nothing shows until it has finished."""

    @property
    def nodes(self) -> int:
        """How many the index has."""

    def old_files(self) -> Iterator[tuple[Entry, Iterator[StoredNode]]]:
        """Each file with its nodes in document order, without titles. Draw those before the next file."""


class Store(Protocol):
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> AbstractContextManager[Snapshot]:
        """Raises `NotFoundError` if the index was never written. Fetching postings keeps to the budget."""

    def writer(self, *, create: bool, refresh: bool = True) -> AbstractContextManager[Writer]:
        """Without `refresh` a change is as durable, and shows in one step too, but perhaps a little later."""

    def upgrade(self) -> AbstractContextManager[Upgrade | None]:
        """None if the format is the newest. Otherwise, when the context ends without an error, what was
        loaded replaces all of the index in one step. Searches go on meanwhile, and other writers wait.
        """

    def drop(self) -> None: ...

    def neighbours(self) -> list[str]:
        """The names of all indexes in the same folder or cluster, sorted. This one need not exist."""

    def close(self) -> None: ...


def check_room(instances: int) -> None:
    """Call this before holding the instances of one region, or of one tree when containers are wanted."""
    if instances > MAX_INSTANCES:
        raise TooManyInstances


def check_versions(where: str, format_version: object, analyzer_version: object) -> None:
    """Refuse an index that a later release wrote."""
    if (format_version, analyzer_version) in ANALYZER_OF_FORMAT.items():
        return
    is_known = any(format_version == known for known in ANALYZER_OF_FORMAT)
    kind, found = ("analyzer", analyzer_version) if is_known else ("format", format_version)
    raise Unreadable(
        f"{where} has {kind} version {found}, and this release knows only up to version {FORMAT_VERSION}; "
        "install a later cohesive-es, or index your files under another name"
    )
