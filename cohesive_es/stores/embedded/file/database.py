"""One connection to the SQLite file, and what its errors mean."""

import json
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, Literal, NamedTuple
from urllib.parse import quote_from_bytes

from cohesive_es.errors import StoreError
from cohesive_es.stores.embedded.formats.codec import Damaged

Mode = Literal["create", "open", "unshared", "frozen"]
"""How to connect. The last two only read, and need no room on the disk.

An unshared connection reads the log, but indexes it in its own memory and not in the `-shm` file.
A frozen one ignores the log, takes no lock, and notices no write.
"""
_OPTIONS = {
    "create": "mode=rwc",
    "open": "mode=rw",
    "unshared": "mode=ro&readonly_shm=1",
    "frozen": "immutable=1",
}

_OTHER_HOME = "set COHESIVE_ES_HOME to a folder that you may write"
_PERMISSIONS = f"check its permissions, or {_OTHER_HOME}"
_LOCAL_DISK = "an embedded index needs a local disk; on a network file system, move it to one"
_ADVICE = {
    **dict.fromkeys(
        [sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR],
        "the disk may be full. Finished files are kept: free some space and run this again",
    ),
    **dict.fromkeys([sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM], _PERMISSIONS),
    sqlite3.SQLITE_CANTOPEN: f"unless the disk is full, {_PERMISSIONS}",
    **dict.fromkeys(
        [
            sqlite3.SQLITE_PROTOCOL,
            sqlite3.SQLITE_IOERR_LOCK,
            sqlite3.SQLITE_IOERR_RDLOCK,
            sqlite3.SQLITE_IOERR_SHMLOCK,
            sqlite3.SQLITE_IOERR_SHMMAP,
        ],
        _LOCAL_DISK,
    ),
    sqlite3.SQLITE_NOMEM: "free some memory and run this again",
}
_CODES_OF_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CONSTRAINT)
_SIGNS_OF_DAMAGE = (
    "no such table: (?!json_each)",
    "no such column",
    "columns but",
    "unsupported file format",
    "Could not decode",
    "ambiguous column",
)
"""SQLite reports a damaged schema or string with no code of its own."""


class FileVersion(NamedTuple):
    """What the system says of the index's file. A commit changes only the log, and so leaves this as it is.

    It changes when the log is copied into the file, and when a backup is put in the file's place.
    """

    inode: tuple[int, int]
    size: int
    modified: int


class Database:
    """A connection, which one thread uses at a time."""

    def __init__(self, path: Path, mode: Mode, patience: float) -> None:
        """`patience` is how many seconds a write waits for another."""
        self.path, self.mode, self.patience = path, mode, patience
        self.version: FileVersion | None = None
        """The version of the file for which the connection's cached pages hold."""
        self.statements = 0
        self.format = 0
        """The index's format, as the last transaction found it."""
        self._connection: sqlite3.Connection | None = sqlite3.connect(
            f"{uri_of(path)}?{_OPTIONS[mode]}",
            uri=True,
            timeout=patience,
            isolation_level=None,
            check_same_thread=False,
        )

    @property
    def connection(self) -> sqlite3.Connection:
        if self._connection is None:
            raise forked_midway(self.path)
        return self._connection

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def abandon(self) -> None:
        """In a forked child, keep the connection open for good: closing it would undo the parent's work."""
        import ctypes

        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._connection))
        self._connection = None

    def begin(self, *, write: bool) -> None:
        """Begin a transaction. One that writes waits for any other writer."""
        self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        self.format = self.value("PRAGMA user_version")

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        """Make statements give up at once where another connection holds a lock."""
        patience = self.value("PRAGMA busy_timeout")
        self.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            self.execute(f"PRAGMA busy_timeout = {patience}")

    def execute(self, sql: str, *parameters: object) -> sqlite3.Cursor:
        self.statements += 1
        try:
            return self.connection.execute(sql, parameters)
        except UnicodeDecodeError:  # SQLite's message quotes a damaged schema.
            raise Damaged from None

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self.connection.executemany(sql, rows)

    def value(self, sql: str, *parameters: object) -> Any:
        """Run a statement that must yield a row, and return its first value."""
        row = self.execute(sql, *parameters).fetchone()
        if row is None:
            raise Damaged
        return row[0]


def uri_of(path: PurePath) -> str:
    """Spell a path for SQLite, which wants the server of a Windows UNC path in the path, not as a host."""
    spelling = path.as_posix()
    return f"file://{'' if spelling.startswith('/') else '/'}{quote_from_bytes(os.fsencode(spelling), '/:')}"


def as_list(values: Iterable[object]) -> str:
    """Encode values for `json_each`, which takes any number of them in one parameter."""
    return _ENCODER.encode(list(values))


_ENCODER = json.JSONEncoder(ensure_ascii=False)


def forked_midway(path: Path) -> StoreError:
    return StoreError(
        f"this process was forked in the middle of a write to {path}, or a long search, so it cannot use "
        'that index safely; fork before or after, or use the "spawn" start method'
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite and the codec raise into a `StoreError`."""
    try:
        yield
    except (Damaged, sqlite3.Error) as error:
        raise StoreError(explanation(path, error)) from None


def explanation(path: Path, error: Damaged | sqlite3.Error) -> str:
    """Name the cause of an error, and the fix."""
    damaged = f"{path} is damaged, or is not an index; delete that file and index your files again"
    if isinstance(error, Damaged):
        return damaged
    exact = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
    code = exact & 0xFF
    if code == sqlite3.SQLITE_BUSY:
        return f"another writer is busy with {path}; try again when it has finished"
    if code in _CODES_OF_DAMAGE or re.search("|".join(_SIGNS_OF_DAMAGE), str(error)):
        return f"{damaged} ({error})"
    advice = _ADVICE.get(exact) or _ADVICE.get(code) or f"try again, or {_OTHER_HOME}"
    return f"cannot use {path} ({error}); {advice}"


@contextmanager
def explained_by_the_system(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot use {path} ({error.strerror}); {_OTHER_HOME}") from None
