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
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.embedded.file.read_only import guarded
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.snapshot import EmbeddedSnapshot
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.store import SnapshotLost

if TYPE_CHECKING:
    from cohesive_es.stores.protocols.store import Upgrade, Writer

LIST_BYTES = 100_000_000
"""The memory for the decoded lists of the words and features that were asked for lately."""


def default_home() -> Path:
    if home := os.environ.get("COHESIVE_ES_HOME"):
        return Path(home)
    from platformdirs import user_data_path

    return user_data_path("cohesive-es", appauthor=False)


class _Known(NamedTuple):
    """What the snapshots of one state of the index share."""

    identity: object
    """While this is the same, the cache serves later states too."""
    state: schema.State
    cache: Cache
    view: View
    lists: BoundedCache


class EmbeddedStore:
    def __init__(self, name: str, home: Path) -> None:
        self._pool = Pool(name, home)
        self._known: _Known | None = None

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[EmbeddedSnapshot]:
        try:
            with guarded(self._pool) as database:
                _, _, cache, view, lists = self._know(database)
                reader = Reader(database, cache)
                if files is not None:
                    view, lists = view.of_files(reader.files.named(files)), BoundedCache(LIST_BYTES)
                yield EmbeddedSnapshot(reader, view, lists, budget)
        except SnapshotLost:
            self._known = None
            raise

    def _know(self, database: Database) -> _Known:
        known, state = self._known, schema.state(database)
        identity = state.identity, database.format, os.getpid()  # A lock may be held when a process forks.
        if known is None or (known.identity, known.state) != (identity, state):
            cache = known.cache if known and known.identity == identity else Cache()
            view = View.of_all(schema.checked_segments(database, state))
            self._known = known = _Known(identity, state, cache, view, BoundedCache(LIST_BYTES))
        return known

    @contextmanager
    def writer(self, *, create: bool, refresh: bool = True) -> Iterator["Writer"]:
        """A commit shows at once here, with no refresh to wait for."""
        from cohesive_es.stores.embedded.write.writer import EmbeddedWriter

        writer = EmbeddedWriter(self._pool, create=create)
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
        self._known = None
        self._pool.close()
