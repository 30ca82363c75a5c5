"""One write transaction: segments come, files are replaced, and what is small or mostly dead is merged."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.formats import format2
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import Segment, StoredFile
from cohesive_es.stores.embedded.formats.segment import (
    NOTHING_PREPARED,
    Prepared,
    SegmentSummary,
    encode,
    prepare,
)
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.write.merging import due_for_merging, live_files
from cohesive_indexer.trees.batch import Batch, concatenate


class Packed(NamedTuple):
    summary: SegmentSummary
    data: Segment | bytes
    """What `Segments.insert` takes in the batch's format."""


def pack(batch: Batch, file_order: Ints | None = None, prepared: Prepared = NOTHING_PREPARED) -> Packed:
    """Encode a batch. This needs no database, so another process may do it."""
    segment = encode(batch, file_order, prepared)
    return Packed(
        SegmentSummary.of(batch), format2.pack(segment) if CHECKED_PAGES.is_in(batch.format) else segment
    )


def begin_packing(batch: Batch) -> Iterator[Callable[[Batch], Packed]]:
    """Do `pack` step by step, and after each step yield a function that does the rest."""
    return (partial(pack, prepared=prepared) for prepared in prepare(batch))


class Change:
    def __init__(self, database: Database) -> None:
        self._database = database
        reader = Reader(database, Cache())
        self._files, self._segments = reader.files, reader.segments

    def add(self, packed: Packed) -> None:
        """Store a segment. If it is complete, its files replace their earlier versions."""
        number = self._insert(packed)
        if packed.summary.contents.complete:
            self._hide(self._list_files(packed.summary, number))

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        found = [file for file in self._files.named(names) if origin in (None, file.entry.origin)]
        self._files.change({file.name: None for file in found})
        self._hide(found)
        return len(found)

    def finish(self) -> None:
        """Merge what is due and seal the manifest. Call this before committing."""
        while due := due_for_merging(schema.segments(self._database)):
            self._merge(due)
        schema.seal(self._database)

    def _insert(self, packed: Packed) -> int:
        summary = packed.summary
        number = self._database.execute(
            "INSERT INTO segments VALUES (NULL, ?, ?, ?, ?, 0, x'')",
            summary.first_rows[-1],
            summary.weight,
            summary.contents.part,
            summary.contents.complete,
        ).lastrowid
        assert number is not None
        self._segments.insert(number, packed.data)
        return number

    def _list_files(self, summary: SegmentSummary, number: int) -> list[StoredFile]:
        """List a complete segment's files, and return those that they replace, also among themselves."""
        contents = summary.contents
        ids = [(number << ROW_BITS) + row for row in summary.first_rows]
        ids[0] -= contents.part << ROW_BITS
        files = [
            StoredFile(file.name, file.stamp, file.origin, nodes, start, stop)
            for file, nodes, (start, stop) in zip(contents.files, contents.nodes, pairwise(ids), strict=True)
        ]
        latest = {file.name: file for file in files}
        return self._files.change(latest) + [file for file in files if latest[file.name] is not file]

    def _hide(self, files: Iterable[StoredFile]) -> None:
        """Hide the nodes of some files. A file of several segments has them to itself, so they just go."""
        dead = defaultdict(list)
        for *_, start, stop in files:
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
        self._segments.drop(first, last)
        self._database.execute("DELETE FROM segments WHERE id BETWEEN ? AND ?", first, last)

    def _merge(self, segments: list[schema.SegmentRow]) -> None:
        """Index the live files of some segments again, as one."""
        reader = Reader(self._database, Cache())
        live = [found for segment in segments if (found := live_files(reader, segment))]
        for segment in segments:
            self._drop(segment.number, segment.number)
        if live:
            batches, orders = zip(*live, strict=True)
            packed = pack(concatenate(batches), np.concatenate(orders))
            self._list_files(packed.summary, self._insert(packed))
