"""The SQLite file: its tables, how it is opened, and what its errors mean."""

import json
import os
import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cohesive_es.errors import StoreError
from cohesive_es.stores import protocol
from cohesive_es.stores.embedded.codec import ROW, ROW_BITS, Damaged
from cohesive_es.stores.protocol import Entry, check_versions

FORMAT_VERSION = ANALYZER_VERSION = 1

APPLICATION_ID = int.from_bytes(b"CLCA")

# A segment never changes, except that ranges of its nodes die, and its number is never used again.
# Long postings have their own table, because SQLite reads a whole row of `words` to compare its key.
_SCHEMA = f"""
CREATE TABLE meta (analyzer INTEGER, identity BLOB, generation INTEGER);
CREATE TABLE files (
    name TEXT PRIMARY KEY, stamp TEXT, origin TEXT, nodes INTEGER, start INTEGER, stop INTEGER
) WITHOUT ROWID;
CREATE INDEX files_by_start ON files (start);
CREATE TABLE segments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    rows INTEGER, weight INTEGER, part INTEGER, complete INTEGER, dead_rows INTEGER, dead BLOB
);
CREATE TABLE tables (segment INTEGER, name TEXT, data BLOB, UNIQUE (segment, name));
CREATE TABLE nodes (id INTEGER PRIMARY KEY, data BLOB);
CREATE TABLE texts (id INTEGER PRIMARY KEY, data BLOB);
CREATE TABLE words (segment INTEGER, word TEXT, postings, PRIMARY KEY (segment, word)) WITHOUT ROWID;
CREATE TABLE long_postings (id INTEGER PRIMARY KEY, data BLOB);
INSERT INTO meta VALUES ({ANALYZER_VERSION}, randomblob(16), 0);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION}
"""

_UNSOUND = f"""
SELECT EXISTS (
    SELECT * FROM segments
    WHERE typeof(rows) || typeof(weight) || typeof(part) || typeof(dead) != 'integerintegerintegerblob'
        OR length(dead) % 16 OR id NOT IN (SELECT segment FROM tables)
        OR NOT EXISTS (SELECT * FROM nodes JOIN texts USING (id) WHERE id = segments.id << {ROW_BITS})
) OR EXISTS (
    SELECT * FROM files LEFT JOIN segments ON id = stop >> {ROW_BITS}
    WHERE typeof(name) || typeof(nodes) || typeof(start) || typeof(stop) != 'textintegerintegerinteger'
        OR id IS NULL OR start >> {ROW_BITS} != id - part OR start >= stop OR stop & {ROW} > rows
)
"""


class Database:
    """One connection, used by one thread at a time. It is also the index's `Catalog`."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        self.statements = 0
        self.is_frozen = not create and _is_frozen(path)
        """Such a connection notices no later write."""
        mode = "immutable=1" if self.is_frozen else "mode=rwc" if create else "mode=rw"
        self.connection = sqlite3.connect(
            f"{path.as_uri()}?{mode}",
            uri=True,
            timeout=protocol.WRITER_PATIENCE,
            isolation_level=None,
            check_same_thread=False,
        )

    def close(self) -> None:
        self.connection.close()

    def execute(self, sql: str, *parameters: object) -> sqlite3.Cursor:
        self.statements += 1
        try:
            return self.connection.execute(sql, parameters)
        except UnicodeDecodeError:  # SQLite's message quotes a damaged schema.
            raise Damaged from None

    def value(self, sql: str, *parameters: object) -> Any:
        """The one value that a statement must yield."""
        row = self.execute(sql, *parameters).fetchone()
        if row is None:
            raise Damaged
        return row[0]

    def is_blank(self) -> bool:
        """Whether the file is new, or its creation was cut short."""
        return not self.value("PRAGMA application_id") and not self.value(
            "SELECT count(*) FROM sqlite_master"
        )

    def check_ours(self) -> None:
        if self.value("PRAGMA application_id") != APPLICATION_ID:
            raise StoreError(f"{self.path} is not a cohesive-es index; choose another index name")

    def check_usable(self) -> None:
        self.check_ours()
        version = self.value("PRAGMA user_version")
        analyzer = self.value("SELECT analyzer FROM meta") if version == FORMAT_VERSION else None
        check_versions(str(self.path), version, analyzer)

    def check_sound(self) -> None:
        """Look for damage in the rows that lead to the checksummed ones. This reads all of those."""
        if self.value(_UNSOUND) or any(
            self.value(f"PRAGMA integrity_check({table})") != "ok" for table in ("files", "tables")
        ):
            raise Damaged

    def create(self) -> None:
        """SQLite does not wait its turn to change the journal mode, so a second creator must."""
        end = time.monotonic() + protocol.WRITER_PATIENCE
        while self.is_blank():
            try:
                self._create()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > end:
                    raise
                self.connection.rollback()
                time.sleep(0.01)

    def _create(self) -> None:
        self.execute("PRAGMA auto_vacuum = INCREMENTAL")
        self.execute("PRAGMA journal_mode = WAL")  # So that searches go on during a write.
        self.execute("BEGIN IMMEDIATE")
        if self.is_blank():
            for statement in _SCHEMA.split(";"):
                self.execute(statement)
        self.execute("COMMIT")

    def entries(self, names: Collection[str]) -> list[Entry]:
        return [Entry(*row) for row in self.files_named(names, "name, stamp, origin, nodes")]

    def files_named(self, names: Collection[str], columns: str) -> list[Any]:
        sql = f"SELECT {columns} FROM files WHERE name IN (SELECT value FROM json_each(?))"
        return self.execute(sql, as_list(names)).fetchall()

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        rows = self.execute(
            "SELECT name, stamp, origin, nodes FROM files WHERE name >= ?1 AND name < ?1 || x'ff'"
            " AND (?2 IS NULL OR origin = ?2) ORDER BY name",
            prefix,
            origin,
        )
        return map(Entry._make, rows)


def as_list(values: Collection[object]) -> str:
    """For `json_each`, which takes any number of values in one parameter."""
    return json.dumps(list(values), ensure_ascii=False)


def has_our_header(path: Path) -> bool:
    with path.open("rb") as file:
        return int.from_bytes(file.read(72)[68:]) == APPLICATION_ID


def _is_frozen(path: Path) -> bool:
    """Reading a WAL database makes files beside it, unless SQLite is told that nothing can change."""
    return not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite and the codec raise into errors that name the cause and the fix."""
    damaged = f"{path} is damaged, or is not an index; delete that file and index your files again"
    try:
        yield
    except Damaged:
        raise StoreError(damaged) from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise StoreError(f"another writer is busy with {path}; try again when it has finished") from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            advice = "the disk may be full. Finished files are kept: free some space and run this again"
        elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            advice = "check its permissions, or set COHESIVE_ES_HOME to a folder that you may write"
        else:
            raise StoreError(f"{damaged} ({error})") from None
        raise StoreError(f"cannot use {path} ({error}); {advice}") from None
