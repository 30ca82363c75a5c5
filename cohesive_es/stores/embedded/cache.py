"""Node columns and names, decoded once and shared by the searches of one index."""

import threading
from typing import Literal

import numpy as np

from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.codec import BLOCK_BITS, BLOCK_ROWS, NODE
from cohesive_es.stores.embedded.database import Database
from cohesive_indexer.arrays import Array, Ints, runs

MAX_BLOCKS = 768
"""About 80 MB, taken only as it fills."""
MAX_STRINGS = 500_000


class Cache:
    """Segments never change, so nothing here goes stale. When full, it starts afresh."""

    def __init__(self, identity: bytes) -> None:
        self.identity = identity
        self._lock = threading.Lock()
        self._pool = np.empty(MAX_BLOCKS * BLOCK_ROWS, dtype=NODE)
        self._offsets: dict[int, int] = {}
        self._strings: dict[tuple[str, int], list[str]] = {}
        self._string_count = 0

    def nodes(self, database: Database, ids: Ints) -> Array:
        """The columns of some nodes. Quickest for sorted ids."""
        block = ids >> BLOCK_BITS
        starts, lengths = runs(block)
        if len(starts) > MAX_BLOCKS:
            halves = np.split(ids, [starts[len(starts) // 2]])
            return np.concatenate([self.nodes(database, half) for half in halves])
        blocks = block[starts].tolist()
        with self._lock:
            missing = set(blocks).difference(self._offsets)
            if len(self._offsets) + len(missing) > MAX_BLOCKS:
                self._offsets.clear()
                missing = set(blocks)
            for number in missing:
                self._load(database, number)
            offsets = np.array([self._offsets[number] for number in blocks], dtype=np.int64)
            return self._pool.take(offsets.repeat(lengths) + (ids & BLOCK_ROWS - 1))

    def _load(self, database: Database, block: int) -> None:
        nodes = codec.unpack_nodes(database.value("SELECT data FROM nodes WHERE id = ?", block << BLOCK_BITS))
        offset = len(self._offsets) * BLOCK_ROWS
        self._pool[offset : offset + len(nodes)].view(np.uint8)[:] = nodes.view(np.uint8)
        self._offsets[block] = offset

    def strings(self, database: Database, table: Literal["labels", "file_names"], segment: int) -> list[str]:
        strings = self._strings.get((table, segment))
        if strings is None:
            strings = codec.unpack_strings(
                database.value(f"SELECT data FROM {table} WHERE segment = ?", segment)
            )
            with self._lock:
                if self._string_count > MAX_STRINGS:
                    self._strings, self._string_count = {}, 0
                self._strings[table, segment] = strings
                self._string_count += len(strings)
        return strings
