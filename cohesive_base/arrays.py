"""Small array idioms that the indexer, the stores and the engine share."""

from collections.abc import Hashable, Sequence, Sized
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]
Item = TypeVar("Item", bound=Hashable)


def firsts(*keys: Array) -> Bools:
    """Find which rows begin a run of equal keys."""
    first = np.empty(len(keys[0]), dtype=bool)
    first[:1] = True
    np.not_equal(keys[0][1:], keys[0][:-1], out=first[1:])
    for key in keys[1:]:
        first[1:] |= key[1:] != key[:-1]
    return first


def runs(keys: Array) -> tuple[Ints, Ints]:
    """Return the start and length of each run of equal keys."""
    starts = firsts(keys).nonzero()[0]
    lengths = np.empty_like(starts)
    lengths[:-1] = starts[1:]
    lengths[-1:] = len(keys)
    return starts, lengths - starts


def places(first: Bools) -> Ints:
    """Return each row's place in its run, from 0, given which rows begin one."""
    rows: Ints = np.arange(len(first))
    rows -= np.maximum.accumulate(rows * first)
    return rows


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Return the ranges `start .. start + length`, one after another."""
    offsets: Ints = (starts + lengths - lengths.cumsum()).repeat(lengths)
    offsets += np.arange(len(offsets))
    return offsets


def lengths_of(items: Sequence[Sized]) -> Ints:
    return np.fromiter(map(len, items), dtype=np.int64, count=len(items))


def items_of(lists: Sequence[Sized], which: Ints) -> tuple[Ints, Ints]:
    """Return the items of each `lists[which[i]]`, as places in all the lists joined; and how many each
    has.
    """
    lengths = lengths_of(lists)
    counts = lengths[which]
    return ranges((lengths.cumsum() - lengths)[which], counts), counts


def numbered(items: Sequence[Item]) -> tuple[list[Item], Ints]:
    """Return the distinct items in the order of their coming, and the place of each item among those."""
    seen: dict[Item, int] = {}
    first = np.fromiter(map(seen.setdefault, items, count()), dtype=np.int64, count=len(items))
    return list(seen), (np.cumsum(first == np.arange(len(items))) - 1)[first]


def ranked(values: Ints) -> tuple[Ints, Ints]:
    """Return the distinct values in order, and the place of each value among those. None may be negative."""
    if (most := values.max(initial=0)) > 4 * len(values):
        return np.unique(values, return_inverse=True)
    occurs = np.zeros(most + 1, dtype=bool)  # Small values need no sorting.
    occurs[values] = True
    return occurs.nonzero()[0], (occurs.cumsum() - 1)[values]


def distinct(values: Ints) -> Ints:
    """Return the values, sorted, each once. Quick where they consist of a few sorted runs."""
    values = np.sort(values, kind="stable")
    return values[firsts(values)]


def find(values: Ints, among: Ints) -> tuple[Ints, Bools]:
    """Return where each value stands in a sorted array, and whether it is there at all."""
    if not len(among):
        return np.zeros_like(values), np.zeros(len(values), dtype=bool)
    at = np.minimum(among.searchsorted(values), len(among) - 1)
    return at, among[at] == values


def order_by(*keys: Array) -> Ints:
    """Return the stable order of rows by non-negative keys, the first being the most significant."""
    widths = [int(key.max(initial=0)).bit_length() for key in keys]
    if len(keys) == 1:  # NumPy sorts 16 bits in linear time, so take so many at once, lowest first.
        order = keys[0].astype(np.uint16).argsort(kind="stable")
        for shift in range(16, widths[0], 16):
            order = order[(keys[0] >> shift).astype(np.uint16)[order].argsort(kind="stable")]
        return order
    if sum(widths) > 63:
        return np.lexsort(keys[::-1])
    # Callers' first keys are mostly in order already, which one stable sort of packed keys exploits.
    packed = keys[0].astype(np.int64)
    for key, width in zip(keys[1:], widths[1:], strict=True):
        packed <<= width
        packed |= key.astype(np.int64, copy=False)
    return packed.argsort(kind="stable")
