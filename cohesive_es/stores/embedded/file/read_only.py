"""Read transactions, also for a reader that cannot write the file or its folder, or finds the disk full.

While any other connection is open there is a write-ahead log, and such a reader takes SQLite's locks as all
do. Otherwise it must read the bare file without locks, and afterwards make sure that no writer came.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.pool import Pool


@contextmanager
def reading(pool: Pool) -> Iterator[tuple[Database, schema.State]]:
    """Begin a read transaction. If a writer may have spoilt what was read, this raises `SnapshotLost`."""
    database = state = None
    try:
        with pool.lend("read") as database:
            state = schema.state(database)
            yield database, state
    except Exception:  # Half-written pages can make any code fail.
        if database:
            _check_unchanged(pool, database, state)
        raise
    _check_unchanged(pool, database, state)


def _check_unchanged(pool: Pool, database: Database, state: schema.State | None) -> None:
    """Raise if the index was written during an unlocked read.

    A file's time is too coarse, so ask a new connection too.
    """
    if database.mode != "frozen":
        return
    try:
        with pool.lend("read") as other:
            now = schema.state(other)
    except (NotFoundError, StoreError):
        now = None
    if now != state or pool.version() != database.version:
        raise pool.kept_changing() from None
