"""Counts features by record. Python sees each distinct word once, not each occurrence."""

from collections.abc import Collection, Sequence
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
    """The features of records, sorted by feature and then row.

    None is long, or has white space or a control character.
    """

    names: list[str]
    """The names are sorted. A few of them may not occur."""
    feature: Ints
    row: Ints
    """The finished root of a record."""
    frequency: Ints
    """A frequency is from 1 to `MAX_FREQUENCY`."""


class FeatureCounter:
    def __init__(self, batch: Batch, in_title: Bools) -> None:
        self._batch = batch
        self._of_row = batch.record << _ROW_SHIFT | np.where(in_title, TITLE_FREQUENCY, 1)
        """This is what one occurrence in each row adds, with the bits of its feature still empty."""
        self._added: list[tuple[list[str], Ints]] = []  # Names, and counts that refer to them.

    def add_each(self, names: list[str], which: Ints, row: Ints) -> None:
        """Count the feature `names[which[i]]` in `row[i]`, for each i."""
        self._added.append((names, which << _FEATURE_SHIFT | self._of_row[row]))

    def add(self, lists: Sequence[Collection[str]], which: Ints, row: Ints, *, once: bool = False) -> None:
        """Count the features `lists[which[i]]` in `row[i]`.

        With `once`, each counts once however many rows have it.
        """
        if once:
            counts = np.sort(which << _FEATURE_SHIFT | self._of_row[row] & ~MAX_FREQUENCY | 1)
            which, rest = np.divmod(counts[firsts(counts)], 1 << _FEATURE_SHIFT)
        else:
            rest = self._of_row[row]
        name, lengths = items_of(lists, which)
        self._added.append((list(chain.from_iterable(lists)), name << _FEATURE_SHIFT | rest.repeat(lengths)))

    def features(self) -> Features:
        names, numbers = _ranked(list(chain.from_iterable(some for some, _ in self._added)))
        for some, counts in self._added:
            number, numbers = np.split(numbers, [len(some)])
            counts += (number - np.arange(len(some)) << _FEATURE_SHIFT)[counts >> _FEATURE_SHIFT]
        counts = np.concatenate([counts for _, counts in self._added])
        self._added.clear()
        counts.sort()
        counts = _summed(counts)
        if self._batch.unfinished.any():
            counts = counts[~self._batch.unfinished[counts >> _ROW_SHIFT & _ROW]]
        return Features(names, counts >> _FEATURE_SHIFT, counts >> _ROW_SHIFT & _ROW, counts & MAX_FREQUENCY)


def _ranked(names: list[str]) -> tuple[list[str], Ints]:
    """Return the distinct names, sorted, and the place among them of each."""
    first_places: dict[str, int] = {}
    first = np.fromiter(map(first_places.setdefault, names, count()), dtype=np.int64, count=len(names))
    order = sorted(first_places.values(), key=names.__getitem__)  # Quick, as they come mostly in order.
    rank = np.empty_like(first)
    rank[order] = np.arange(len(order))
    return [names[at] for at in order], rank[first]


def _summed(counts: Ints) -> Ints:
    """One count for each run of the same feature and record."""
    is_first = firsts(counts >> _ROW_SHIFT)
    summed, repeats = counts[is_first], (~is_first).nonzero()[0]
    run = repeats - np.arange(1, len(repeats) + 1)  # Of each repeat. Most runs have none.
    starts = firsts(run).nonzero()[0]
    run, more = run[starts], np.add.reduceat(counts[repeats] & MAX_FREQUENCY, starts)
    summed[run] += np.minimum(more, MAX_FREQUENCY - (summed[run] & MAX_FREQUENCY))
    return summed
