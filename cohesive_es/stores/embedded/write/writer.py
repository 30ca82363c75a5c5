"""Writing the embedded store. One transaction per complete batch is all the atomicity it needs."""

import sqlite3
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from cohesive_base.errors import InputError
from cohesive_base.formats import is_newest
from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.log import keeping_the_log_short
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.embedded.file.settings import read_settings, write_settings
from cohesive_es.stores.embedded.formats.layout import Files
from cohesive_es.stores.embedded.read.reader import files_of
from cohesive_es.stores.embedded.write.change import Change, begin_packing, pack
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.settings import SettingsChange
from cohesive_indexer.encoding.worker import encoded
from cohesive_indexer.trees.batch import Batch, Contents


class EmbeddedWriter:
    """Holds no connection between transactions, so the application may fork while this waits for input."""

    def __init__(self, pool: Pool, *, create: bool) -> None:
        self._pool, self.tuning = pool, pool.tuning
        with pool.lend("create" if create else "write") as database:
            database.begin(write=False)
            if not is_newest(database.format):  # An upgrade may be under way. Wait, and see what it leaves.
                database.connection.rollback()
                database.begin(write=True)
            self._identity = schema.state(database).identity
            self.format, self.settings = database.format, read_settings(database)

    def entries(self, names: Collection[str]) -> list[Entry]:
        with self._files() as files:
            return [file.entry for file in files.named(names)]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        with self._files() as files:
            return iter([file.entry for file in files.listing(prefix, origin)])

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        with closing(encoded(items, pack, begin_packing)) as segments, ExitStack() as transaction:
            for packed in segments:
                if isinstance(packed, InputError):
                    transaction.close()
                    yield packed
                    continue
                contents = packed.summary.contents
                if not contents.part:
                    database = transaction.enter_context(self._transaction(write=True))
                    change = Change(database)
                    if not contents.complete:
                        transaction.enter_context(_small_cache(database))
                change.add(packed)
                del packed  # Or it would stay in memory while the next batch is read.
                if contents.complete:
                    change.finish()
                    database.execute("COMMIT")
                    transaction.close()
                yield contents

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        with self._transaction(write=True) as database:
            change = Change(database)
            removed = change.remove(names, origin)
            change.finish()
            database.execute("COMMIT")
        return removed

    def configure(self, change: SettingsChange) -> None:
        with self._transaction(write=True) as database:
            self.settings = change(read_settings(database))
            write_settings(database, self.settings)
            schema.seal(database)
            database.execute("COMMIT")

    def finish(self) -> None:
        """Give free pages back, and fail if the index has been dropped since the last transaction."""
        with self._transaction(write=False, may_be_upgraded=True) as database:
            give_space_back(database)

    @contextmanager
    def _files(self) -> Iterator[Files]:
        with self._transaction(write=False) as database:
            yield files_of(database)

    @contextmanager
    def _transaction(self, *, write: bool, may_be_upgraded: bool = False) -> Iterator[Database]:
        """Begin a transaction on the index that this writer began with. It rolls back unless committed."""
        with keeping_the_log_short(self._pool), ExitStack() as stack:
            try:
                database = stack.enter_context(self._pool.lend("write"))
            except NotFoundError:
                raise self._overtaken("deleted") from None
            database.begin(write=write)
            state = schema.state(database)
            if state.identity != self._identity:
                raise self._overtaken("deleted")
            if database.format != self.format and not may_be_upgraded:
                raise self._overtaken("upgraded")
            if write and not read_settings(database).makes_same_records(self.settings):
                raise self._overtaken("configured")
            if write:  # Sealing a damaged manifest would hide the damage.
                schema.checked_segments(database, state)
            yield database

    def _overtaken(self, how: str) -> StoreError:
        return StoreError(f"the index '{self._pool.name}' was {how} during this write; run this again")


@contextmanager
def _small_cache(database: Database) -> Iterator[None]:
    """Shrink SQLite's cache while a large file is written, since its pages are not read again."""
    size = database.value("PRAGMA cache_size")
    database.execute("PRAGMA cache_size = -2000")
    yield
    database.execute(f"PRAGMA cache_size = {size}")


def give_space_back(database: Database) -> None:
    """Cut the free pages off the file, once all is committed. A failure loses nothing, and is ignored."""
    with suppress(sqlite3.OperationalError):
        if database.value("PRAGMA freelist_count"):
            database.connection.executescript("PRAGMA incremental_vacuum")
