"""Decodes the node columns, texts and tables of segments."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from cohesive_base.arrays import Array, Ints, runs
from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.files import ChainedFiles
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW_BITS, BlockColumn, Damaged, TextBlock
from cohesive_es.stores.embedded.formats.format1 import PlainFiles, SegmentRows
from cohesive_es.stores.embedded.formats.format2 import PagedSegments
from cohesive_es.stores.embedded.formats.layout import Files, Segments, Table
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_indexer.records.naming import MARK

_DECODERS: dict[Table, Callable[[bytes], Any]] = {
    "labels": codec.unpack_strings,
    "file_names": codec.unpack_strings,
    "regions": codec.unpack_ranges,
    "record_roots": codec.unpack_columns,
    "record_rows": codec.unpack_columns,
    "file_order": codec.unpack_columns,
    "label_paths": codec.unpack_columns,
    "columns": codec.unpack_columns,
    "views": codec.unpack_strings,
}


def files_of(database: Database) -> Files:
    return ChainedFiles(database) if CHECKED_PAGES.is_in(database.format) else PlainFiles(database)


class Reader:
    """Reads an index of any format through a cache, within one transaction."""

    def __init__(self, database: Database, cache: Cache) -> None:
        self.database, self._cache = database, cache
        self.files, self.cache_of = files_of(database), cache.of_segment
        self.kept_records = cache.records
        self.segments: Segments = (
            PagedSegments(database, cache.of_segment)
            if CHECKED_PAGES.is_in(database.format)
            else SegmentRows(database)
        )

    def nodes(self, ids: Ints) -> Array:
        """Return the columns of some nodes. This is quickest for sorted ids."""
        return self._cache.nodes.take(ids, self.block_of_nodes)

    def block_of_nodes(self, first: int) -> Array:
        return codec.unpack_nodes(self.segments.nodes(first), self.database.format)

    def table(self, segment: int, name: Table) -> Any:
        cache = self._cache.of_segment(segment)
        table = cache.get(name)
        if table is None:
            table = _DECODERS[name](self.segments.table(segment, name))
            cache.put(name, table, getattr(table, "nbytes", 70 * len(table)))
        return table

    def marks(self, segment: int) -> list[str]:
        """Return a segment's features that are marks."""
        cache = self._cache.of_segment(segment)
        marks: list[str] | None = cache.get("marks")
        if marks is None:
            segments = self.segments
            marks = (
                list(segments.words(segment, MARK, "features")) if isinstance(segments, PagedSegments) else []
            )
            cache.put("marks", marks, 70 * len(marks))
        return marks

    def strings(self, ids: Ints, *columns: BlockColumn, keep: bool = True) -> list[list[bytes]]:
        """Return some nodes' strings, as a list for each column. Adjacent nodes are quickest."""
        rows, lengths = runs(ids - np.arange(len(ids)))
        firsts = ids[rows].tolist()
        starts = self.segments.text_starts(firsts)
        blocks = self._text_blocks(set(starts), keep=keep)
        stretches = []
        for node, length, start in zip(firsts, lengths.tolist(), starts, strict=True):
            stop = node + length
            while node < stop:
                block = blocks.get(start) or self._text_blocks([start], keep=keep)[start]
                if not 0 <= node - start < block.rows:
                    raise Damaged
                stretches.append((block, node - start, min(stop - start, block.rows)))
                node = start = start + block.rows
        return [
            [*chain.from_iterable([block.strings(column, start, stop) for block, start, stop in stretches])]
            for column in columns
        ]

    def _text_blocks(self, starts: Iterable[int], *, keep: bool) -> dict[int, TextBlock]:
        blocks = {start: self._cache.of_segment(start >> ROW_BITS).get(start) for start in starts}
        if missing := [start for start, block in blocks.items() if block is None]:
            for start, data in zip(missing, self.segments.texts(missing), strict=True):
                blocks[start] = block = TextBlock(data)
                if keep:
                    self._cache.of_segment(start >> ROW_BITS).put(start, block, block.size)
        return blocks
