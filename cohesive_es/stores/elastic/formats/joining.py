"""Joins strings row by row, with no Python loop over their occurrences."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from cohesive_base.arrays import Array, Ints, firsts, order_by

_STRINGS_AT_ONCE = 4_096
"""This many strings stay in the processor's cache, from being picked until they are joined."""


def joined(
    separator: str, strings: list[str] | Array, which: Ints, row: Ints, rows: Ints, times: Ints | None = None
) -> Iterator[str]:
    """For each of `rows`, yield the join of every `strings[which[i]]` whose `row[i]` is that row.

    Each stands there once, or `times[i]` times.
    """
    table, order = np.asarray(strings, dtype=object), order_by(row)
    by_row = which.astype(np.int32)[order]
    if times is not None:
        by_row = by_row.repeat(times[order])
    counts = np.bincount(row, times, rows.max(initial=0) + 1)[rows].astype(np.int64)
    starts = np.append(0, counts.cumsum())  # In `by_row`.

    def some(first: int, stop: int) -> list[str]:
        bounds = starts[first : stop + 1]
        listed = table[by_row[bounds[0] : bounds[-1]]].tolist()
        return [separator.join(listed[start:end]) for start, end in pairwise((bounds - bounds[0]).tolist())]

    cuts = firsts(starts[:-1] // _STRINGS_AT_ONCE).nonzero()[0].tolist()
    return chain.from_iterable(map(some, cuts, [*cuts[1:], len(rows)]))
