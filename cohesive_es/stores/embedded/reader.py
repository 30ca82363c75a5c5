"""Node columns, texts and segment tables, decoded."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cohesive_base.arrays import Array, Ints, runs
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.cache import Cache
from cohesive_es.stores.embedded.codec import Damaged, TextBlock
from cohesive_es.stores.embedded.database import Database
from cohesive_es.stores.embedded.files import ChainedFiles
from cohesive_es.stores.embedded.format1 import PlainFiles, SegmentRows
from cohesive_es.stores.embedded.format2 import PagedSegments
from cohesive_es.stores.embedded.layout import Files, Segments, Table

_DECODERS: dict[Table, Callable[[bytes], Any]] = {
    "labels": codec.unpack_strings,
    "file_names": codec.unpack_strings,
    "regions": codec.unpack_ranges,
    "record_roots": codec.unpack_columns,
    "record_rows": codec.unpack_columns,
    "file_order": codec.unpack_columns,
    "label_paths": codec.unpack_columns,
}


def files_of(database: Database) -> Files:
    return PlainFiles(database) if database.format == 1 else ChainedFiles(database)


class Reader:
    """Reads an index of either format through a cache, within one transaction."""

    def __init__(self, database: Database, cache: Cache) -> None:
        self.database, self._cache = database, cache
        self.files = files_of(database)
        self.segments: Segments = (
            SegmentRows(database)
            if database.format == 1
            else PagedSegments(database, cache.directories, cache.blocks)
        )

    def nodes(self, ids: Ints) -> Array:
        """The columns of some nodes. Quickest for sorted ids."""
        return self._cache.nodes(ids, self.block_of_nodes)

    def block_of_nodes(self, first: int) -> Array:
        return codec.unpack_nodes(self.segments.nodes(first), self.database.format)

    def table(self, segment: int, name: Table) -> Any:
        table = self._cache.tables.get((segment, name))
        if table is None:
            table = _DECODERS[name](self.segments.table(segment, name))
            self._cache.tables.put((segment, name), table, getattr(table, "nbytes", 70 * len(table)))
        return table

    def texts(self, nodes: Sequence[int]) -> list[tuple[TextBlock, int]]:
        """Each node's block, and its place there."""
        starts = self.segments.text_starts(nodes)
        blocks = {start: self._cache.blocks.get(start) for start in set(starts)}
        missing = [start for start, block in blocks.items() if block is None]
        for start, data in zip(missing, self.segments.texts(missing), strict=True):
            blocks[start], size = codec.unpack_texts(data)
            self._cache.blocks.put(start, blocks[start], size)
        found = [(blocks[start], node - start) for node, start in zip(nodes, starts, strict=True)]
        if any(not 0 <= at < len(block.texts) for block, at in found):
            raise Damaged
        return found

    def all_texts(self, ids: Ints) -> TextBlock:
        """The strings of some nodes. Quick where many are adjacent."""
        strings = TextBlock([], [], [])
        starts, lengths = runs(ids - np.arange(len(ids)))
        firsts = ids[starts].tolist()
        for first, length, place in zip(firsts, lengths.tolist(), self.texts(firsts), strict=True):
            node, stop = first, first + length
            while node < stop:
                block, at = place if node == first else self.texts([node])[0]
                for column, stored in zip(strings, block, strict=True):
                    column.extend(stored[at : at + stop - node])
                node += len(block.texts) - at
        return strings
