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
from cohesive_es.stores.elastic.read.consistency import Searchers, Sighting, required_preference
from cohesive_es.stores.elastic.read.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.formats import NeedsUpgrade
from cohesive_es.stores.protocols.store import SnapshotLost

_REMEMBERED_BYTES = 50_000_000
RECORD_BYTES = 200_000_000
"""The memory for the records that `find` has read since the last commit."""


class _LastSeen(NamedTuple):
    """What earlier calls have learnt of the index. Every search checks that it still holds."""

    manifest: Manifest
    preference: str | None
    shards: int = 0


class Snapshots:
    """Hands out the snapshots of one index."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self.index = connection, connection.index
        self._known: _LastSeen | None = None
        self._learning = threading.Lock()
        self._busy_until = 0.0
        self._remembered: tuple[object, BoundedCache, BoundedCache] | None = None

    def learn(self, manifest: Manifest, preference: str | None, shards: int = 0) -> _LastSeen:
        """Remembers a manifest, unless a later one of the same index is known."""
        with self._learning:
            new, old = _LastSeen(manifest, preference, shards), self._known
            if old and old.manifest.identity == manifest.identity:
                new = _LastSeen(max(manifest, old.manifest, key=_recency), preference, shards or old.shards)
            self._known = new
            return new

    def forget(self) -> None:
        self._known = self._remembered = None

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        connection, is_busy = self._connection.within(budget), time.monotonic() < self._busy_until
        known = self._current(connection, is_busy=is_busy)
        check = partial(self._check_current, connection, known)
        must_freeze = bool(known.manifest.unsettled) or (is_busy and known.shards == 1)
        searchers = Searchers(connection, check, known.preference, is_busy=is_busy or must_freeze)
        with closing(searchers):
            manifest = self._frozen(known, searchers) if must_freeze else known.manifest
            must_check = False
            try:
                yield ElasticSnapshot(searchers, manifest, files, budget, *self._remembered_of(manifest))
            except NeedsUpgrade:
                must_check = True
                raise
            finally:  # Only a search checks the manifest, and a call may have ended without one.
                if must_check or (searchers.is_check_due and not searchers.requests):
                    check(Sighting(manifests.read(connection).manifest, 0, self.index))

    def _remembered_of(self, manifest: Manifest) -> tuple[BoundedCache, BoundedCache]:
        """What searches have found out, such as fields, and the records read. A commit may change both."""
        remembered, state = self._remembered, manifest.state
        if remembered is None or remembered[0] != state:
            self._remembered = remembered = (
                state,
                BoundedCache(_REMEMBERED_BYTES),
                BoundedCache(RECORD_BYTES),
            )
        return remembered[1:]

    def _current(self, connection: Connection, *, is_busy: bool) -> _LastSeen:
        if (known := self._known) is None:
            mapping.check_usable(connection)
            return self.learn(manifests.read(connection).manifest, required_preference(connection))
        is_doubtful = known.shards != 1 if is_busy else known.manifest.unsettled
        if is_doubtful and (stored := manifests.find(connection)):
            return self.learn(stored.manifest, known.preference)
        return known

    def _frozen(self, known: _LastSeen, searchers: Searchers) -> Manifest:
        """Return the manifest that the searchers find in their point in time."""
        seen, shards, index = searchers.freeze()
        if shards != 1 or index != self.index or seen.identity not in ("", known.manifest.identity):
            self.forget()
            raise self._outdated()
        if seen.commit > known.manifest.commit:
            self._expect_commits()
        if not seen.identity:  # The index has never been refreshed.
            return Manifest(format=known.manifest.format)
        self.learn(seen, known.preference, shards)
        return seen

    def _check_current(self, connection: Connection, known: _LastSeen, sighting: Sighting) -> None:
        """Raises unless the remembered manifest was right for the searches before this sighting."""
        manifest, seen = known.manifest, sighting.manifest
        if sighting.index_name != self.index:
            is_current = False
        elif seen.identity != manifest.identity:
            is_current = not (seen.commit or manifest.commit)  # A new index may not have been refreshed.
        elif seen.commit > manifest.commit:
            self.learn(seen, known.preference, sighting.shards)
            raise self._outdated()
        elif not (is_current := manifest.stands_for(seen)):
            # Either a refresh is still due, or a backup was restored. The latest manifest tells which.
            latest = manifests.find(connection)
            is_current = latest is not None and manifest.stands_for(latest.manifest)
        if not is_current:
            self.forget()
            raise self._outdated()

    def _expect_commits(self) -> None:
        self._busy_until = time.monotonic() + self._connection.tuning.busy_seconds

    def _outdated(self) -> SnapshotLost:
        self._expect_commits()
        return SnapshotLost(f"the index '{self.index}' keeps changing as a search begins; try again")


def _recency(manifest: Manifest) -> tuple[int, bool]:
    return manifest.commit, not manifest.unsettled
