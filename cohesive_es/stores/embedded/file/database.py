"""One connection to the SQLite file, and what its errors mean."""

import json
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, Literal
from urllib.parse import quote_from_bytes

from cohesive_es.errors import StoreError
from cohesive_es.stores.embedded.formats.codec import Damaged
from cohesive_es.stores.protocols import store as protocol

Mode = Literal["create", "open", "frozen"]
"""A frozen connection takes no lock, notices no write, and makes no file beside the index."""
_OPTIONS = {"create": "mode=rwc", "open": "mode=rw", "frozen": "immutable=1"}

_OTHER_HOME = "set COHESIVE_ES_HOME to a folder that you may write"
_LOCAL_DISK = "an embedded index needs a local disk; on a network file system, move it to one"
_ADVICE = {
    **dict.fromkeys(
        [sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR],
        "the disk may be full. Finished files are kept: free some space and run this again",
    ),
    **dict.fromkeys(
        [sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM],
        f"check its permissions, or {_OTHER_HOME}",
    ),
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


class Database:
    """Used by one thread at a time."""

    def __init__(self, path: Path, mode: Mode) -> None:
        self.path = path
        self.statements = 0
        self.format = 0
        """As the last transaction found it."""
        self.is_frozen = mode == "frozen"
        self._connection: sqlite3.Connection | None = sqlite3.connect(
            f"{uri_of(path)}?{_OPTIONS[mode]}",
            uri=True,
            timeout=protocol.WRITER_PATIENCE,
            isolation_level=None,
            check_same_thread=False,
        )

    @property
    def connection(self) -> sqlite3.Connection:
        if self._connection is None:
            raise inherited(self.path)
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
        """To write, this waits for any other writer."""
        self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        self.format = self.value("PRAGMA user_version")

    def execute(self, sql: str, *parameters: object) -> sqlite3.Cursor:
        self.statements += 1
        try:
            return self.connection.execute(sql, parameters)
        except UnicodeDecodeError:  # SQLite's message quotes a damaged schema.
            raise Damaged from None

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self.connection.executemany(sql, rows)

    def value(self, sql: str, *parameters: object) -> Any:
        """The one value that a statement must yield."""
        row = self.execute(sql, *parameters).fetchone()
        if row is None:
            raise Damaged
        return row[0]


def uri_of(path: PurePath) -> str:
    """Unlike `as_uri`, this keeps the server of a Windows UNC path in the path, where SQLite wants it."""
    spelling = path.as_posix()
    return f"file://{'' if spelling.startswith('/') else '/'}{quote_from_bytes(os.fsencode(spelling), '/:')}"


def as_list(values: Iterable[object]) -> str:
    """For `json_each`, which takes any number of values in one parameter."""
    return _ENCODER.encode(list(values))


_ENCODER = json.JSONEncoder(ensure_ascii=False)


def inherited(path: Path) -> StoreError:
    return StoreError(
        f"this process was forked in the middle of a write to {path}, or a long search, so it cannot use "
        'that index safely; fork before or after, or use the "spawn" start method'
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite and the codec raise into errors that name the cause and the fix."""
    damaged = f"{path} is damaged, or is not an index; delete that file and index your files again"
    try:
        yield
    except Damaged:
        raise StoreError(damaged) from None
    except sqlite3.Error as error:
        exact = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
        code = exact & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise StoreError(f"another writer is busy with {path}; try again when it has finished") from None
        if code in _CODES_OF_DAMAGE or re.search("|".join(_SIGNS_OF_DAMAGE), str(error)):
            raise StoreError(f"{damaged} ({error})") from None
        advice = _ADVICE.get(exact) or _ADVICE.get(code) or f"try again, or {_OTHER_HOME}"
        raise StoreError(f"cannot use {path} ({error}); {advice}") from None


@contextmanager
def explained_by_the_system(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot use {path} ({error.strerror}); {_OTHER_HOME}") from None
