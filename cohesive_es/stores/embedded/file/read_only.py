"""Read transactions, also for a user who may not write the file or its folder.

While any other connection is open there is a write-ahead log, and such a reader takes SQLite's locks as all
do. Otherwise it must read the bare file without locks, and afterwards make sure that no writer came.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.protocols.store import SnapshotLost


@contextmanager
def guarded(pool: Pool) -> Iterator[Database]:
    """A connection in a read transaction. If a writer may have spoilt it, this raises `SnapshotLost`."""
    if pool.may_write("read"):
        with pool.lend("read") as database:
            database.begin(write=False)
            yield database
        return
    before = _signature(pool)
    is_frozen, state = True, None
    try:
        with pool.lend("read") as database:
            database.begin(write=False)
            is_frozen, state = database.is_frozen, schema.state(database)
            yield database
    except Exception as error:  # Half-written pages can make any code fail.
        if is_frozen and _has_changed(pool, before, state):
            raise _lost(pool) from None
        if isinstance(error, StoreError) and _is_about_the_log(error.__context__):
            raise SnapshotLost(str(error)) from None
        raise
    if is_frozen and _has_changed(pool, before, state):
        raise _lost(pool)


def _signature(pool: Pool) -> tuple[int, int, int]:
    status = pool.status()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _has_changed(pool: Pool, before: tuple[int, int, int], state: schema.State | None) -> bool:
    """A file's time is too coarse to tell alone, so this also asks a new connection."""
    try:
        with pool.lend("read") as database:
            database.begin(write=False)
            now = schema.state(database)
    except (NotFoundError, StoreError):
        now = None
    return now != state or _signature(pool) != before


def _is_about_the_log(cause: BaseException | None) -> bool:
    """A writer makes and deletes the log's two files one by one, and this reader cannot make them."""
    code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PROTOCOL)


def _lost(pool: Pool) -> SnapshotLost:
    return SnapshotLost(
        f"{pool.path} kept changing during this search, which may not write there and so cannot lock it; "
        "try again, or have the writer keep its index open"
    )
