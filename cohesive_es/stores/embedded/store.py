"""The embedded `Store`: hands out snapshots and writers of one SQLite file."""

import os
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database, explained_by_the_system
from cohesive_es.stores.embedded.file.log import empty_the_log
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.embedded.file.read_only import reading
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.snapshot import EmbeddedSnapshot
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_es.stores.protocols.store import Snapshot, SnapshotLost

if TYPE_CHECKING:
    from cohesive_es.stores.protocols.store import Upgrade, Writer


def default_home() -> Path:
    if home := os.environ.get("COHESIVE_ES_HOME"):
        return Path(home)
    from platformdirs import user_data_path

    return user_data_path("cohesive-es", appauthor=False)


class _Shared(NamedTuple):
    """What the snapshots of one state of the index share."""

    history: object
    """While this stays the same, the index has only been written to, so `cache` serves later states too."""
    state: schema.State
    cache: Cache
    view: View
    view_cache: BoundedCache


class EmbeddedStore:
    def __init__(self, name: str, home: Path, tuning: EmbeddedTuning | None = None) -> None:
        self.tuning = tuning or EmbeddedTuning()
        self._pool = Pool(name, home, self.tuning)
        self._shared: _Shared | None = None
        self._has_written = False

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[Snapshot]:
        try:
            with reading(self._pool) as (database, state):
                _, _, cache, view, view_cache = self._shared_at(database, state)
                reader = Reader(database, cache)
                if files is not None:
                    view, view_cache = view.of_files(reader.files.named(files)), cache.new_section()
                yield EmbeddedSnapshot(reader, view, view_cache, budget, self.tuning)
        except SnapshotLost:
            self._shared = None
            raise

    def _shared_at(self, database: Database, state: schema.State) -> _Shared:
        shared, history = self._shared, _history(database, state)
        if shared is None or (shared.history, shared.state) != (history, state):
            cache = shared.cache if shared and shared.history == history else Cache(self.tuning.cache_bytes)
            view = View.of_all(schema.checked_segments(database, state))
            cache.keep_only(view.segments)
            self._shared = shared = _Shared(history, state, cache, view, cache.new_section())
        return shared

    @contextmanager
    def writer(self, *, create: bool, refresh: bool = True) -> Iterator["Writer"]:
        """A commit shows at once here, with no refresh to wait for."""
        from cohesive_es.stores.embedded.write.writer import EmbeddedWriter

        writer = EmbeddedWriter(self._pool, create=create)
        self._has_written = True
        yield writer
        writer.finish()

    def upgrade(self, *, even_if_newest: bool = False) -> AbstractContextManager["Upgrade | None"]:
        from cohesive_es.stores.embedded.write.upgrade import upgrading

        return upgrading(self._pool, even_if_newest=even_if_newest)

    def drop(self) -> None:
        self.close()
        path = self._pool.path
        with self._pool.unchecked() as database:
            try:
                if not schema.is_blank(database):
                    schema.check_ours(database)
                if database.mode == "open":  # Wait for a write in progress.
                    database.begin(write=True)
            except sqlite3.DatabaseError as error:
                # A damaged index can go, if its header says that it is one.
                if isinstance(error, sqlite3.OperationalError) or not schema.has_our_header(path):
                    raise
        with explained_by_the_system(path):
            for suffix in ("", "-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)

    def neighbours(self) -> list[str]:
        return self._pool.neighbours()

    def close(self) -> None:
        """Leave all writes in the file itself, as SQLite does only if nobody else has the index open."""
        if self._has_written:
            empty_the_log(self._pool)
        self._shared, self._has_written = None, False
        self._pool.close()


def _history(database: Database, state: schema.State) -> object:
    """Return a value that changes whenever a segment's number may have come to mean another segment.

    Nothing in the tables can tell: after a restore and a write, of any release, they may all look as before.
    But SQLite's backup API raises the schema's version, and any other restore changes the file itself.
    The process counts too, because a forked child may have inherited the cache with its lock held.
    """
    restores = database.value("PRAGMA schema_version")
    return state.identity, database.format, restores, database.version, os.getpid()
