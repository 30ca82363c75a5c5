"""A writer's place in the manifest: beside others or alone, renewed while it lives, and taken if it dies."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial, reduce

from cohesive_base.formats import SHARED_WRITERS
from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.write import claims
from cohesive_es.stores.elastic.write.ledger import Change, IndexDeleted, Ledger, Refused
from cohesive_es.stores.elastic.write.liveness import described, has_died, working

_POLL_SECONDS = 0.1
_SERIALS_PER_WRITER = 1 << 32


def abandon(manifest: Manifest) -> Manifest:
    """Write off every serial number that a writer that was alone may have used since its last commit."""
    limit = manifest.limit + _SERIALS_PER_WRITER
    span = {"gte": manifest.limit, "lt": limit, "since": int(time.time())}
    return replace(manifest, limit=limit, abandoned=[*manifest.abandoned, span])


@contextmanager
def leased(connection: Connection, ledger: Ledger, *, alone: bool, may_sweep: bool) -> Iterator["Lease"]:
    """Enter a writer in the manifest, after waiting for any that has the index to itself, as all have in
    format 1.
    """
    with working() as me:
        dead = None

        def taken(manifest: Manifest) -> Manifest:
            if _holder(manifest, me["id"]):
                return manifest
            if manifest.writer:
                if manifest.writer != dead:
                    raise Refused
                manifest = replace(abandon(manifest), writer=None)
            holder = me | {"turn": 0, "renewed": int(time.time())}
            if alone or not SHARED_WRITERS.is_in(manifest.format):
                return replace(manifest, writer=holder)
            return claims.joined(manifest, holder, may_sweep=may_sweep)

        end = time.monotonic() + connection.tuning.writer_patience
        while True:
            with suppress(Refused):
                manifest = ledger.update(connection, taken)
                break
            dead = _outwait(connection, ledger, lambda now: [now.writer] if now.writer else [], end).writer
        lease = Lease(connection, ledger, me["id"], manifest)
        try:
            yield lease
        finally:
            lease.stop_renewing()


@contextmanager
def writers_barred(connection: Connection, ledger: Ledger) -> Iterator[None]:
    """Keep new writers out and wait for those at work, so that the index can be deleted.

    The lease is then neither renewed nor given back, since that would make the index anew.
    """
    with ExitStack() as stack:
        lease = None
        try:
            lease = stack.enter_context(leased(connection, ledger, alone=True, may_sweep=False))
        except (Busy, IndexDeleted):
            raise
        except StoreError:  # An index that is blocked to writes, or to this user's, can still be deleted.
            pass

        def others(manifest: Manifest) -> list[Json]:
            writers = [*manifest.claims.values(), *([manifest.writer] if manifest.writer else [])]
            return [writer for writer in writers if not lease or writer["id"] != lease.id]

        try:
            if others(ledger.manifest):
                _outwait(connection, ledger, others, time.monotonic() + connection.tuning.writer_patience)
        except BaseException:
            if lease:
                lease.release(has_uncommitted=False)
            raise
        if lease:
            lease.stop_renewing()
            lease.check()
        yield


class Busy(StoreError):
    """Another writer has been waited for in vain."""


def _outwait(
    connection: Connection, ledger: Ledger, writers_of: Callable[[Manifest], list[Json]], end: float
) -> Manifest:
    """Wait until each of these writers has left, died or fallen silent. This compares no two clocks."""
    first_seen: dict[object, float] = {}
    while True:
        stored, now, alive = ledger.read(connection), time.monotonic(), []
        for writer in writers_of(stored.manifest):
            sign_of_life = writer["id"], writer.get("turn", stored.version)  # Release 0.1.0 counts no turns.
            silence = now - first_seen.setdefault(sign_of_life, now)
            if not has_died(writer) and silence <= connection.tuning.lease_seconds:
                alive.append(writer)
        if not alive:
            return stored.manifest
        if now > end:
            raise Busy(
                f"another writer ({described(alive[0])}) is busy with the index '{connection.index}'; "
                "try again when it has finished"
            )
        time.sleep(_POLL_SECONDS)


def _holder(manifest: Manifest, writer: str) -> Json | None:
    is_alone = manifest.writer and manifest.writer["id"] == writer
    return manifest.writer if is_alone else manifest.claims.get(writer)


class _TakenOver(Refused):
    pass


class Lease:
    """A writer's right to change the manifest.

    It is renewed in the background, and once lost it stays lost.
    """

    def __init__(self, connection: Connection, ledger: Ledger, id: str, manifest: Manifest) -> None:
        self._connection, self.ledger, self.id = connection, ledger, id
        self.manifest = manifest
        """This is the manifest as this writer's last update left it."""
        self.is_alone = id not in manifest.claims
        self._lock = threading.RLock()
        self._turn = 0
        self._stopped = threading.Event()
        self._loss = ""
        self._renewed = time.time()  # Unlike the monotonic clock, this goes on while the machine sleeps.
        threading.Thread(target=copy_context().run, args=[self._beat], daemon=True).start()

    def update(self, change: Change, *, refresh: bool = False) -> None:
        """Change the manifest exactly once, even if an answer is lost.

        For that, the manifest counts this writer's turns.
        """
        with self._lock:
            self._turn = turn = self._turn + 1
            began = time.time()

            def once(manifest: Manifest) -> Manifest:
                if not (holder := _holder(manifest, self.id)):
                    raise _TakenOver
                if holder["turn"] >= turn:
                    return manifest
                renewal = {"turn": turn, "renewed": int(began)}
                if self.is_alone:
                    return change(replace(manifest, writer=holder | renewal))
                return change(claims.amended(manifest, self.id, **renewal))

            try:
                if not self._loss:
                    self.manifest = self.ledger.update(self._connection, once, refresh=refresh)
                    self._renewed = began
                    return
            except IndexDeleted as error:
                self._loss = str(error)
            except _TakenOver:
                self._loss = (
                    f"another writer took over the index '{self._connection.index}' while this one was out "
                    "of touch; finished files are kept, so run this again"
                )
            raise StoreError(self._loss)

    def check(self) -> None:
        """Call this before writing documents: after a pause, the lease may be lost, or the index gone."""
        if self._loss or time.time() - self._renewed > self._connection.tuning.lease_seconds / 2:
            self._renew()

    def outwait_claims(self) -> None:
        """For a writer that is alone: let those finish that began before it, and write off the dead ones."""
        if not self.manifest.claims:
            return
        end = time.monotonic() + self._connection.tuning.writer_patience
        _outwait(self._connection, self.ledger, lambda now: [*now.claims.values()], end)
        self.update(lambda now: reduce(partial(claims.left, has_uncommitted=True), now.claims, now))

    def release(self, change: Change = lambda manifest: manifest, *, has_uncommitted: bool) -> None:
        """Give the lease back, with a last change.

        If this fails, the next writer takes over as from a dead one.
        """

        def released(manifest: Manifest) -> Manifest:
            manifest = change(manifest)
            if self.is_alone:
                return replace(abandon(manifest) if has_uncommitted else manifest, writer=None)
            return claims.left(manifest, self.id, has_uncommitted=has_uncommitted)

        self.stop_renewing()
        with suppress(StoreError):
            self.update(released)

    def stop_renewing(self) -> None:
        with self._lock:  # A renewal that has begun ends first.
            self._stopped.set()

    def _renew(self) -> None:
        self.update(lambda manifest: manifest)

    def _beat(self) -> None:
        while not self._stopped.wait(self._connection.tuning.renewal_seconds):
            with self._lock, suppress(StoreError):
                if not self._stopped.is_set():
                    self._renew()
