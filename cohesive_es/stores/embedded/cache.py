"""Node columns, texts and segment tables, decoded once and shared by the searches of one index."""

import threading
from typing import Any

import numpy as np

from cohesive_base.arrays import Array, Ints, runs
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.codec import BLOCK_BITS, BLOCK_ROWS, NODE, Table
from cohesive_es.stores.embedded.database import Database

MAX_BLOCKS = 768
"""About 70 MB, taken only as it fills."""
MAX_DECODED_BYTES = 40_000_000


class Cache:
    """Segments never change, so nothing here goes stale. When full, it starts afresh."""

    def __init__(self, identity: bytes) -> None:
        self.identity = identity
        self._lock = threading.Lock()
        self._pool = np.empty(MAX_BLOCKS * BLOCK_ROWS, dtype=NODE)
        self._offsets: dict[int, int] = {}
        self._decoded: dict[tuple[int, str], Any] = {}
        self._decoded_bytes = 0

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

    def table(self, database: Database, segment: int, name: Table) -> Any:
        table = self._decoded.get((segment, name))
        if table is None:
            is_ranges = name == "records"
            table = (codec.unpack_ranges if is_ranges else codec.unpack_strings)(
                read_table(database, segment, name)
            )
            self._keep((segment, name), table, len(table) * (8 if is_ranges else 80))
        return table

    def texts(self, database: Database, node: int) -> tuple[int, list[bytes]]:
        """The block of texts that has a node's: its first node, and its rows."""
        start = database.value("SELECT id FROM texts WHERE id <= ? ORDER BY id DESC LIMIT 1", node)
        rows = self._decoded.get((start, "texts"))
        if rows is None:
            block = codec.decompress(database.value("SELECT data FROM texts WHERE id = ?", start))
            self._keep((start, "texts"), rows := block.split(b"\0"), len(block) + 40 * len(rows))
        return start, rows

    def _keep(self, key: tuple[int, str], decoded: object, size: int) -> None:
        with self._lock:
            if self._decoded_bytes > MAX_DECODED_BYTES:
                self._decoded, self._decoded_bytes = {}, 0
            self._decoded[key] = decoded
            self._decoded_bytes += size


def read_table(database: Database, segment: int, name: Table) -> bytes:
    data: bytes = database.value("SELECT data FROM tables WHERE segment = ? AND name = ?", segment, name)
    return data
