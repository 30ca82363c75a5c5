"""Counts features by record. Python sees each distinct word once, not each occurrence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, items_of, numbered
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.slices import TextSlices

MAX_FREQUENCY = 15
TITLE_FREQUENCY = 4
"""A word in the title counts so many times."""
NO_FEATURE = ""
"""What is counted under this name is dropped."""

# A *count* packs a feature's number, a record's row and a frequency, so one sort brings like ones together.
_ROW_SHIFT, _FEATURE_SHIFT = 4, 32
_COUNTS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Features:
    """The features of records, sorted by feature and then row.

    None is long, or has white space or a control character.
    """

    names: list[str]
    """The names are sorted. A few of them may not occur."""
    feature: Ints
    row: Ints
    """The finished root of a record."""
    frequency: Array
    """A frequency is from 1 to `MAX_FREQUENCY`."""


class FeatureCounter:
    def __init__(self, batch: Batch, in_title: Bools) -> None:
        self._batch = batch
        self._of_row = (batch.record << _ROW_SHIFT | np.where(in_title, TITLE_FREQUENCY, 1)).astype(np.int32)
        """This is what one occurrence in each row adds, with the bits of its feature still empty."""
        self._added: list[tuple[list[str], Ints, Array]] = []
        """Some names, which of those each count has, and the rest of its bits."""

    def add_each(self, names: list[str], which: Ints, row: Ints, is_counted: Bools) -> None:
        """Count the feature `names[which[i]]` in `row[i]`, for each i where `is_counted` has that row."""
        self._added.append((names, which, np.where(is_counted, self._of_row, -1).take(row)))

    def add_once(self, names: list[str], row: Ints) -> None:
        """Count the feature `names[i]` in the record of `row[i]`, once however often the pair is given."""
        distinct, which = numbered(names)
        self._added.append((distinct, *self._once(which, row)))

    def add(self, lists: Sequence[Sequence[str]], which: Ints, row: Ints, *, once: bool = False) -> None:
        """Count the features `lists[which[i]]` in `row[i]`.

        With `once`, each counts once however many rows have it.
        """
        which, rest = self._once(which, row) if once else (which, self._of_row[row])
        name, lengths = items_of(lists, which)
        self._added.append((list(chain.from_iterable(lists)), name, rest.repeat(lengths)))

    def _once(self, which: Ints, row: Ints) -> tuple[Ints, Array]:
        counts = np.sort(which << _FEATURE_SHIFT | self._of_row[row] & ~MAX_FREQUENCY | 1)
        counts = counts[firsts(counts)]
        return counts >> _FEATURE_SHIFT, counts.astype(np.int32)

    def features(self) -> Features:
        names, numbers = _ranked([NO_FEATURE, *chain.from_iterable(some for some, _, _ in self._added)])
        numbers = (
            numbers - 1 << _FEATURE_SHIFT
        )  # A count below 0 is dropped, as those of `NO_FEATURE` now are.
        counts = left = np.empty(sum(len(which) for _, which, _ in self._added), dtype=np.int64)
        while self._added:
            some, which, rest = self._added.pop()
            numbers, number = np.split(numbers, [len(numbers) - len(some)])
            these, left = np.split(left, [len(which)])
            number.take(which, out=these, mode="clip")
            these |= rest
            del which, rest
        counts.sort()
        counts = _summed(counts[counts.searchsorted(0) :], self._batch.unfinished)
        rest = counts.astype(np.int32)
        counts >>= _FEATURE_SHIFT
        frequency = rest & MAX_FREQUENCY
        rest >>= _ROW_SHIFT
        return Features(names[1:], counts, rest.astype(np.int64), frequency)


def _ranked(names: list[str]) -> tuple[list[str], Ints]:
    """Return the distinct names, sorted, and the place among them of each."""
    chosen, place = TextSlices.of(names).ranked(np.zeros(len(names), dtype=np.int64))
    return [names[at] for at in chosen.tolist()], place


def _summed(counts: Ints, is_unfinished: Bools) -> Ints:
    """Leave one count for each run of the same feature and finished record, at the start of `counts`."""
    cuts, done = counts.searchsorted(counts[_COUNTS_AT_ONCE::_COUNTS_AT_ONCE] & ~MAX_FREQUENCY), 0
    for some in np.split(counts, cuts):
        starts = firsts(some >> _ROW_SHIFT).nonzero()[0]
        totals = np.append(0, (some & MAX_FREQUENCY).cumsum())
        frequency = np.minimum(np.diff(totals[starts], append=totals[-1]), MAX_FREQUENCY)
        summed = some[starts] & ~MAX_FREQUENCY | frequency
        summed = summed[~is_unfinished[summed.astype(np.int32) >> _ROW_SHIFT]]
        counts[done : done + len(summed)] = summed
        done += len(summed)
    return counts[:done]
