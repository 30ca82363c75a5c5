"""The writer that works beside others, from format 2 on."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import TypeVar

from cohesive_es.stores.elastic.formats.documents import delete_action
from cohesive_es.stores.elastic.formats.keys import serial_of
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.read.catalog import ElasticCatalog
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import any_of
from cohesive_es.stores.elastic.write import claims
from cohesive_es.stores.elastic.write.commit import Commit
from cohesive_es.stores.elastic.write.lease import Lease
from cohesive_es.stores.elastic.write.ledger import Change, Refused
from cohesive_es.stores.elastic.write.writer import ElasticWriter
from cohesive_es.stores.protocols.catalog import Catalog, Entry
from cohesive_es.stores.protocols.store import SnapshotLost

T = TypeVar("T")

MAX_STAGED = 500
"""Every search reads the manifest, so a write that would make it longer than this commits at once."""
_FEW_FILES, _FEW_DOCUMENTS = 16, 1_000
"""An update within these sizes looks up the keys to delete with its versions, and refreshes just once."""
_REFUSALS = 2
"""After this many refusals a commit is urgent, and others let it go first.

Else small ones could starve a large one.
"""
_POLL_SECONDS = 0.01


class _GiveWay(Refused):
    pass


class SharedWriter(ElasticWriter):
    """Writes beside other writers.

    Without `refresh` it stages its changes, for any writer's next commit to show.
    """

    def __init__(
        self,
        connection: Connection,
        lease: Lease,
        preference: str | None,
        snapshot: Callable[[], AbstractContextManager[Catalog]],
        *,
        refresh: bool,
    ) -> None:
        super().__init__(connection, lease, preference)
        self._snapshot, self._refresh = snapshot, refresh
        self._has_chores = bool(lease.manifest.staged or lease.manifest.retired)
        self._keys: dict[int, list[str]] = {}  # Of all the documents of some versions, by serial number.
        self._deleted: list[int] = []  # The manifest hears of these with the next change.

    @property
    def _claim(self) -> Json:
        return self._lease.manifest.claims[self._lease.id]

    @property
    def _next_serial(self) -> int:
        return int(self._claim["gte"])

    def _amend(self, **fields: object) -> None:
        self._lease.update(lambda now: claims.amended(now, self._lease.id, **fields))

    def begin(self) -> None:
        if self._claim["sweeps"]:
            self.sweep()
            self._amend(sweeps=False)

    def finish(self) -> None:
        """Commit what was staged before this write, even if the write itself changed nothing."""
        if self._refresh and self._has_chores:
            self._show(0, {}, [])

    def entries(self, names: Collection[str]) -> list[Entry]:
        wanted = set(names)
        return self._read(lambda catalog: catalog.entries(names), wanted.__contains__)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return iter(
            self._read(lambda catalog: list(catalog.listing(prefix, origin)), lambda n: n.startswith(prefix))
        )

    def _read(self, read: Callable[[Catalog], T], concerns: Callable[[str], bool]) -> T:
        if any(concerns(each.name) for each in self._lease.manifest.staged):
            self._show(0, {}, [])
        for _ in self._connection.pauses():
            try:
                with self._snapshot() as catalog:
                    return read(catalog)
            except SnapshotLost as error:
                lost = error
        raise lost

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        changes, before = dict.fromkeys(names), self._lease.manifest
        if origin is None:
            return len(changes) if self._stage(0, changes, []) else self._show(0, changes, [])
        # What is staged may have another origin, so it is left to a later commit.
        commit = Commit(self._lease.id, 0, changes, [], replace(before, staged=[]))
        return self._carry_out(commit, origin)

    def _commit(self, used: int, latest: dict[str, int], spoilt: list[int]) -> None:
        if not self._stage(used, latest, spoilt):
            self._show(used, latest, spoilt)

    def _stage(self, used: int, changes: Mapping[str, int | None], spoilt: list[int]) -> bool:
        manifest = self._lease.manifest
        waiting = len(manifest.staged) + len(manifest.retired)
        if self._refresh or waiting + len(changes) + len(spoilt) > MAX_STAGED:
            return False
        self._bulk.drain()
        self._lease.update(
            lambda now: claims.moved_on(claims.with_staged(now, changes, spoilt), self._lease.id, used)
        )
        self._has_uncommitted = False
        return True

    def _show(self, used: int, changes: Mapping[str, int | None], spoilt: list[int]) -> int:
        files = self._carry_out(Commit(self._lease.id, used, changes, spoilt, self._lease.manifest))
        self._has_chores = False
        return files

    def _carry_out(self, commit: Commit, origin: str | None = None) -> int:
        """Commit, and return how many of the names had a version.

        With `origin`, one from elsewhere does not count.
        """
        self._look_up(commit, origin)  # Meanwhile the last documents are on their way.
        # On one shard the commit's own refresh does for the documents too.
        is_refreshed = self.searcher.shards != 1
        self._bulk.drain()
        if is_refreshed:
            self._flush()
        apply = partial(commit.apply, is_refreshed=is_refreshed)
        refusals, gives_way_until, longest_wait = 0, 0.0, self._connection.tuning.give_way_seconds
        while True:
            self._look_up(commit, origin)
            try:
                is_patient = not gives_way_until or time.monotonic() < gives_way_until
                self._lease.update(partial(self._committed, apply, is_patient=is_patient), refresh=True)
                break
            except _GiveWay:
                gives_way_until = gives_way_until or time.monotonic() + longest_wait
                time.sleep(_POLL_SECONDS)
                self._lease.ledger.read(self._connection)
            except Refused:
                if (refusals := refusals + 1) >= _REFUSALS:
                    self._amend(urgent=True)
        self._has_uncommitted &= not commit.used
        self._deleted = []
        self._delete_retired()
        return sum(name in commit.earlier for name in commit.changes)

    def _look_up(self, commit: Commit, origin: str | None) -> None:
        manifest = self._lease.ledger.manifest
        if commit.meets_unsettled(manifest):
            self._flush()
        commit.look_up(manifest, partial(self._versions, manifest, origin))

    def _versions(self, manifest: Manifest, origin: str | None, names: list[str]) -> dict[str, int]:
        catalog = ElasticCatalog(self.searcher, manifest.visible())
        is_small = origin is None and len(names) <= _FEW_FILES
        if not is_small or (keys := catalog.keys(names, _FEW_DOCUMENTS)) is None:
            return catalog.versions(names, origin)
        self._keys |= {serial_of(some[0]): some for some in keys.values()}
        return {name: serial_of(some[0]) for name, some in keys.items()}

    def _committed(self, apply: Change, manifest: Manifest, *, is_patient: bool) -> Manifest:
        urgent = [writer for writer, claim in manifest.claims.items() if claim["urgent"]]
        for writer in () if self._lease.id in urgent else urgent:
            if is_patient:
                raise _GiveWay
            manifest = claims.amended(manifest, writer, urgent=False)  # It may have died.
        return apply(self._last_change(manifest))

    def _delete_retired(self) -> None:
        retired, keys, self._keys = self._claim["retired"], self._keys, {}
        known = [key for serial in retired for key in keys.get(serial, ())]
        self._bulk.send(map(delete_action, known))
        unknown = [serial for serial in retired if serial not in keys]
        documents = len(known) + (self._delete(any_of("serial", unknown)) if unknown else 0)
        if len(retired) <= _FEW_FILES and documents <= _FEW_DOCUMENTS:
            self._bulk.drain()
            self._deleted = retired
        else:
            self._flush()
            self._amend(retired=[])

    def _last_change(self, manifest: Manifest) -> Manifest:
        if not self._deleted:
            return manifest
        manifest = replace(manifest, deleted=[*manifest.deleted, *self._deleted])
        return claims.amended(manifest, self._lease.id, retired=[])
