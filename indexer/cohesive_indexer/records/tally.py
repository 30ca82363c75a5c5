"""Counts features by record. Python sees each distinct word once, not each occurrence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, items_of
from cohesive_indexer.trees.batch import Batch

MAX_FREQUENCY = 15
TITLE_FREQUENCY = 4
"""A word in the title counts so many times."""

# A *count* packs a feature's number, a record's row and a frequency, so one sort brings like ones together.
_ROW_SHIFT, _FEATURE_SHIFT = 4, 32
_ROW = (1 << _FEATURE_SHIFT - _ROW_SHIFT) - 1


@dataclass(frozen=True)
class Features:
    """Sorted by feature, then row. A feature is short, and has no white space and no control character."""

    names: list[str]
    """Sorted. A few may not occur."""
    feature: Ints
    row: Ints
    """The finished root of a record."""
    frequency: Ints
    """From 1 to `MAX_FREQUENCY`."""


class Tally:
    def __init__(self, batch: Batch, in_title: Bools) -> None:
        self._batch = batch
        self._weight = np.where(in_title, TITLE_FREQUENCY, 1)
        self._added: list[tuple[list[str], Ints]] = []  # Names, and counts that refer to them.

    def add(self, lists: Sequence[Sequence[str]], which: Ints, row: Ints, *, once: bool = False) -> None:
        """`row[i]` has the features `lists[which[i]]`. With `once`, they count once however many rows do."""
        counts = which << _FEATURE_SHIFT | self._batch.record[row] << _ROW_SHIFT
        if once:
            counts.sort()
            counts = counts[firsts(counts)] | 1
        else:
            counts = _summed(counts | self._weight[row])
        name, lengths = items_of(lists, counts >> _FEATURE_SHIFT)
        rest = (counts & (1 << _FEATURE_SHIFT) - 1).repeat(lengths)
        self._added.append((list(chain.from_iterable(lists)), name << _FEATURE_SHIFT | rest))

    def features(self) -> Features:
        # The names come mostly in order, which makes sorting them quick.
        names = sorted(dict.fromkeys(chain.from_iterable(some for some, _ in self._added)))
        numbers = dict(zip(names, count(), strict=False))
        for some, counts in self._added:
            number = np.fromiter(map(numbers.__getitem__, some), dtype=np.int64, count=len(some))
            counts += (number - np.arange(len(some)) << _FEATURE_SHIFT)[counts >> _FEATURE_SHIFT]
        counts = np.concatenate([counts for _, counts in self._added])
        self._added.clear()
        counts.sort()
        counts = _summed(counts)
        if self._batch.unfinished.any():
            counts = counts[~self._batch.unfinished[counts >> _ROW_SHIFT & _ROW]]
        return Features(names, counts >> _FEATURE_SHIFT, counts >> _ROW_SHIFT & _ROW, counts & MAX_FREQUENCY)


def _summed(counts: Ints) -> Ints:
    """One count for each run of the same feature and record."""
    is_first = firsts(counts >> _ROW_SHIFT)
    summed, repeats = counts[is_first], (~is_first).nonzero()[0]
    run = repeats - np.arange(1, len(repeats) + 1)  # Of each repeat. Most runs have none.
    starts = firsts(run).nonzero()[0]
    run, more = run[starts], np.add.reduceat(counts[repeats] & MAX_FREQUENCY, starts)
    summed[run] += np.minimum(more, MAX_FREQUENCY - (summed[run] & MAX_FREQUENCY))
    return summed
