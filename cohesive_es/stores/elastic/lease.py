"""Admits one writer at a time to an index, and takes over from one that has died."""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path

from cohesive_es.errors import StoreError
from cohesive_es.stores import protocol
from cohesive_es.stores.elastic import manifest as manifests
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.elastic.creation import delete_if_unfit
from cohesive_es.stores.elastic.manifest import Manifest, Stored

LEASE_SECONDS = 20.0
"""A writer that has not touched the manifest for so long is taken for dead. No clocks need agree."""
_BEATS_PER_LEASE = 8
_POLL_SECONDS = 0.1
_SERIALS_PER_WRITER = 1 << 32

_at_work: set[str] = set()
"""The ids of this process's writers. One that could not give its lease back is no longer among them."""


def abandon(manifest: Manifest) -> Manifest:
    """Write off every serial number that the writer may have used since its last commit."""
    limit = manifest.limit + _SERIALS_PER_WRITER
    span = {"gte": manifest.limit, "lt": limit, "since": int(time.time())}
    return replace(manifest, limit=limit, abandoned=[*manifest.abandoned, span])


@contextmanager
def writers_barred(connection: Connection) -> Iterator[None]:
    """For deleting the index. This lease is never renewed or given back: that would make the index anew."""
    with _working() as me:
        is_settled = False
        while not is_settled:
            stored = _vacant(connection)
            is_settled = True
            with suppress(StoreError):  # An index that is blocked to writes can still be deleted.
                is_settled = bool(manifests.swap(connection, stored, _taken(stored.manifest, me)))
        yield


@contextmanager
def leased(connection: Connection) -> Iterator["Lease"]:
    with _working() as me:
        stored = None
        while not stored:
            vacant = _vacant(connection)
            if not vacant.manifest.identity:  # Whichever writer made the index, none gets past this.
                delete_if_unfit(connection)
            stored = manifests.swap(connection, vacant, _taken(vacant.manifest, me))
        yield Lease(connection, stored)


@contextmanager
def _working() -> Iterator[str]:
    _at_work.add(me := uuid.uuid4().hex)
    try:
        yield me
    finally:
        _at_work.remove(me)


def _taken(manifest: Manifest, writer: str) -> Manifest:
    return replace(
        abandon(manifest) if manifest.writer else manifest,
        identity=manifest.identity or uuid.uuid4().hex,
        writer={"id": writer, "machine": _machine(), "pid": os.getpid()},
    )


def _vacant(connection: Connection) -> Stored:
    """Wait until the manifest names no writer that is alive."""
    began = changed = time.monotonic()
    seen = None
    while True:
        stored = manifests.read(connection)
        if stored.condition != seen:
            seen, changed = stored.condition, time.monotonic()
        writer = stored.manifest.writer
        if writer is None or _has_died(writer) or time.monotonic() - changed > LEASE_SECONDS:
            return stored
        if time.monotonic() - began > protocol.WRITER_PATIENCE:
            raise StoreError(
                f"another writer (process {writer['pid']} on {writer['machine'].split()[0]}) is busy with "
                f"the index '{connection.index}'; try again when it has finished"
            )
        time.sleep(_POLL_SECONDS)


class Lease:
    """While this is held, the manifest changes only through it."""

    def __init__(self, connection: Connection, stored: Stored) -> None:
        self._connection, self._stored = connection, stored
        self._lock = threading.Lock()
        self._released = threading.Event()
        self._loss = ""
        self._renewed = time.time()  # Unlike the monotonic clock, this goes on while the machine sleeps.
        self._heart = threading.Thread(target=copy_context().run, args=[self._beat], daemon=True)
        self._heart.start()

    @property
    def manifest(self) -> Manifest:
        return self._stored.manifest

    def update(self, change: Callable[[Manifest], Manifest], *, refresh: bool = False) -> None:
        with self._lock:
            while not self._loss:
                began, new = time.time(), change(self.manifest)
                if stored := manifests.swap(self._connection, self._stored, new, refresh=refresh):
                    self._stored, self._renewed = stored, began
                    return
                self._catch_up()
            raise StoreError(self._loss)

    def check(self) -> None:
        """Call this before writing documents: after a pause, the index may be another writer's, or gone."""
        if self._loss or time.time() - self._renewed > LEASE_SECONDS / 2:
            self._renew()

    def release(self, change: Callable[[Manifest], Manifest]) -> None:
        """If this fails, the next writer takes over as from a dead one."""
        self._released.set()
        self._heart.join()
        with suppress(StoreError):
            self.update(lambda manifest: replace(change(manifest), writer=None))

    def _catch_up(self) -> None:
        """An earlier update that seemed to fail may have gone through. Then the lease is still ours."""
        index = self._connection.index
        current = manifests.find(self._connection)
        if current is None or current.manifest.identity != self.manifest.identity:
            self._loss = (
                f"the index '{index}' was deleted during this write; if the server has made another in its "
                "place, delete that too, and run this again"
            )
        elif current.manifest.writer != self.manifest.writer:
            self._loss = (
                f"another writer took over the index '{index}' while this one was out of touch; "
                "finished files are kept, so run this again"
            )
        else:
            self._stored = current

    def _renew(self) -> None:
        self.update(lambda manifest: manifest)

    def _beat(self) -> None:
        while not self._released.wait(LEASE_SECONDS / _BEATS_PER_LEASE):
            with suppress(StoreError):
                self._renew()


def _machine() -> str:
    """Where process ids mean what they mean here. Hosts may share a name, and a container its host's."""
    namespace = ""
    with suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())  # The first has the same id on every Linux.
    return f"{socket.gethostname()} {_boot_id()} {namespace}"


def _boot_id() -> str:
    """Where the system has none, its network address stands in."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{uuid.getnode():x}"


def _has_died(writer: Json) -> bool:
    if os.name != "posix" or writer["machine"] != _machine():
        return False
    if writer["pid"] == os.getpid():
        return writer["id"] not in _at_work
    try:
        os.kill(writer["pid"], 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
