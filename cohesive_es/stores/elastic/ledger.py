"""Changes the manifest by compare and swap. Threads that come at once share one write."""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from cohesive_es.errors import StoreError
from cohesive_es.stores import protocol
from cohesive_es.stores.elastic import manifest as manifests
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.elastic.manifest import Manifest, Stored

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

    def __init__(self, stored: Stored, on_news: Callable[[Manifest], object]) -> None:
        self._stored, self._on_news = stored, on_news
        self._refreshed = 0  # The last commit that this process knows to be settled.
        self._waiting: list[_Update] = []
        self._learning, self._writing = threading.Lock(), threading.Lock()

    @property
    def manifest(self) -> Manifest:
        return self._stored.manifest

    def read(self, connection: Connection) -> Stored:
        stored = manifests.find(connection)
        if stored is None or self.manifest.identity not in ("", stored.manifest.identity):
            raise IndexDeleted(connection.index)
        return self._learn(stored)

    def update(self, connection: Connection, change: Change, *, refresh: bool = False) -> Manifest:
        """After a lost answer, `change` is given a manifest that already has it, and must leave that be."""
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
        """With all updates that are waiting. If this fails, the thread of one of the others tries again."""
        end, pause = time.monotonic() + protocol.WRITER_PATIENCE, 0.0
        while True:
            old, accepted = self._stored, []
            new = old.manifest
            for update in [each for each in self._waiting.copy() if each.outcome is None]:
                try:
                    new = update.change(new)
                    accepted.append(update)
                except Refused as refusal:
                    if accepted:  # The cause may be one of those, which is not written yet.
                        continue
                    update.outcome = refusal
            refresh = any(update.refresh for update in accepted)
            if accepted and (stored := manifests.swap(connection, old, new, refresh=refresh)):
                self._refreshed = new.commit if refresh else self._refreshed
                self._learn(stored)
                for update in accepted:
                    update.outcome = new
            elif accepted:
                time.sleep(random.uniform(0, pause))
                self.read(connection)
                if pause and time.monotonic() > end:
                    raise StoreError(
                        f"other writers keep changing the index '{connection.index}' first; "
                        "try again, with fewer processes that write"
                    )
                pause = min(2 * pause + 0.002, 0.05)
            if own.outcome is not None:
                return

    def _learn(self, stored: Stored) -> Stored:
        if stored.manifest.unsettled <= self._refreshed:  # The next write passes that on.
            stored = replace(stored, manifest=replace(stored.manifest, unsettled=0))
        self._on_news(stored.manifest)
        with self._learning:
            self._stored = max(stored, self._stored, key=lambda each: each.version or ())
            return self._stored
