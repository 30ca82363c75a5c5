"""Finds out by trying whether a connection can use the log, since permissions do not tell on every system."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cohesive_es.stores.embedded.file.database import Database, Mode, explanation
from cohesive_es.stores.protocols.store import SnapshotLost

_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE)
_NO_ACCESS = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


def log_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def log_size(path: Path) -> int:
    try:
        return log_of(path).stat().st_size
    except OSError:
        return 0


def usable_mode(database: Database, *, to_write: bool) -> Mode:
    """Try a new connection. Return its own mode if it works, and otherwise one that can still read."""
    try:
        if log_of(database.path).exists():
            database.value("PRAGMA user_version")
        else:
            _try_writing(database)
    except sqlite3.DatabaseError as error:  # Any other trouble shows again when the connection is used.
        code = getattr(error, "sqlite_errorcode", 0)
        if code in _NO_ROOM and not to_write:
            return "unshared" if log_size(database.path) else "frozen"
        is_refused = code == sqlite3.SQLITE_READONLY if to_write else code & 0xFF in _NO_ACCESS
        if is_refused and not log_size(database.path):
            return "frozen"
    return database.mode


def _try_writing(database: Database) -> None:
    """Begin a change and take it back. If the file is read-only, this fails before SQLite makes a log.

    A read would make one, which would belong to this user and lock the index's owner out.
    """
    with database.without_waiting():
        try:
            database.execute("BEGIN")
            database.execute("PRAGMA user_version = 0")
        finally:
            database.connection.rollback()


@contextmanager
def retrying_for_the_log(path: Path) -> Iterator[None]:
    """Raise `SnapshotLost` where the log cannot be opened, so that the search starts again.

    A writer makes and deletes the log's two files one by one, and a reader may be unable to make the other.
    """
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF in (*_NO_ACCESS, sqlite3.SQLITE_PROTOCOL):
            raise SnapshotLost(explanation(path, error)) from None
        raise
