"""The Elasticsearch `Store`."""

import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import Any

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import NotFoundError, StoreError, UsageError
from cohesive_es.stores import protocol
from cohesive_es.stores.elastic import manifest as manifests
from cohesive_es.stores.elastic import mapping
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.connection import Connection, Unavailable
from cohesive_es.stores.elastic.lease import Lease, leased, writers_barred
from cohesive_es.stores.elastic.manifest import MANIFEST_ID, Manifest
from cohesive_es.stores.elastic.searching import hits_of, point_in_time
from cohesive_es.stores.elastic.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.writer import ElasticWriter
from cohesive_es.stores.protocol import SnapshotLost, Unreadable


class ElasticStore:
    def __init__(self, name: str, client: Any, shards: int | None) -> None:
        if shards is not None and not (isinstance(shards, int) and shards > 0):
            raise UsageError(f"shards must be a whole number from 1, not {shards!r}")
        self._connection = Connection(client, name)
        self._shards = shards
        self._manifest: Manifest | None = None
        self._writing = threading.Lock()  # Threads queue here, which is quicker than polling for the lease.

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        """A manifest and a point in time that fit together.

        A point in time does not catch every shard at one instant. But the manifest is read before it is
        opened, so all that the manifest shows is in it; and if no later commit can be seen afterwards,
        none of that has been deleted. The manifest of the last search usually passes this test.
        """
        connection, manifest = self._connection.within(budget), self._manifest
        if manifest is None:
            mapping.check_usable(connection)
            manifest = self._manifest = manifests.read(connection).manifest
        with point_in_time(connection) as searcher:
            searcher.along_with_next(
                {"query": {"term": {"_id": MANIFEST_ID}}}, partial(self._check_current, manifest)
            )
            yield ElasticSnapshot(searcher, manifest, files, budget)

    def _check_current(self, manifest: Manifest, response: Json) -> None:
        hits = hits_of(response)
        seen = manifests.parse(hits[0], self._connection) if hits else Manifest()
        is_same_index = seen.identity == manifest.identity
        if seen.commit > manifest.commit or (manifest.commit and not is_same_index):
            self._manifest = seen if is_same_index else None
            raise SnapshotLost(
                f"the index '{self._connection.index}' keeps changing as a search begins; try again"
            )

    @contextmanager
    def writer(self, *, create: bool) -> Iterator[ElasticWriter]:
        budget = Budget()
        connection = self._connection.within(budget)
        with self._turn(), ExitStack() as stack:
            lease = self._take_lease(connection, stack, create=create)
            with closing(ElasticWriter(connection, lease)) as writer:
                try:
                    writer.sweep()
                    yield writer
                finally:
                    budget.deadline = 0  # Tidying up does not wait long for a server that is away.
            self._manifest = lease.manifest

    def _take_lease(self, connection: Connection, stack: ExitStack, *, create: bool) -> Lease:
        if not create:
            mapping.check_usable(connection)
            return stack.enter_context(leased(connection))
        while True:
            mapping.create(connection, self._shards)
            with suppress(NotFoundError):  # The index was dropped while this writer waited.
                return stack.enter_context(leased(connection))

    def drop(self) -> None:
        """Waits for a writer, whose next request would otherwise make the index again."""
        with self._turn(), ExitStack() as stack:
            mapping.check_ours(self._connection)
            with suppress(Unreadable, Unavailable):  # An index that is of no use can still go.
                mapping.check_usable(self._connection)
                stack.enter_context(writers_barred(self._connection))
            self._connection.call("DELETE", self._connection.path, params={"ignore_unavailable": "true"})
            self._manifest = None

    def close(self) -> None:
        self._manifest = None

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
