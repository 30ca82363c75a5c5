"""Hands out snapshots, and remembers the manifest from one to the next so that none need ask for it."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats import manifest as manifests
from cohesive_es.stores.elastic.formats import mapping
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.read.consistency import Searchers, required_preference
from cohesive_es.stores.elastic.read.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.formats import NeedsUpgrade
from cohesive_es.stores.protocols.store import SnapshotLost

BUSY_SECONDS = 1.0
"""For so long after a commit has spoilt a search, further commits are expected."""
_PATH_BYTES = 10_000_000


class _Known(NamedTuple):
    """What earlier calls have learnt of the index. Every search checks that it still holds."""

    manifest: Manifest
    preference: str | None
    shards: int = 0


class Snapshots:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._known: _Known | None = None
        self._learning = threading.Lock()
        self._busy_until = 0.0
        self._paths: tuple[object, BoundedCache] | None = None

    def learn(self, manifest: Manifest, preference: str | None, shards: int = 0) -> _Known:
        """Of two manifests of one index, the later is kept."""
        with self._learning:
            new, old = _Known(manifest, preference, shards), self._known
            if old and old.manifest.identity == manifest.identity:
                new = _Known(max(manifest, old.manifest, key=_recency), preference, shards or old.shards)
            self._known = new
            return new

    def forget(self) -> None:
        self._known = self._paths = None

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        connection, is_busy = self._connection.within(budget), time.monotonic() < self._busy_until
        known = self._current(connection, is_busy=is_busy)
        check = partial(self._check_current, known)
        must_freeze = bool(known.manifest.unsettled) or (is_busy and known.shards == 1)
        searchers = Searchers(connection, check, known.preference, is_busy=is_busy or must_freeze)
        with closing(searchers):
            manifest = self._frozen(known, searchers) if must_freeze else known.manifest
            try:
                yield ElasticSnapshot(searchers, manifest, files, budget, self._paths_in(manifest))
            except NeedsUpgrade:  # That is raised before any search has checked the manifest.
                check(manifests.read(connection).manifest, 0)
                raise

    def _paths_in(self, manifest: Manifest) -> BoundedCache:
        """The label paths that searches have found for words. Any commit may add to those."""
        paths, state = self._paths, (manifest.identity, manifest.commit)
        if paths is None or paths[0] != state:
            self._paths = paths = state, BoundedCache(_PATH_BYTES)
        return paths[1]

    def _current(self, connection: Connection, *, is_busy: bool) -> _Known:
        if (known := self._known) is None:
            mapping.check_usable(connection)
            return self.learn(manifests.read(connection).manifest, required_preference(connection))
        is_doubtful = known.shards != 1 if is_busy else known.manifest.unsettled
        if is_doubtful and (stored := manifests.find(connection)):
            return self.learn(stored.manifest, known.preference)
        return known

    def _frozen(self, known: _Known, searchers: Searchers) -> Manifest:
        seen, shards = searchers.freeze()
        if shards != 1 or (seen.identity != known.manifest.identity and seen.identity):
            self.forget()
            raise self._spoilt()
        if seen.commit > known.manifest.commit:
            self._busy_until = time.monotonic() + BUSY_SECONDS
        if not seen.identity:  # The index has never been refreshed.
            return Manifest(format=known.manifest.format)
        self.learn(seen, known.preference, shards)
        return seen

    def _check_current(self, known: _Known, seen: Manifest, shards: int) -> None:
        manifest = known.manifest
        if seen.identity != manifest.identity:
            if seen.commit or manifest.commit:
                self.forget()
                raise self._spoilt()
        elif seen.commit > manifest.commit:
            self.learn(seen, known.preference, shards)
            raise self._spoilt()

    def _spoilt(self) -> SnapshotLost:
        self._busy_until = time.monotonic() + BUSY_SECONDS
        return SnapshotLost(
            f"the index '{self._connection.index}' keeps changing as a search begins; try again"
        )


def _recency(manifest: Manifest) -> tuple[int, bool]:
    return manifest.commit, not manifest.unsettled
