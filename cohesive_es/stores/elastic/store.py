"""The Elasticsearch `Store`."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import NotFoundError, StoreError, UsageError
from cohesive_es.stores import protocol
from cohesive_es.stores.elastic import creation, mapping
from cohesive_es.stores.elastic import manifest as manifests
from cohesive_es.stores.elastic.connection import Connection, Unavailable
from cohesive_es.stores.elastic.consistency import Searchers, required_preference
from cohesive_es.stores.elastic.lease import Lease, leased, writers_barred
from cohesive_es.stores.elastic.manifest import Manifest
from cohesive_es.stores.elastic.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.upgrade import ElasticUpgrade
from cohesive_es.stores.elastic.writer import ElasticWriter
from cohesive_es.stores.formats import NeedsUpgrade
from cohesive_es.stores.protocol import FORMAT_VERSION, SnapshotLost, Unreadable

W = TypeVar("W", bound=ElasticWriter)

_BUSY_SECONDS = 1.0
"""For so long after another's commit has spoilt a search, further commits are expected."""


class _Known(NamedTuple):
    """What the last call learnt of the index. Every search checks that it still holds."""

    manifest: Manifest
    preference: str | None


class ElasticStore:
    def __init__(self, name: str, client: Any, shards: int | None) -> None:
        if shards is not None and not (isinstance(shards, int) and shards > 0):
            raise UsageError(f"shards must be a whole number from 1, not {shards!r}")
        self._connection = Connection(client, name)
        self._shards = shards
        self._known: _Known | None = None
        self._busy_until = 0.0
        self._writing = threading.Lock()  # Threads queue here, which is quicker than polling for the lease.

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        connection, known = self._connection.within(budget), self._known
        is_busy = time.monotonic() < self._busy_until
        if known is None:
            mapping.check_usable(connection)
            known = self._known = _Known(manifests.read(connection).manifest, required_preference(connection))
        elif is_busy and (stored := manifests.find(connection)):
            known = self._known = known._replace(manifest=stored.manifest)
        check = partial(self._check_current, known)
        with closing(Searchers(connection, check, known.preference, is_busy=is_busy)) as searchers:
            try:
                yield ElasticSnapshot(searchers, known.manifest, files, budget)
            except NeedsUpgrade:  # That is raised before any search has checked the manifest.
                check(manifests.read(connection).manifest)
                raise

    def _check_current(self, known: _Known, seen: Manifest) -> None:
        manifest = known.manifest
        is_same_index = seen.identity == manifest.identity
        if seen.commit > manifest.commit or (manifest.commit and not is_same_index):
            self._known = known._replace(manifest=seen) if is_same_index else None
            self._busy_until = time.monotonic() + _BUSY_SECONDS
            raise SnapshotLost(
                f"the index '{self._connection.index}' keeps changing as a search begins; try again"
            )

    def writer(self, *, create: bool) -> AbstractContextManager[ElasticWriter]:
        return self._writing_with(ElasticWriter, create=create)

    @contextmanager
    def upgrade(self) -> Iterator[ElasticUpgrade | None]:
        """On an index that is up to date, this does what an upgrade that was killed late has left."""
        with self._writing_with(ElasticUpgrade, create=False) as upgrade:
            if upgrade.is_needed:
                upgrade.begin()
                yield upgrade
                upgrade.finish()
            else:
                yield None
            mapping.name_format(self._connection, FORMAT_VERSION)
            upgrade.sweep()

    @contextmanager
    def _writing_with(self, kind: type[W], *, create: bool) -> Iterator[W]:
        budget = Budget()
        connection = self._connection.within(budget)
        with self._turn(), ExitStack() as stack:
            lease, preference = self._take_lease(connection, stack, create=create)
            with closing(kind(connection, lease, preference)) as writer:
                try:
                    writer.sweep()
                    yield writer
                finally:
                    budget.deadline = 0  # Tidying up does not wait long for a server that is away.
            self._known = _Known(lease.manifest, preference)

    def _take_lease(
        self, connection: Connection, stack: ExitStack, *, create: bool
    ) -> tuple[Lease, str | None]:
        while True:
            if create:
                creation.create(connection, self._shards)
            else:
                mapping.check_usable(connection)
            with suppress(NotFoundError):  # The index was dropped while this writer waited.
                preference = required_preference(connection)
                return stack.enter_context(leased(connection)), preference

    def drop(self) -> None:
        """Waits for a writer, whose next request would otherwise make the index again."""
        with self._turn(), ExitStack() as stack:
            mapping.check_ours(self._connection)
            with suppress(Unreadable, Unavailable):  # An index that is of no use can still go.
                mapping.check_usable(self._connection)
                stack.enter_context(writers_barred(self._connection))
            self._connection.call("DELETE", self._connection.path, params={"ignore_unavailable": "true"})
            self._known = None

    def neighbours(self) -> list[str]:
        return mapping.all_ours(self._connection)

    def close(self) -> None:
        self._known = None

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._writing.acquire(timeout=protocol.WRITER_PATIENCE):
            raise StoreError(
                f"another thread is writing to '{self._connection.index}'; try again when it has finished"
            )
        try:
            yield
        finally:
            self._writing.release()
