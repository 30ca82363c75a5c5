"""Finds the first few of many records, without sorting them all."""

from collections.abc import Callable, Sequence

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct

Criterion = Callable[[Ints], Array]
"""Gives a number for each of some items. Those with lower numbers come first."""


def first_by(items: Ints, criteria: Sequence[Criterion], count: int) -> Ints:
    """Return the first `count` of some sorted items, in order. Each criterion decides what is still tied."""
    if count <= 0:
        return items[:0]
    chosen, tied = [], items
    for criterion in criteria:
        if len(tied) <= count:
            break
        value = criterion(tied)
        last = np.partition(value, count - 1)[count - 1]
        chosen.append(tied[value < last])
        tied, count = tied[value == last], count - len(chosen[-1])
    first = np.concatenate([*chosen, tied[:count]])
    values: list[Array] = []
    for criterion in criteria:
        values.insert(0, criterion(first))
        if len(distinct(values[0])) == len(first):  # No tie is left, so the other criteria are not asked.
            break
    return first[np.lexsort([first, *values])]


def highest(score: Array, count: int) -> Ints:
    """Return the places of the highest scores, highest first. Of equal scores, the earlier comes first."""
    if not count:
        return np.empty(0, dtype=np.int64)
    # The tops of some groups give a floor that at least `count` scores reach, and few others.
    groups = min(len(score), max(count, 1_024))
    tops = score[: len(score) // groups * groups].reshape(-1, groups).max(axis=0)
    tops.partition(below := max(groups - 2 * count, 0))
    places: Ints = (score > tops[below]).nonzero()[0]
    if len(places) < count:
        places = np.append(places, (score == tops[below]).nonzero()[0][:count])
    return places[(-score[places]).argsort(kind="stable")[:count]]
