"""The file's tables, and its manifest: the versions, and which segments there are."""

import os
import sqlite3
import time
import zlib
from pathlib import Path
from typing import NamedTuple

from cohesive_base.formats import ANALYZER_OF_FORMAT, CHECKED_PAGES, FORMAT_VERSION
from cohesive_es.errors import StoreError
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.files import ChainedFiles
from cohesive_es.stores.embedded.file.settings import write_settings
from cohesive_es.stores.embedded.formats.codec import Damaged, checksum
from cohesive_es.stores.formats import check_versions
from cohesive_es.stores.protocols.settings import Settings

APPLICATION_ID = int.from_bytes(b"CLCA")

# A segment never changes, except that ranges of its nodes die, and only a restore reuses its number.
_SCHEMA = f"""
CREATE TABLE meta (analyzer INTEGER, identity BLOB, generation INTEGER, checksum INTEGER);
CREATE TABLE segments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    rows INTEGER, weight INTEGER, part INTEGER, complete INTEGER, dead_rows INTEGER, dead BLOB
);
CREATE TABLE files (
    name TEXT PRIMARY KEY, stamp TEXT, origin TEXT, nodes INTEGER, start INTEGER, stop INTEGER,
    next TEXT, checksum INTEGER
) WITHOUT ROWID;
CREATE TABLE settings (id INTEGER PRIMARY KEY, json TEXT, checksum INTEGER);
CREATE TABLE pages (id INTEGER PRIMARY KEY, checksum INTEGER, data BLOB);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION}
"""


class State(NamedTuple):
    """The one row of `meta`. Every write changes it, and a restore brings an earlier one back."""

    analyzer: int
    identity: bytes
    """Random bytes that tell this index from an earlier one of the same name."""
    generation: int
    checksum: int | None = None
    """The checksum of this row and of all the rows of `segments`. Format 1 has none."""


class SegmentRow(NamedTuple):
    number: int
    rows: int
    weight: int
    part: int
    """How many segments of the same file come before."""
    complete: bool
    dead_rows: int
    dead: bytes
    """The ids at which its dead ranges start and stop, in 64 bits each."""


def is_blank(database: Database) -> bool:
    """Say whether the file is new, or its creation was cut short."""
    return not database.value("PRAGMA application_id") and not database.value(
        "SELECT count(*) FROM sqlite_master"
    )


def check_ours(database: Database) -> None:
    if database.value("PRAGMA application_id") != APPLICATION_ID:
        raise StoreError(f"{database.path} is not a cohesive-es index; choose another index name")


def has_our_header(path: Path) -> bool:
    with path.open("rb") as file:
        return int.from_bytes(file.read(72)[68:]) == APPLICATION_ID


def create(database: Database) -> None:
    """Make a blank file an index. This retries, as SQLite does not wait to change the journal mode."""
    end = time.monotonic() + database.patience
    while is_blank(database):
        try:
            database.execute("PRAGMA auto_vacuum = INCREMENTAL")
            database.execute("PRAGMA journal_mode = WAL")  # So that searches go on during a write.
            database.begin(write=True)
            if is_blank(database):
                create_tables(database, os.urandom(16))
            database.execute("COMMIT")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > end:
                raise
            database.connection.rollback()
            time.sleep(0.01)


def create_tables(database: Database, identity: bytes) -> None:
    for statement in _SCHEMA.split(";"):
        database.execute(statement)
    database.format = FORMAT_VERSION
    database.execute("INSERT INTO meta VALUES (?, ?, 0, 0)", ANALYZER_OF_FORMAT[FORMAT_VERSION], identity)
    ChainedFiles(database).create()
    write_settings(database, Settings())
    seal(database)


def state(database: Database) -> State:
    """Read the row of `meta`, and refuse an index of a later release."""
    if database.format not in ANALYZER_OF_FORMAT:
        check_versions(str(database.path), database.format, None)
    row = database.execute("SELECT * FROM meta").fetchone()
    columns = 4 if CHECKED_PAGES.is_in(database.format) else 3
    if row is None or len(row) != columns or not isinstance(row[0], int):
        raise Damaged
    check_versions(str(database.path), database.format, row[0])
    return State(*row)


def segments(database: Database) -> list[SegmentRow]:
    sql = "SELECT id, rows, weight, part, complete, dead_rows, dead FROM segments ORDER BY id"
    return list(map(SegmentRow._make, database.execute(sql)))


def checked_segments(database: Database, found: State) -> list[SegmentRow]:
    rows = segments(database)
    if CHECKED_PAGES.is_in(database.format) and found.checksum != _checksum(found, rows):
        raise Damaged
    return rows


def seal(database: Database) -> None:
    """Count a write and renew the manifest's checksum. This is the last step of every write."""
    database.execute("UPDATE meta SET generation = generation + 1")
    if CHECKED_PAGES.is_in(database.format):
        database.execute("UPDATE meta SET checksum = ?", _checksum(state(database), segments(database)))


def _checksum(found: State, rows: list[SegmentRow]) -> int:
    if not all(isinstance(row.dead, bytes) for row in rows):
        raise Damaged
    return checksum(*found[:-1], *((*row[:-1], zlib.crc32(row.dead)) for row in rows))
