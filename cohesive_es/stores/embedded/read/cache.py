"""What the searches of one index have decoded, and share."""

import threading
from collections.abc import Callable

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.codec import BLOCK_BITS, BLOCK_ROWS, NODE

MAX_BLOCKS = 768
"""About 100 MB, taken only as it fills."""
_END = np.array([np.iinfo(np.int64).max])
"""Follows every block, so that a search among them always lands on one."""


class Cache:
    """Segments never change, so nothing here goes stale."""

    def __init__(self) -> None:
        self.directories = BoundedCache(60_000_000)
        self.tables = BoundedCache(60_000_000)
        self.blocks = BoundedCache(40_000_000)
        """Of texts, and of dictionaries."""
        self._lock = threading.Lock()
        self._pool: Array = np.empty(0, dtype=NODE)
        self._blocks = self._shifts = _END
        """The blocks in the pool, sorted; and for each, what to add to an id to get its place there."""

    def nodes(self, ids: Ints, load: Callable[[int], Array]) -> Array:
        """When the pool of blocks is full, it starts afresh."""
        block = ids >> BLOCK_BITS
        with self._lock:
            at = self._blocks.searchsorted(block)
            is_missing = self._blocks.take(at) != block
            if not np.count_nonzero(is_missing):
                return self._take(ids, at)
            if len(needed := distinct(block)) <= MAX_BLOCKS:
                missing = distinct(block[is_missing])
                if len(self._blocks) - 1 + len(missing) > MAX_BLOCKS:
                    self._blocks, self._shifts, missing = _END, _END, needed
                self._keep(missing, load)
                return self._take(ids, self._blocks.searchsorted(block))
        return np.concatenate([self.nodes(half, load) for half in np.array_split(ids, 2)])

    def _take(self, ids: Ints, block_at: Ints) -> Array:
        nodes: Array = self._pool.take(ids + self._shifts.take(block_at))
        return nodes

    def _keep(self, blocks: Ints, load: Callable[[int], Array]) -> None:
        if not len(self._pool):
            self._pool = np.empty(MAX_BLOCKS * BLOCK_ROWS, dtype=NODE)
            _keep_freed_pages()
        firsts = blocks << BLOCK_BITS
        offsets = (len(self._blocks) - 1 + np.arange(len(blocks))) * BLOCK_ROWS
        for first, offset in zip(firsts.tolist(), offsets.tolist(), strict=True):
            nodes = load(first)
            self._pool[offset : offset + len(nodes)].view(np.uint8)[:] = nodes.view(np.uint8)
        at = self._blocks.searchsorted(blocks)
        self._blocks, self._shifts = (
            np.insert(self._blocks, at, blocks),
            np.insert(self._shifts, at, offsets - firsts),
        )


def _keep_freed_pages() -> None:
    """glibc hands back the arrays of each search, and the next spends a tenth of its time on page faults.

    Once it has freed one block of some size, it keeps twice that much; see mallopt(3).
    """
    np.empty(4_000_000, dtype=np.uint8)
