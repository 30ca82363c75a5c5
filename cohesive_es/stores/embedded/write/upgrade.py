"""Rebuilds an index of format 1 in one transaction.

The new tables take the place of the old at once. Until that is committed, every other connection still
sees the old ones: searches, and the connection from which the upgrade itself reads.
"""

import sqlite3
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress

import numpy as np

from cohesive_base.errors import InputError
from cohesive_base.formats import FORMAT_VERSION, is_newest
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.pool import Pool
from cohesive_es.stores.embedded.formats import format1
from cohesive_es.stores.embedded.formats.codec import BLOCK_ROWS, ROW_BITS
from cohesive_es.stores.embedded.formats.layout import File
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader, files_of
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.embedded.write.change import Change, pack
from cohesive_es.stores.embedded.write.writer import EmbeddedWriter, give_space_back
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import Dewey, StoredNode
from cohesive_indexer.encoding.worker import encoded
from cohesive_indexer.trees.batch import Batch, Contents

_NODES_AT_ONCE = 4_096


@contextmanager
def upgrading(pool: Pool) -> Iterator["EmbeddedUpgrade | None"]:
    with pool.lend("write") as database:
        database.begin(write=False)
        if not is_newest(database.format):
            database.connection.rollback()
            database.begin(write=True)
        state = schema.state(database)
        if is_newest(database.format):
            yield None
            return
        with pool.lend("write") as old:
            old.begin(write=False)
            format1.check_sound(old)
            database.execute("PRAGMA secure_delete = FAST")  # Else the log takes a zeroed copy of each page.
            for table in format1.TABLES:
                database.execute(f"DROP TABLE {table}")
            schema.create_tables(database, state.identity)
            view = View.of_all(schema.segments(old))
            yield EmbeddedUpgrade(database, Reader(old, Cache()), view)
        database.execute("COMMIT")
        give_space_back(database)
        _empty_the_log(database)


def _empty_the_log(database: Database) -> None:
    """It is as large as the index. Where a long search still reads the old one, the next write does this."""
    patience = database.value("PRAGMA busy_timeout")
    database.execute("PRAGMA busy_timeout = 1000")
    with suppress(sqlite3.OperationalError):
        database.value("PRAGMA wal_checkpoint(TRUNCATE)")
    database.execute(f"PRAGMA busy_timeout = {patience}")


class EmbeddedUpgrade:
    format = FORMAT_VERSION

    def __init__(self, database: Database, old: Reader, view: View) -> None:
        self._files, self._change = files_of(database), Change(database)
        self._old, self._trees, self._view = old, Trees(old), view
        self.batch_weight = EmbeddedWriter.batch_weight
        self.nodes: int = old.database.value("SELECT coalesce(sum(nodes), 0) FROM files")

    def entries(self, names: Collection[str]) -> list[Entry]:
        return [file.entry for file in self._files.named(names)]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return (file.entry for file in self._files.listing(prefix, origin))

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        with closing(encoded(items, pack)) as segments:
            for packed in segments:
                if isinstance(packed, InputError):  # To go on would lose that file.
                    raise packed
                self._change.add(packed)
                if packed.summary.contents.complete:
                    self._change.finish()
                yield packed.summary.contents

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        removed = self._change.remove(names, origin)
        self._change.finish()
        return removed

    def old_files(self) -> Iterator[tuple[Entry, Iterator[StoredNode]]]:
        """In the order in which they are stored, so that small files are read many at a time."""
        files = map(File._make, self._old.database.execute("SELECT * FROM files ORDER BY start"))
        ahead: dict[int, StoredNode] = {}

        def nodes_of(file: File) -> Iterator[StoredNode]:
            segments = range(file.start >> ROW_BITS, (file.stop >> ROW_BITS) + 1)
            spanning = self._spanning(segments)
            last: Dewey = ()
            for segment in segments:
                first = segment << ROW_BITS
                end = first + self._view.segments[segment][0]
                for node in range(max(file.start, first), min(file.stop, end)):
                    if node not in ahead:
                        ids = range(node, min(node + _NODES_AT_ONCE, end))
                        ahead.clear()
                        ahead.update(zip(ids, self._trees.read(ids, titles=False), strict=True))
                    found = ahead[node]
                    if found.dewey > last:  # Else it is a container that began in an earlier segment.
                        last = found.dewey
                        yield (
                            self._trees.read([spanning[last]], titles=False)[0] if last in spanning else found
                        )

        return ((file.entry, nodes_of(file)) for file in files)

    def _spanning(self, segments: range) -> dict[Dewey, int]:
        """The containers that span several of a file's segments, each with the row that has its text."""
        last_rows = {}
        for segment in segments[1:]:
            first = segment << ROW_BITS
            nodes = self._old.nodes(first + np.arange(min(BLOCK_ROWS, self._view.segments[segment][0])))
            # A segment begins with a path down from a root, and that begins with the open containers.
            path = np.logical_and.accumulate((nodes["depth"] == np.arange(len(nodes))) & nodes["container"])
            steps = nodes["step"][path].tolist()
            last_rows.update({tuple(steps[: row + 1]): first + row for row in range(len(steps))})
        return last_rows
