"""Writing the embedded store. One transaction per complete batch is all the atomicity it needs."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import closing
from itertools import compress, count, pairwise, repeat
from typing import Any

import numpy as np

from cohesive_base.errors import InputError
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.cache import read_table
from cohesive_es.stores.embedded.codec import BLOCK_ROWS, ROW, ROW_BITS
from cohesive_es.stores.embedded.database import Database
from cohesive_es.stores.embedded.segment import Segment, encode, split_text
from cohesive_es.stores.protocol import Entry
from cohesive_indexer.encoding.worker import encoded
from cohesive_indexer.trees.batch import Batch, Contents, FileInfo, concatenate

LONG_POSTINGS = 400
"""A list of more bytes than this is kept apart from its word."""
MERGE_FACTOR = 8
MERGE_TIERS = 5
"""Eight segments of like weight are merged into one, until that weighs 8 ** 5 nodes."""


class EmbeddedWriter:
    batch_weight = 250_000
    format = 1

    def __init__(self, database: Database) -> None:
        self._database = database

    def entries(self, names: Collection[str]) -> list[Entry]:
        return self._database.entries(names)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return self._database.listing(prefix, origin)

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        with closing(encoded(items, encode)) as segments:
            for segment in segments:
                if isinstance(segment, InputError):
                    self._database.connection.rollback()
                    yield segment
                    continue
                if not segment.contents.part:
                    self._database.execute("BEGIN IMMEDIATE")
                number = self._insert(segment)
                if segment.contents.complete:
                    self._delete([file.name for file in segment.contents.files])
                    self._enter(segment, number)
                    self._commit()
                yield segment.contents

    def remove(self, names: Collection[str]) -> None:
        self._database.execute("BEGIN IMMEDIATE")
        self._delete(names)
        self._commit()

    def _commit(self) -> None:
        while numbers := self._due_for_merging():
            self._merge(numbers)
        self._database.execute("UPDATE meta SET generation = generation + 1")
        self._database.execute("COMMIT")

    def _insert(self, segment: Segment) -> int:
        database, contents = self._database, segment.contents
        sql = "INSERT INTO segments VALUES (NULL, ?, ?, ?, ?, 0, x'')"
        number = database.execute(
            sql, segment.first_rows[-1], segment.weight, contents.part, contents.complete
        ).lastrowid
        assert number is not None
        first = number << ROW_BITS
        for name, data in segment.tables.items():
            database.execute("INSERT INTO tables VALUES (?, ?, ?)", number, name, data)
        postings: list[bytes | int] = list(segment.postings)
        long = [word for word, data in enumerate(segment.postings) if len(data) > LONG_POSTINGS]
        for key, word in enumerate(long, first):
            postings[word] = key
        insert = database.connection.executemany
        insert("INSERT INTO nodes VALUES (?, ?)", zip(count(first, BLOCK_ROWS), segment.nodes, strict=False))
        insert("INSERT INTO texts VALUES (?, ?)", ((first + row, data) for row, data in segment.texts))
        insert(
            "INSERT INTO long_postings VALUES (?, ?)", enumerate((segment.postings[w] for w in long), first)
        )
        insert(
            "INSERT INTO words VALUES (?, ?, ?)", zip(repeat(number), segment.words, postings, strict=False)
        )
        return number

    def _enter(self, segment: Segment, number: int) -> None:
        """List the files of a complete segment. Of two with one name, the later stays."""
        contents = segment.contents
        ids = [(number << ROW_BITS) + row for row in segment.first_rows]
        ids[0] -= contents.part << ROW_BITS
        rows = [
            (file.name, file.stamp, file.origin, nodes, start, stop)
            for file, nodes, (start, stop) in zip(contents.files, contents.nodes, pairwise(ids), strict=True)
        ]
        latest = {row[0]: row for row in rows}
        self._database.connection.executemany("REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?)", latest.values())
        self._kill([row[4:] for row in rows if latest[row[0]] is not row])

    def _delete(self, names: Collection[str]) -> None:
        found = self._database.files_named(names, "name, start, stop")
        self._database.connection.executemany("DELETE FROM files WHERE name = ?", [row[:1] for row in found])
        self._kill([row[1:] for row in found])

    def _kill(self, extents: Iterable[tuple[int, int]]) -> None:
        """Hide the nodes of some files. A file of several segments has them to itself, so they just go."""
        dead = defaultdict(list)
        for start, stop in extents:
            if start >> ROW_BITS == stop >> ROW_BITS:
                dead[start >> ROW_BITS].append((start, stop))
            else:
                self._drop(start >> ROW_BITS, stop >> ROW_BITS)
        for number, killed in dead.items():
            before = self._database.value("SELECT dead FROM segments WHERE id = ?", number)
            self._database.execute(
                "UPDATE segments SET dead = ?, dead_rows = dead_rows + ? WHERE id = ?",
                before + np.array(killed, dtype="<i8").tobytes(),
                sum(stop - start for start, stop in killed),
                number,
            )

    def _drop(self, first: int, last: int) -> None:
        for table in ("words", "tables"):
            self._database.execute(f"DELETE FROM {table} WHERE segment BETWEEN ? AND ?", first, last)
        for table in ("nodes", "texts", "long_postings"):
            sql = f"DELETE FROM {table} WHERE id BETWEEN ? AND ?"
            self._database.execute(sql, first << ROW_BITS, last << ROW_BITS | ROW)
        self._database.execute("DELETE FROM segments WHERE id BETWEEN ? AND ?", first, last)

    def _due_for_merging(self) -> list[int]:
        """A segment that is more than half dead, or several small ones."""
        tiers: defaultdict[int, list[int]] = defaultdict(list)
        sql = "SELECT id, weight, dead_rows * 2 > rows FROM segments WHERE complete AND NOT part"
        for number, weight, is_wasteful in self._database.execute(sql).fetchall():
            if is_wasteful:
                return [number]
            tier = tiers[(weight.bit_length() - 1) // 3]
            tier.append(number)
            if len(tier) == MERGE_FACTOR and weight < MERGE_FACTOR**MERGE_TIERS:
                return tier
        return []

    def _merge(self, numbers: list[int]) -> None:
        """Index the live files of some segments again, as one."""
        batches = [batch for number in numbers if (batch := self._live_files(number))]
        for number in numbers:
            self._drop(number, number)
        if batches:
            segment = encode(concatenate(batches))
            self._enter(segment, self._insert(segment))

    def _live_files(self, number: int) -> Batch | None:
        def rows(sql: str) -> list[Any]:
            return self._database.execute(sql, number << ROW_BITS, number << ROW_BITS | ROW).fetchall()

        live = rows("SELECT start, name, stamp, origin FROM files WHERE start BETWEEN ? AND ? ORDER BY start")
        if not live:
            return None
        blocks = rows("SELECT data FROM nodes WHERE id BETWEEN ? AND ?")
        nodes = np.concatenate([codec.unpack_nodes(data) for (data,) in blocks])
        blocks = rows("SELECT data FROM texts WHERE id BETWEEN ? AND ?")
        texts = [text for (data,) in blocks for text in codec.decompress(data).split(b"\0")]
        live_files = nodes["file"][[start & ROW for start, *_ in live]]
        kept = np.isin(nodes["file"], live_files)
        nodes = nodes[kept]
        text, pointer = zip(*map(split_text, compress(texts, kept)), strict=True)
        names = codec.unpack_strings(read_table(self._database, number, "labels"))
        used, label = np.unique(nodes["label"], return_inverse=True)
        return Batch(
            files=[FileInfo(*file) for _, *file in live],
            names=[names[index] for index in used],
            file=live_files.searchsorted(nodes["file"]),
            label=label,
            depth=nodes["depth"].astype(np.int64),
            step=nodes["step"].astype(np.int64),
            container=nodes["container"],
            unfinished=nodes["unfinished"],
            texts=text,
            pointers=pointer,
            format=self.format,
            line=np.zeros_like(label),
            place=np.zeros_like(label),
            forms=[""] * len(label),
            is_record=nodes["container"] | (nodes["depth"] == 0),
            contexts=[""] * len(label),
        )
