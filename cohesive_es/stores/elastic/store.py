"""The Elasticsearch `Store`."""

import threading
import uuid
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from cohesive_base.formats import FORMAT_VERSION, SHARED_WRITERS, is_newest
from cohesive_es.engine.budget import Budget
from cohesive_es.errors import CohesiveError, NotFoundError, StoreError, UsageError
from cohesive_es.stores.elastic.formats import creation, mapping
from cohesive_es.stores.elastic.formats import manifest as manifests
from cohesive_es.stores.elastic.formats.manifest import VersionedManifest
from cohesive_es.stores.elastic.read.aliases import AliasFollower
from cohesive_es.stores.elastic.read.consistency import required_preference
from cohesive_es.stores.elastic.read.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.read.snapshots import Snapshots
from cohesive_es.stores.elastic.transport.connection import Connection, Unavailable
from cohesive_es.stores.elastic.tuning import ElasticTuning
from cohesive_es.stores.elastic.write.delayed import DelayedCall
from cohesive_es.stores.elastic.write.lease import Lease, leased, writers_barred
from cohesive_es.stores.elastic.write.ledger import IndexDeleted, Ledger
from cohesive_es.stores.elastic.write.shared_writer import SharedWriter
from cohesive_es.stores.elastic.write.sole_writer import SoleWriter
from cohesive_es.stores.elastic.write.upgrade import ElasticUpgrade
from cohesive_es.stores.elastic.write.writer import ElasticWriter
from cohesive_es.stores.formats import Unreadable


class _Writable(NamedTuple):
    """An index that has been checked for writing."""

    ledger: Ledger
    preference: str | None


class ElasticStore:
    def __init__(
        self, name: str, client: Any, shards: int | None, tuning: ElasticTuning | None = None
    ) -> None:
        if shards is not None and not (isinstance(shards, int) and shards > 0):
            raise UsageError(f"shards must be a whole number from 1, not {shards!r}")
        self._connection = Connection(client, name, tuning)
        self.tuning = self._connection.tuning
        self._shards = shards
        self._snapshots = Snapshots(self._connection)
        self._follower = AliasFollower(self._connection, self._snapshots)
        self._writable: _Writable | None = None
        self._sole_turn = threading.Lock()  # Threads queue here, which is quicker than polling for the lease.
        self._staged_commit = DelayedCall(self._show_staged)

    def snapshot(
        self, files: Collection[str] | None, budget: Budget
    ) -> AbstractContextManager[ElasticSnapshot]:
        return self._follower.snapshot(files, budget)

    @contextmanager
    def writer(self, *, create: bool, refresh: bool = True) -> Iterator[SoleWriter | SharedWriter]:
        budget = Budget()
        connection = self._connection.within(budget)
        with ExitStack() as stack:
            lease, preference = self._take_lease(connection, stack, create=create, may_sweep=refresh)
            writer: SoleWriter | SharedWriter
            if lease.is_alone:
                writer = SoleWriter(connection, lease, preference)
            else:
                writer = SharedWriter(
                    connection,
                    lease,
                    preference,
                    lambda: self._snapshots.snapshot(None, Budget()),
                    refresh=refresh,
                )
                if not refresh:
                    stack.callback(self._staged_commit.call_in, connection.tuning.staged_seconds)
            with _at_work(writer, budget):
                yield writer

    def _show_staged(self) -> None:
        """Commit the staged changes. If this fails, they stay staged for the next write."""
        with suppress(CohesiveError), self.writer(create=False):
            pass

    @contextmanager
    def upgrade(self, *, even_if_newest: bool = False) -> Iterator[ElasticUpgrade | None]:
        """Begin an upgrade.

        On an index that is up to date, finish the tidying of an upgrade that was killed.
        """
        budget = Budget()
        connection = self._connection.within(budget)
        with ExitStack() as stack:
            upgrade = ElasticUpgrade(connection, *self._take_lease(connection, stack, alone=True))
            with _at_work(upgrade, budget):
                if even_if_newest or not is_newest(upgrade.old_format):
                    upgrade.prepare()
                    yield upgrade
                    upgrade.switch()
                else:
                    yield None
                mapping.name_format(connection, FORMAT_VERSION)
                upgrade.sweep()

    def _take_lease(
        self,
        connection: Connection,
        stack: ExitStack,
        *,
        create: bool = False,
        alone: bool = False,
        may_sweep: bool = True,
    ) -> tuple[Lease, str | None]:
        while True:
            ledger, preference = self._open(connection, create=create)
            with (
                suppress(NotFoundError, IndexDeleted),
                ExitStack() as taken,
            ):  # Dropped while this one waited.
                if alone or not SHARED_WRITERS.is_in(ledger.manifest.format):
                    taken.enter_context(self._turn())
                    ledger.read(connection)
                lease = taken.enter_context(leased(connection, ledger, alone=alone, may_sweep=may_sweep))
                stack.enter_context(taken.pop_all())
                return lease, preference

    def _open(self, connection: Connection, *, create: bool) -> _Writable:
        """Check the index for writing.

        Always read the manifest, since a write to a deleted index would make a plain one.
        """
        if writable := self._writable:
            with suppress(NotFoundError, IndexDeleted):
                if writable.ledger.catch_up(connection):
                    return writable
                self._snapshots.forget()
        stored = None
        while not stored:
            if create:
                creation.create(connection, self._shards)
            else:
                mapping.check_usable(connection)
            with suppress(NotFoundError):
                preference, stored = required_preference(connection), _begun(connection)
        ledger = Ledger(stored, lambda manifest: self._snapshots.learn(manifest, preference))
        self._writable = writable = _Writable(ledger, preference)
        return writable

    def drop(self) -> None:
        """Delete the index. First wait for writers, whose next request would otherwise make it again."""
        connection = self._connection
        with self._turn(), ExitStack() as stack:
            mapping.check_ours(connection)
            with suppress(Unreadable, Unavailable):  # An index that is of no use can still go.
                mapping.check_usable(connection)
                stored = manifests.read(connection)
                stack.enter_context(writers_barred(connection, Ledger(stored, lambda _: None)))
            connection.call("DELETE", connection.path, params={"ignore_unavailable": "true"})
            self._forget()

    def neighbours(self) -> list[str]:
        return mapping.all_ours(self._connection)

    def close(self) -> None:
        if self._connection.can_wait:
            self._staged_commit.hurry()
        self._forget()

    def _forget(self) -> None:
        self._writable = None
        self._follower.forget()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._sole_turn.acquire(timeout=self._connection.tuning.writer_patience):
            raise StoreError(
                f"another thread is writing to '{self._connection.index}'; try again when it has finished"
            )
        try:
            yield
        finally:
            self._sole_turn.release()


def _begun(connection: Connection) -> VersionedManifest | None:
    """Return the manifest, and write one if the index is new. Return None if another writer was first."""
    stored = manifests.read(connection)
    if stored.manifest.identity:
        return stored
    creation.delete_if_unfit(connection)  # Whichever writer made the index, none gets past this.
    return manifests.swap(connection, stored, replace(stored.manifest, identity=uuid.uuid4().hex))


@contextmanager
def _at_work(writer: ElasticWriter, budget: Budget) -> Iterator[None]:
    with closing(writer):
        try:
            writer.begin()
            yield
            writer.finish()
        finally:
            budget.deadline = 0  # Tidying up does not wait long for a server that is away.
