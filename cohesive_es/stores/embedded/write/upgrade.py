"""Rebuilds an index of any format as one of the newest, in one transaction.

The new tables take the place of the old at once. Until that is committed, every other connection still
sees the old ones: searches, and the connection from which the upgrade itself reads.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from itertools import chain, count, groupby, islice
from operator import itemgetter

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_base.errors import InputError
from cohesive_base.formats import CHECKED_PAGES, FORMAT_VERSION, RECORDS, is_newest
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.log import empty_the_log
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.embedded.file.settings import read_settings, write_settings
from cohesive_es.stores.embedded.formats import format1
from cohesive_es.stores.embedded.formats.codec import ROW_BITS, BlockColumn
from cohesive_es.stores.embedded.formats.layout import StoredFile
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.embedded.write.change import Change, pack
from cohesive_es.stores.embedded.write.writer import give_space_back
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.settings import SettingsChange
from cohesive_es.stores.protocols.store import OldNode
from cohesive_es.stores.tuning import CommonTuning
from cohesive_indexer.encoding.worker import encoded
from cohesive_indexer.trees.batch import Batch, Contents

_NODES_AT_ONCE = 4_096


@contextmanager
def upgrading(pool: Pool, *, even_if_newest: bool) -> Iterator["EmbeddedUpgrade | None"]:
    with pool.lend("write") as database:
        database.begin(write=False)
        if even_if_newest or not is_newest(database.format):
            database.connection.rollback()
            database.begin(write=True)
        state = schema.state(database)
        if is_newest(database.format) and not even_if_newest:
            yield None
            return
        with pool.lend("write") as old:
            old.begin(write=False)
            files = _OldFiles(old, state)
            _start_again(database, state)
            yield EmbeddedUpgrade(database, files, pool.tuning)
        database.execute("COMMIT")
        give_space_back(database)
    empty_the_log(pool, patience=1)  # It is as large as the index.


def _start_again(database: Database, state: schema.State) -> None:
    """Empty the index but for its settings. Open readers know segments by number, so the numbers go on."""
    settings = read_settings(database)
    last_segment = database.value("SELECT coalesce(max(seq), 0) FROM sqlite_sequence")
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    database.execute("PRAGMA secure_delete = FAST")  # Else the log takes a zeroed copy of each page.
    for (table,) in database.execute(tables).fetchall():
        database.execute(f'DROP TABLE "{table}"')
    schema.create_tables(database, state.identity)
    database.execute("INSERT INTO sqlite_sequence VALUES ('segments', ?)", last_segment)
    database.execute("UPDATE meta SET generation = ?", state.generation)
    write_settings(database, settings)
    schema.seal(database)


class EmbeddedUpgrade:
    format = FORMAT_VERSION

    def __init__(self, database: Database, old: "_OldFiles", tuning: CommonTuning) -> None:
        self._database, self._change = database, Change(database)
        self.tuning, self.settings = tuning, read_settings(database)
        self.old_format, self.nodes, self.old_files = old.format, old.nodes, old.in_order

    def configure(self, change: SettingsChange) -> None:
        self.settings = change(self.settings)
        write_settings(self._database, self.settings)

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        with closing(encoded(items, pack)) as segments:
            for packed in segments:
                if isinstance(packed, InputError):  # To go on would lose that file.
                    raise packed
                self._change.add(packed)
                if packed.summary.contents.complete:
                    self._change.finish()
                yield packed.summary.contents


class _OldFiles:
    """Reads all of an index back. It first looks for damage that would make it overlook a file."""

    def __init__(self, database: Database, state: schema.State) -> None:
        self.format = database.format
        if not CHECKED_PAGES.is_in(self.format):
            format1.check_sound(database)
        self._rows = {row.number: row.rows for row in schema.checked_segments(database, state)}
        self._reader = Reader(database, Cache())
        self._trees = Trees(self._reader)
        self._files = self._as_indexed()
        self.nodes = sum(file.nodes for file in self._files)

    def _as_indexed(self) -> list[StoredFile]:
        """Return the files in the order of indexing.

        A file's first id tells that, unless a merge has moved it.
        """
        reader = self._reader

        @cache
        def moved(segment: int) -> dict[str, int]:
            [order] = reader.table(segment, "file_order") if RECORDS.is_in(self.format) else [np.empty(0)]
            return dict(zip(reader.table(segment, "file_names"), order.tolist(), strict=False))

        return sorted(
            reader.files.listing(), key=lambda file: moved(file.start >> ROW_BITS).get(file.name, file.start)
        )

    def in_order(self) -> Iterator[tuple[Entry, Iterator[OldNode]]]:
        for file, nodes in groupby(self._nodes(), itemgetter(0)):
            yield file.entry, map(itemgetter(1), nodes)

    def _nodes(self) -> Iterator[tuple[StoredFile, OldNode]]:
        """Yield every node with its file. Small files are read many at a time."""
        wanted = ((file, node) for file in self._files for node in self._ids_of(file))
        while some := list(islice(wanted, _NODES_AT_ONCE)):
            files, ids = zip(*some, strict=True)
            nodes = map(OldNode, self._trees.read(ids, titles=False), self._contexts(np.array(ids)))
            yield from zip(files, nodes, strict=True)

    def _ids_of(self, file: StoredFile) -> Iterator[int]:
        """Yield a file's ids in document order.

        A container has a row in each segment that it spans; the last has its text.
        """
        segments = range(file.start >> ROW_BITS, (file.stop >> ROW_BITS) + 1)
        continued: dict[int, int] = {}  # A segment begins with the containers that the last one left open.
        for segment in segments[:-1]:
            ids = np.arange(*self._extent(file, segment))
            unfinished = ids[self._reader.nodes(ids)["unfinished"]].tolist()
            continued.update(zip(unfinished, count(segment + 1 << ROW_BITS)))
        repeated = set(continued.values())
        for node in chain.from_iterable(range(*self._extent(file, segment)) for segment in segments):
            if node not in repeated:
                while node in continued:
                    node = continued[node]
                yield node

    def _extent(self, file: StoredFile, segment: int) -> tuple[int, int]:
        first = segment << ROW_BITS
        return max(file.start, first), min(file.stop, first + self._rows[segment])

    def _contexts(self, ids: Ints) -> list[str | None]:
        contexts: list[str | None] = [None] * len(ids)
        if RECORDS.is_in(self.format):
            roots = self._reader.nodes(ids)["is_record"].nonzero()[0]
            [stored] = self._reader.strings(ids[roots], BlockColumn.CONTEXT)
            for root, context in zip(roots.tolist(), stored, strict=True):
                contexts[root] = context.decode()
        return contexts
