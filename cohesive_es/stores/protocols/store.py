"""A whole store: it hands out snapshots and writers."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from cohesive_base.errors import InputError
from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.stores.protocols.catalog import Catalog, Entry
from cohesive_es.stores.protocols.nodes import Address, NodeReader, StoredNode
from cohesive_es.stores.protocols.postings import (
    PostingReader,
    Vocabulary,
)
from cohesive_es.stores.protocols.records import AnyOf, FieldReader, RecordReader
from cohesive_es.stores.protocols.settings import Configured, SettingsChange
from cohesive_es.stores.tuning import CommonTuning
from cohesive_indexer.trees.batch import Batch, Contents


class SnapshotLost(StoreError):
    """What was read so far may not fit together with the rest. Start again on a new snapshot."""


class Snapshot(
    Catalog, NodeReader, PostingReader, Vocabulary, RecordReader, FieldReader, Configured, Protocol
):
    """The index, or the chosen files of it, as it was at one moment."""

    @property
    def format(self) -> int: ...

    @property
    def budget(self) -> Budget:
        """Return the budget that the snapshot was made with."""

    @property
    def requests(self) -> int:
        """Return how many round trips or statements it has taken so far."""

    def narrowed(self, required: Sequence[AnyOf]) -> Snapshot:
        """Return the part of this snapshot that has only the records that meet all of these conditions.

        A node is visible if its nearest record is, and a file if one of its nodes is. That holds for every
        call: for counts, words, fields and titles too. Only the ancestors in `Candidates` may be hidden
        nodes. It lasts as long as this snapshot, and needs a format with `FIELDS`.
        """

    def shows(self, addresses: Sequence[Address]) -> list[bool]:
        """Say whether each of these nodes from `Candidates` is visible. Only `narrowed` hides any."""


class Loader(Configured, Protocol):
    """A writer or an upgrade: either of them takes batches."""

    @property
    def tuning(self) -> CommonTuning: ...

    @property
    def format(self) -> int:
        """Return the index's own format, which a write never changes."""

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        """Store batches, and pass each on once it is stored.

        With a complete batch, its files become visible and their earlier versions vanish, in one step.
        """

    def configure(self, change: SettingsChange) -> None:
        """Change the settings. Only an upgrade may change those that decide how a file is stored."""


class Writer(Loader, Catalog, Protocol):
    """One call's writes. It sees what it has committed. Of two commits of one file, the later stays."""

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        """Remove up to `BATCH_FILES` files in one step, and return how many of them the index had.

        With an `origin`, a file stays if another writer has since put one from elsewhere in its place.
        """


class OldNode(NamedTuple):
    node: StoredNode
    context: str | None
    """This is None unless the node is the root of a record."""


class Upgrade(Loader, Protocol):
    """Writes all of an index again, in the newest format. Nothing shows until it has finished."""

    @property
    def old_format(self) -> int: ...

    @property
    def nodes(self) -> int:
        """Return how many nodes the index has."""

    def old_files(self) -> Iterator[tuple[Entry, Iterator[OldNode]]]:
        """Yield the files in the order of indexing.

        Draw each one's nodes, in document order, before the next.
        """


class Store(Protocol):
    @property
    def tuning(self) -> CommonTuning: ...

    def snapshot(self, files: Collection[str] | None, budget: Budget) -> AbstractContextManager[Snapshot]:
        """Open a snapshot, whose reads keep to the budget.

        Raise `NotFoundError` if the index was never written.
        """

    def writer(self, *, create: bool, refresh: bool = True) -> AbstractContextManager[Writer]:
        """Open a writer.

        Without `refresh` a change is as durable, and shows in one step too, but perhaps a little later.
        """

    def upgrade(self, *, even_if_newest: bool = False) -> AbstractContextManager[Upgrade | None]:
        """None if there is nothing to do. Otherwise, when the context ends without an error, what was
        loaded replaces all of the index in one step. Searches go on meanwhile, and other writers wait.
        """

    def drop(self) -> None: ...

    def neighbours(self) -> list[str]:
        """Return the names of all indexes in the same folder or cluster, sorted. This one need not exist."""

    def close(self) -> None: ...
