"""Changes the manifest by compare and swap. Threads that come at once share one write."""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.formats import manifest as manifests
from cohesive_es.stores.elastic.formats.manifest import Manifest, VersionedManifest
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import refresh_index

_CONTESTED_SECONDS = 2.0
"""For so long after another process has changed the manifest first, that is expected to happen again."""
_MAX_PAUSE = 1.0

Change = Callable[[Manifest], Manifest]


class Refused(Exception):
    """Raised by a change that does not fit the manifest as it now is."""


class IndexDeleted(StoreError):
    def __init__(self, index: str) -> None:
        super().__init__(
            f"the index '{index}' was deleted during this write; if the server has made another in its "
            "place, delete that too, and run this again"
        )


@dataclass(eq=False)
class _Update:
    change: Change
    refresh: bool
    outcome: Manifest | Refused | None = None


class Ledger:
    """The latest manifest that this process has of one index. An index made anew needs another."""

    def __init__(self, stored: VersionedManifest, on_news: Callable[[Manifest], object]) -> None:
        self._stored, self._on_news = stored, on_news
        self._refreshed = 0  # The last commit that this process knows to be settled.
        self._contested_until = 0.0
        self._waiting: list[_Update] = []
        self._learning, self._writing = threading.Lock(), threading.Lock()

    @property
    def manifest(self) -> Manifest:
        return self._stored.manifest

    def read(self, connection: Connection) -> VersionedManifest:
        return self._learn(self._fetch(connection))

    def catch_up(self, connection: Connection) -> bool:
        """Reads the manifest. Returns False if a backup has been restored, which calls for a new ledger."""
        known, stored = self._stored, self._fetch(connection)
        is_another_history = stored.manifest.commit <= known.manifest.commit and (
            stored.manifest.state != known.manifest.state
        )
        if is_another_history or (stored.version or ()) < (known.version or ()):
            return False
        self._learn(stored)
        return True

    def _fetch(self, connection: Connection) -> VersionedManifest:
        stored = manifests.find(connection)
        if stored is None or self.manifest.identity not in ("", stored.manifest.identity):
            raise IndexDeleted(connection.index)
        return stored

    def update(self, connection: Connection, change: Change, *, refresh: bool = False) -> Manifest:
        """Apply a change to the manifest.

        After a lost answer, `change` may be given one that already has it.
        """
        self._waiting.append(update := _Update(change, refresh))
        try:
            with self._writing:
                if update.outcome is None:
                    self._write(connection, update)
        finally:
            self._waiting.remove(update)
        if isinstance(update.outcome, Refused):
            raise update.outcome
        assert update.outcome
        return update.outcome

    def _write(self, connection: Connection, own: _Update) -> None:
        """Write all the waiting updates together. If this fails, the thread of another update tries again."""
        end, conflicts = time.monotonic() + connection.tuning.writer_patience, 0
        while own.outcome is None:
            began = time.monotonic()
            is_contested = conflicts > 0 or began < self._contested_until
            old = self.read(connection) if is_contested else self._stored
            new, accepted = self._changed(old.manifest)
            if not accepted:
                continue
            refresh = any(update.refresh for update in accepted)
            # The server refreshes even for a write that it refuses.
            if stored := manifests.swap(connection, old, new, refresh=refresh and not is_contested):
                if refresh and is_contested:
                    refresh_index(connection)
                self._refreshed = new.commit if refresh else self._refreshed
                self._learn(stored)
                for update in accepted:
                    update.outcome = new
                continue
            conflicts += 1
            if conflicts > 2 and time.monotonic() > end:
                raise StoreError(
                    f"other writers keep changing the index '{connection.index}' first; "
                    "try again, with fewer processes that write"
                )
            if is_contested:  # Else the manifest at hand was merely old. Slow round trips need long pauses.
                time.sleep(random.uniform(0, min(4 * conflicts * (time.monotonic() - began), _MAX_PAUSE)))
            self._contested_until = time.monotonic() + _CONTESTED_SECONDS

    def _changed(self, manifest: Manifest) -> tuple[Manifest, list[_Update]]:
        accepted = []
        for update in [each for each in self._waiting.copy() if each.outcome is None]:
            try:
                manifest = update.change(manifest)
                accepted.append(update)
            except Refused as refusal:
                if not accepted:  # Else the cause may be one of those, which is not written yet.
                    update.outcome = refusal
        return manifest, accepted

    def _learn(self, stored: VersionedManifest) -> VersionedManifest:
        manifest, refreshed = stored.manifest, self._refreshed
        if 0 < manifest.unsettled <= refreshed:  # The next write passes this on.
            manifest = replace(manifest, unsettled=refreshed + 1 if refreshed < manifest.commit else 0)
        self._on_news(manifest)
        with self._learning:
            self._stored = max(
                VersionedManifest(manifest, stored.version), self._stored, key=lambda s: s.version or ()
            )
            return self._stored
