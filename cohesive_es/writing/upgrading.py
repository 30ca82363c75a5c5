"""Builds an index again from its own stored nodes."""

from collections.abc import Iterator
from functools import partial
from typing import cast

from cohesive_es.errors import InputError, StoreError
from cohesive_es.results.reports import Report
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import Upgrade, Writer
from cohesive_es.writing.job import Job, Progress
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.records.marking import RecordOptions
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.replay import replay


class UpgradeJob(Job):
    def __init__(self, upgrade: Upgrade, progress: Progress | None, records: RecordOptions) -> None:
        super().__init__(cast(Writer, upgrade), progress, records)  # It only loads.

    def upgrade(self, upgrade: Upgrade) -> Report:
        """Load every file again from its stored nodes. Without its stamp, it never counts as unchanged."""
        self._nodes_total = upgrade.nodes
        self._load(
            (
                FileInfo(entry.name, origin=entry.origin),
                partial(self._replay, entry, (old.node for old in nodes)),
            )
            for entry, nodes in upgrade.old_files()
        )
        return self._finish()

    def _replay(self, entry: Entry, nodes: Iterator[StoredNode], sink: Sink) -> Iterator[None]:
        """Raises `StoreError`, which ends the whole job, where a reader's error would fail one file."""
        try:
            replayed = yield from replay(nodes, sink)
            if replayed != entry.nodes:
                raise InputError(f"{replayed:,} of its {entry.nodes:,} nodes were found")
        except InputError as error:
            raise StoreError(
                f"{entry.name} cannot be upgraded ({error.cause}), so the index stays as it was; "
                "remove that file or index it again, then upgrade"
            ) from None
