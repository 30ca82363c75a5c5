"""What the searches of one index have decoded, and share."""

import threading
from collections.abc import Callable

import numpy as np

from cohesive_base.arrays import Array, Ints, runs
from cohesive_es.stores.embedded.codec import BLOCK_BITS, BLOCK_ROWS, NODE
from cohesive_es.stores.embedded.recent import Recent

MAX_BLOCKS = 768
"""About 100 MB, taken only as it fills."""


class Cache:
    """Segments never change, so nothing here goes stale."""

    def __init__(self) -> None:
        self.directories = Recent(60_000_000)
        self.tables = Recent(60_000_000)
        self.blocks = Recent(40_000_000)
        """Of texts, and of dictionaries."""
        self._lock = threading.Lock()
        self._pool = np.empty(0, dtype=NODE)
        self._offsets: dict[int, int] = {}

    def nodes(self, ids: Ints, load: Callable[[int], Array]) -> Array:
        """When the pool of blocks is full, it starts afresh."""
        block = ids >> BLOCK_BITS
        starts, lengths = runs(block)
        if len(starts) > MAX_BLOCKS:
            halves = np.split(ids, [starts[len(starts) // 2]])
            return np.concatenate([self.nodes(half, load) for half in halves])
        blocks = block[starts].tolist()
        with self._lock:
            missing = set(blocks).difference(self._offsets)
            if len(self._offsets) + len(missing) > MAX_BLOCKS:
                self._offsets.clear()
                missing = set(blocks)
            for number in missing:
                self._keep(number, load(number << BLOCK_BITS))
            offsets = np.array([self._offsets[number] for number in blocks], dtype=np.int64)
            return self._pool.take(offsets.repeat(lengths) + (ids & BLOCK_ROWS - 1))

    def _keep(self, block: int, nodes: Array) -> None:
        if not len(self._pool):
            self._pool = np.empty(MAX_BLOCKS * BLOCK_ROWS, dtype=NODE)
        offset = len(self._offsets) * BLOCK_ROWS
        self._pool[offset : offset + len(nodes)].view(np.uint8)[:] = nodes.view(np.uint8)
        self._offsets[block] = offset
