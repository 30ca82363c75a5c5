"""What the searches of one index have decoded, kept for later searches within one budget of memory."""

import threading
from collections.abc import Callable, Collection

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.codec import BLOCK_BITS, BLOCK_ROWS, NODE, ROW_BITS
from cohesive_es.stores.embedded.tuning import EmbeddedTuning

_END = np.array([np.iinfo(np.int64).max])
"""This follows the last block, so that a binary search among the blocks always lands on an entry."""


class Cache:
    """A segment never changes, so what is kept of it stays right until the index is restored or replaced."""

    def __init__(self, size: int = EmbeddedTuning().cache_bytes) -> None:
        self.nodes = NodeBlocks(size // 4)
        self._entries = BoundedCache(size - size // 4)
        self.records = self._entries.section()
        """Whole records, by their roots."""
        self._segments: dict[int, BoundedCache] = {}

    def of_segment(self, segment: int) -> BoundedCache:
        """Return the section for whatever is decoded from one segment alone."""
        return self._segments.get(segment) or self._segments.setdefault(segment, self._entries.section())

    def new_section(self) -> BoundedCache:
        """Make a section for what depends on a view. It is freed with the last reference to it."""
        return self._entries.section()

    def keep_only(self, segments: Collection[int]) -> None:
        """Free all that belongs to other segments, which have been merged or removed."""
        for segment in set(self._segments).difference(segments):
            self._segments.pop(segment, None)
        self.nodes.keep_only(segments)


class NodeBlocks:
    """Blocks of node columns in the slots of one array, so that one step gathers nodes from any of them."""

    def __init__(self, size: int) -> None:
        self._slots = max(1, size // (BLOCK_ROWS * NODE.itemsize))
        self._lock = threading.Lock()
        self._rows: Array = np.empty(0, dtype=NODE)
        self._blocks = _END
        """The numbers of the blocks that are kept, sorted."""
        self._shifts = _END
        """For each of those blocks, what to add to a node's id to get its place in `_rows`."""

    def take(self, ids: Ints, load: Callable[[int], Array]) -> Array:
        """Return the columns of some nodes. `load` decodes the block that begins at an id.

        When the missing blocks do not fit, all the slots are emptied first.
        """
        block = ids >> BLOCK_BITS
        with self._lock:
            at = self._blocks.searchsorted(block)
            is_missing = self._blocks.take(at) != block
            if not np.count_nonzero(is_missing):
                return self._gather(ids, at)
            if len(needed := distinct(block)) <= self._slots:
                missing = distinct(block[is_missing])
                if len(self._blocks) - 1 + len(missing) > self._slots:
                    self._blocks, self._shifts, missing = _END, _END, needed
                self._add(missing, load)
                return self._gather(ids, self._blocks.searchsorted(block))
        return np.concatenate([self.take(half, load) for half in np.array_split(ids, 2)])

    def keep_only(self, segments: Collection[int]) -> None:
        with self._lock:
            kept = [block >> ROW_BITS - BLOCK_BITS in segments for block in self._blocks[:-1].tolist()]
            self._blocks, self._shifts = self._blocks[[*kept, True]], self._shifts[[*kept, True]]

    def _gather(self, ids: Ints, block_at: Ints) -> Array:
        nodes: Array = self._rows.take(ids + self._shifts.take(block_at))
        return nodes

    def _add(self, blocks: Ints, load: Callable[[int], Array]) -> None:
        """Fill the lowest free slots, since the system gives memory only to the rows that are written."""
        if not len(self._rows):
            self._rows = np.empty(self._slots * BLOCK_ROWS, dtype=NODE)
            _keep_freed_pages()
        is_free = np.ones(self._slots, dtype=bool)
        is_free[self._blocks[:-1] + (self._shifts[:-1] >> BLOCK_BITS)] = False
        firsts, offsets = blocks << BLOCK_BITS, is_free.nonzero()[0][: len(blocks)] << BLOCK_BITS
        for first, offset in zip(firsts.tolist(), offsets.tolist(), strict=True):
            nodes = load(first)
            self._rows[offset : offset + len(nodes)].view(np.uint8)[:] = nodes.view(np.uint8)
        at = self._blocks.searchsorted(blocks)
        self._blocks, self._shifts = (
            np.insert(self._blocks, at, blocks),
            np.insert(self._shifts, at, offsets - firsts),
        )


def _keep_freed_pages() -> None:
    """Stop glibc from handing back each search's arrays, which costs the next a tenth of its time.

    Once it has freed one block of some size, it keeps twice that much; see mallopt(3).
    """
    np.empty(4_000_000, dtype=np.uint8)
