"""Admits one writer at a time to an index, and takes over from one that has died."""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path

from cohesive_es.errors import StoreError
from cohesive_es.stores import protocol
from cohesive_es.stores.elastic import manifest as manifests
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.elastic.manifest import Manifest, Stored

LEASE_SECONDS = 20.0
"""A writer that has not touched the manifest for so long is taken for dead. No clocks need agree."""
_BEATS_PER_LEASE = 8
_POLL_SECONDS = 0.1
_SERIALS_PER_WRITER = 1 << 32


def abandon(manifest: Manifest) -> Manifest:
    """Write off every serial number that the writer may have used since its last commit."""
    limit = manifest.limit + _SERIALS_PER_WRITER
    span = {"gte": manifest.limit, "lt": limit, "since": int(time.time())}
    return replace(manifest, limit=limit, abandoned=[*manifest.abandoned, span])


def vacant(connection: Connection) -> Stored:
    """Wait until the manifest names no writer that is alive."""
    began = changed = time.monotonic()
    seen = None
    while True:
        stored = manifests.read(connection)
        if stored.condition != seen:
            seen, changed = stored.condition, time.monotonic()
        holder = stored.manifest.writer
        if holder is None or _has_died(holder) or time.monotonic() - changed > LEASE_SECONDS:
            return stored
        if time.monotonic() - began > protocol.WRITER_PATIENCE:
            raise StoreError(
                f"another writer (process {holder['pid']} on {holder['machine'].split()[0]}) is busy with "
                f"the index '{connection.index}'; try again when it has finished"
            )
        time.sleep(_POLL_SECONDS)


class Lease:
    """While this is held, the manifest changes only through it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = threading.Lock()
        self._released = threading.Event()
        self._is_lost = False
        self._stored = self._acquire()
        self._heart = threading.Thread(target=copy_context().run, args=[self._beat], daemon=True)
        self._heart.start()

    @property
    def manifest(self) -> Manifest:
        return self._stored.manifest

    def update(self, change: Callable[[Manifest], Manifest], *, refresh: bool = False) -> None:
        with self._lock:
            self.check()
            while not (
                stored := manifests.swap(
                    self._connection, self._stored, change(self.manifest), refresh=refresh
                )
            ):
                # An earlier update that seemed to fail may have gone through. Then the lease is still ours.
                current = manifests.read(self._connection)
                self._is_lost = (
                    current.manifest.writer is None or current.manifest.writer != self.manifest.writer
                )
                self.check()
                self._stored = current
            self._stored = stored

    def check(self) -> None:
        if self._is_lost:
            raise StoreError(
                f"another writer took over the index '{self._connection.index}' while this one was out of "
                "touch; finished files are kept, so run this again"
            )

    def release(self, change: Callable[[Manifest], Manifest]) -> None:
        """If this fails, the next writer takes over as from a dead one."""
        self._released.set()
        with suppress(StoreError):
            self.update(lambda manifest: replace(change(manifest), writer=None))
        self._heart.join()

    def _acquire(self) -> Stored:
        me = {"id": uuid.uuid4().hex, "machine": _machine(), "pid": os.getpid()}
        while True:
            stored = vacant(self._connection)
            manifest = abandon(stored.manifest) if stored.manifest.writer else stored.manifest
            mine = replace(manifest, identity=manifest.identity or uuid.uuid4().hex, writer=me)
            if won := manifests.swap(self._connection, stored, mine):
                return won

    def _beat(self) -> None:
        while not self._released.wait(LEASE_SECONDS / _BEATS_PER_LEASE) and not self._is_lost:
            with suppress(StoreError):
                self.update(lambda manifest: manifest)


def _machine() -> str:
    """Where process ids mean what they mean here: a container may share its host's name."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _has_died(writer: Json) -> bool:
    if os.name != "posix" or writer["machine"] != _machine():
        return False
    try:
        os.kill(writer["pid"], 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
