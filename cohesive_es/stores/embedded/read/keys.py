"""Reads the columns of one segment: their keys, and the records that hold those."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from sys import getsizeof
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, runs
from cohesive_base.caching import cached_property
from cohesive_es.stores.embedded.formats.format2 import PagedSegments
from cohesive_es.stores.embedded.formats.keys import Holders, term_of, unpack_holders, unpack_keys
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_indexer.fields.field import Field

_BYTES_PER_STRING = 80


class StoredColumn(NamedTuple):
    keys: range
    """The numbers of its keys."""
    records: int
    """How many records hold any of them, visible or not."""


class SegmentKeys:
    def __init__(self, reader: Reader, segment: int) -> None:
        self._reader, self._segment, self._cache = reader, segment, reader.cache_of(segment)
        self._stored = PagedSegments(reader.database, reader.cache_of)

    @property
    def terms(self) -> range:
        """The numbers of the terms of all fields. The first column begins after them."""
        first_keys = self._reader.table(self._segment, "columns")[2]
        return range(first_keys[0] if len(first_keys) else 0)

    def columns(self, field: Field) -> dict[str, StoredColumn]:
        """Return a field's columns by their views."""
        columns: dict[str, StoredColumn] | None = self._cache.get(field)
        if columns is None:
            found = self.between(self.terms, term := term_of(field), term)
            table, views = (self._reader.table(self._segment, name) for name in ("columns", "views"))
            rows = table[1:, slice(*table[0].searchsorted([found.start, found.stop]))].T.tolist()
            columns = {views[view]: StoredColumn(range(*keys), records) for view, *keys, records in rows}
            self._cache.put(field, columns, 400 * (1 + len(columns)))
        return columns

    def between(self, keys: range, first: str, last: str) -> range:
        """Narrow some sorted keys down to those from `first` to `last`."""
        if not keys:
            return keys
        return range(self._place(keys, first, is_after=False), self._place(keys, last, is_after=True))

    def _place(self, keys: range, key: str, *, is_after: bool) -> int:
        bisect = bisect_right if is_after else bisect_left
        later = self._blocks_of(keys)[1:]
        block = later.start - 1 + bisect(later, key, key=lambda block: self._keys(block)[0])
        start, found = self._starts[block], self._keys(block)
        return start + bisect(found, key, max(keys.start - start, 0), min(keys.stop - start, len(found)))

    def key(self, number: int) -> str:
        block = bisect_right(self._starts, number) - 1
        return self._keys(block)[number - self._starts[block]]

    def keys(self, numbers: Ints) -> list[str]:
        """Return the keys with these numbers. This is quickest if they are sorted."""
        blocks = np.searchsorted(self._starts, numbers, side="right") - 1
        found: list[str] = []
        for at, count in zip(*(each.tolist() for each in runs(blocks)), strict=True):
            block = blocks.item(at)
            found += map(
                self._keys(block).__getitem__, (numbers[at : at + count] - self._starts[block]).tolist()
            )
        return found

    def scan(self, keys: range) -> Iterator[list[str]]:
        """Yield some keys a block at a time. They may be very many, so they are not cached."""
        for block in self._blocks_of(keys):
            start = self._starts[block]
            found = unpack_keys(self._stored.block(self._segment, "keys", block))
            yield found[max(keys.start - start, 0) : keys.stop - start]

    def records(self, keys: range) -> Array:
        """Return the holders of one key after another."""
        found = [record[bounds[0] : bounds[-1]] for bounds, record in self._holders_of(keys)]
        return np.concatenate([np.empty(0, dtype=np.int32), *found], dtype=np.int64)

    def counts(self, keys: range) -> Ints:
        """Return how many of `records` belong to each key."""
        found = [bounds[1:] - bounds[:-1] for bounds, _ in self._holders_of(keys)]
        return np.concatenate([np.empty(0, dtype=np.int64), *found])

    def _holders_of(self, keys: range) -> Iterator[tuple[Ints, Array]]:
        for block in self._blocks_of(keys):
            holders: Holders | None = self._cache.get(("holders", block))
            if holders is None:
                holders = unpack_holders(self._stored.block(self._segment, "holders", block))
                self._cache.put(("holders", block), holders, holders.bounds.nbytes + holders.record.nbytes)
            start = self._starts[block]
            yield holders.bounds[max(keys.start - start, 0) : keys.stop - start + 1], holders.record

    def _keys(self, block: int) -> list[str]:
        keys: list[str] | None = self._cache.get(("keys", block))
        if keys is None:
            keys = unpack_keys(self._stored.block(self._segment, "keys", block))
            self._cache.put(("keys", block), keys, getsizeof("".join(keys)) + _BYTES_PER_STRING * len(keys))
        return keys

    def _blocks_of(self, keys: range) -> range:
        if not keys:
            return range(0)
        return range(bisect_right(self._starts, keys.start) - 1, bisect_left(self._starts, keys.stop))

    @cached_property
    def _starts(self) -> Sequence[int]:
        """The number of each block's first key."""
        return self._stored.block_starts(self._segment, "keys")
