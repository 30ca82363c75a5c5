"""The embedded `Store`: finds the file, lends connections, and admits one writer."""

import os
import sqlite3
import threading
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import CohesiveError, NotFoundError, StoreError
from cohesive_es.stores.embedded.cache import Cache
from cohesive_es.stores.embedded.database import Database, explained, has_our_header
from cohesive_es.stores.embedded.snapshot import EmbeddedSnapshot
from cohesive_es.stores.embedded.trees import Trees
from cohesive_es.stores.embedded.view import View

if TYPE_CHECKING:
    from cohesive_es.stores.protocol import Writer

SUFFIX = ".cohesive"

_Identity = tuple[int, int, int]
"""A file's device and inode, and the process that opened it: a connection does not survive a fork."""


def default_home() -> Path:
    if home := os.environ.get("COHESIVE_ES_HOME"):
        return Path(home)
    from platformdirs import user_data_path

    return user_data_path("cohesive-es", appauthor=False)


@contextmanager
def _blaming_damage(database: Database) -> Iterator[None]:
    """A damaged row can make any code fail. An error in a sound index is passed on as it is."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        if not isinstance(error, CohesiveError):
            database.connection.rollback()
            database.check_sound()
        raise


class EmbeddedStore:
    def __init__(self, name: str, home: Path) -> None:
        self._name = name
        self._path = home.expanduser().absolute() / f"{name}{SUFFIX}"
        self._lock = threading.Lock()
        self._idle: list[tuple[Database, _Identity]] = []
        self._cache: Cache | None = None
        self._view: tuple[object, View] | None = None

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[EmbeddedSnapshot]:
        with self._database(create=False) as database:
            database.execute("BEGIN")
            state = database.execute("SELECT identity, generation FROM meta").fetchone()
            with self._lock:
                if self._cache is None or self._cache.identity != state[0]:
                    self._cache = Cache(state[0])
                if self._view is None or self._view[0] != state:
                    self._view = state, View.of_all(database)
                cache, view = self._cache, self._view[1]
            if files is not None:
                view = view.of_files(database, files)
            yield EmbeddedSnapshot(database, Trees(database, cache), view, budget)

    @contextmanager
    def writer(self, *, create: bool) -> Iterator["Writer"]:
        from cohesive_es.stores.embedded.writer import EmbeddedWriter

        with self._database(create=create) as database:
            identity = self._identify()
            database.execute("PRAGMA journal_size_limit = 0")
            yield EmbeddedWriter(database)
            if not self._is_current(identity):  # A drop waits only for the transaction in progress.
                raise StoreError(f"the index '{self._name}' was deleted during this write; run this again")
            with suppress(sqlite3.OperationalError):  # Giving space back is a courtesy: all is committed.
                database.connection.executescript("PRAGMA incremental_vacuum")

    def drop(self) -> None:
        self.close()
        self._identify()
        with explained(self._path), closing(Database(self._path)) as database:
            try:
                if not database.is_blank():
                    database.check_ours()
                database.execute("BEGIN IMMEDIATE")  # Wait for a writer.
            except sqlite3.DatabaseError as error:
                # A damaged index can go, if its header says that it is one.
                if isinstance(error, sqlite3.OperationalError) or not has_our_header(self._path):
                    raise
        with self._explained():
            for suffix in ("", "-wal", "-shm"):
                Path(f"{self._path}{suffix}").unlink(missing_ok=True)

    def close(self) -> None:
        with self._lock:
            idle, self._idle, self._cache, self._view = self._idle, [], None, None
        for database, _ in idle:
            database.close()

    @contextmanager
    def _database(self, *, create: bool) -> Iterator[Database]:
        """A connection for this thread alone. Whatever it has not committed is rolled back."""
        with explained(self._path):
            database, identity = self._idle_database() or self._connect(create=create)
            try:
                with _blaming_damage(database):
                    yield database
                database.connection.rollback()
            except BaseException:
                database.close()
                raise
            if database.is_frozen:
                database.close()
            else:
                with self._lock:
                    self._idle.append((database, identity))

    def _idle_database(self) -> tuple[Database, _Identity] | None:
        """One that is open on the file that now has the index's name."""
        with self._lock:
            while self._idle:
                database, identity = self._idle.pop()
                if self._is_current(identity):
                    return database, identity
                database.close()
        return None

    def _connect(self, *, create: bool) -> tuple[Database, _Identity]:
        if create:
            with self._explained():
                self._path.parent.mkdir(parents=True, exist_ok=True)
        else:
            self._identify()
        database = Database(self._path, create=create)
        try:
            if database.is_blank():
                if not create:
                    raise self._not_found()
                database.create()
            database.check_usable()
            database.execute("PRAGMA cache_size = -24000")  # In kB, taken only as it fills.
            return database, self._identify()
        except BaseException:
            database.close()
            raise

    def _is_current(self, identity: _Identity) -> bool:
        with suppress(NotFoundError):
            return identity == self._identify()
        return False

    def _identify(self) -> _Identity:
        with self._explained():
            try:
                status = self._path.stat()
            except FileNotFoundError:
                raise self._not_found() from None
        return status.st_dev, status.st_ino, os.getpid()

    def _not_found(self) -> NotFoundError:
        others = sorted(path.stem for path in self._path.parent.glob(f"*{SUFFIX}") if path != self._path)
        choice = f", or choose one with --index: {', '.join(others[:10])}" if others else ""
        return NotFoundError(
            f"there is no index '{self._name}' in {self._path.parent}; "
            f"make it with `cohesive-es index FILE`{choice}"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            advice = "set COHESIVE_ES_HOME to a folder that you may write"
            raise StoreError(f"cannot use {self._path} ({error.strerror}); {advice}") from None
