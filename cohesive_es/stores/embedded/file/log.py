"""Keeps the write-ahead log short.

SQLite starts its log afresh only at a moment when no search is reading from it, and while searches overlap
that moment never comes by itself. It does come if the writer pauses: once all of the log has been copied into
the file, new searches read the file alone.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.embedded.file.pool import Pool

LOG_BYTES = 4_000_000
"""A write that takes the log past this size empties it."""


@contextmanager
def keeping_the_log_short(pool: Pool) -> Iterator[None]:
    """Enclose a transaction, and afterwards empty the log if that has made it too long.

    The writer waits a second for each `LOG_BYTES` of the log. If a search outlasts that, the next try is when
    the log has doubled, so one long search does not hold up every write.
    """
    before = pool.log_size() // LOG_BYTES
    try:
        yield
    except StoreError:
        empty_the_log(pool)  # What the failed write left there may be what fills the disk.
        raise
    after = pool.log_size() // LOG_BYTES
    if after.bit_length() > before.bit_length():
        empty_the_log(pool, patience=min(after, pool.tuning.writer_patience))


def empty_the_log(pool: Pool, patience: float = 0) -> None:
    """Copy the log into the file and cut it off, waiting so many seconds for searches that still read it.

    A failure loses nothing, so it is not reported. Between tries this holds no lock and no connection.
    """
    end = time.monotonic() + patience
    with suppress(NotFoundError, StoreError):
        while pool.log_size():
            with pool.lend("write") as database, database.without_waiting():
                is_blocked = database.value("PRAGMA wal_checkpoint(TRUNCATE)")
            if not is_blocked or time.monotonic() >= end:
                return
            time.sleep(0.005)
