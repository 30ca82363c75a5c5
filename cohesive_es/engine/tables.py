"""Tables of partial results, and what is done to them: join, and drop what cannot matter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, order_by, places, ranges
from cohesive_es.engine.budget import Budget

_STEPS_TO_SORT = 8


class Table(NamedTuple):
    """Rows that each say: *this group of sides of a node can hold these items, at this cost*."""

    group: Ints
    mask: Array
    cost: Array
    """The edges that connect the node to those instances."""
    how: Ints
    """The row's number in the `Derivations`."""
    other: Ints
    """This is -1, except in a row that was just joined, where `how` and `other` number its two halves."""

    def take(self, rows: Ints | Bools) -> Table:
        if rows.dtype == bool:
            rows = rows.nonzero()[0]
        return Table(self.group[rows], self.mask[rows], self.cost[rows], self.how[rows], self.other[rows])

    @property
    def rows(self) -> int:
        return len(self.group)

    @property
    def effort(self) -> int:
        """Return the steps of work in comparing two rows.

        Past 64 bits, masks and costs are Python's integers.
        """
        return 8 if object in (self.mask.dtype, self.cost.dtype) else 1


def concatenate(tables: Sequence[Table]) -> Table:
    return Table(*map(np.concatenate, zip(*tables, strict=True)))


def pairs(starts: Ints, lengths: Ints, budget: Budget, steps: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield each row `i` with each row in `starts[i] ..

    starts[i] + lengths[i]`, in slices of bounded size.
    """
    ends = lengths.cumsum()
    done = 0
    while done < len(lengths):
        before = ends.item(done - 1) if done else 0
        stop = max(int(ends.searchsorted(before + budget.effort.pairs_at_once, side="right")), done + 1)
        budget.spend((ends.item(stop - 1) - before) * steps)
        yield np.arange(done, stop).repeat(lengths[done:stop]), ranges(starts[done:stop], lengths[done:stop])
        done = stop


def cheapest(table: Table) -> Ints:
    """Return the cheapest row of each set in each group, by group."""
    order = order_by(table.group, table.mask, table.cost)
    return order[firsts(table.group[order], table.mask[order])]


def undominated(table: Table, budget: Budget) -> Table:
    """Drop each row that another of its group matches or beats in both items and cost. Sorts by group."""
    budget.spend(table.rows * _STEPS_TO_SORT * table.effort)
    order = cheapest(table)
    missing = 255 - np.bitwise_count(table.mask[order]).astype(np.int64)
    order = order[order_by(table.group[order], table.cost[order], missing)]
    # Now only an earlier row can dominate. The first few of a group dominate most of the rest, so
    # test against those, then against twice as many of the survivors, and so on.
    row = np.arange(len(order))
    rival = row - places(firsts(table.group[order]))  # For each row, the first that it has not yet met.
    width = 4
    while len(open_rows := (rival < row[: len(order)]).nonzero()[0]):
        mask, kept = table.mask[order], np.ones(len(order), dtype=bool)
        wanted, lengths = mask[open_rows], np.minimum(open_rows - rival[open_rows], width)
        for one, other in pairs(rival[open_rows], lengths, budget, table.effort):
            kept[open_rows[one[wanted[one] & ~mask[other] == 0]]] = False
        rival[open_rows] += lengths
        order, rival = order[kept], (kept.cumsum() - kept)[rival[kept]]
        width *= 2
    return table.take(order)


class Derivations:
    """Remembers the two halves of every joined row, so that an embedding can be read back.

    The numbers below `sources` are the rows that the term started from.
    """

    def __init__(self, sources: int) -> None:
        self._sources = self._next = sources
        self._halves: list[Ints] = [np.empty((0, 2), dtype=np.int64)]

    def number(self, table: Table) -> None:
        """Give a number to each row that was just joined."""
        joined = (table.other >= 0).nonzero()[0]
        self._halves.append(np.column_stack([table.how[joined], table.other[joined]]))
        table.how[joined] = np.arange(self._next, self._next + len(joined))
        table.other[joined] = -1
        self._next += len(joined)

    def halves(self, how: int) -> list[int]:
        """Return the two halves of a joined row, or nothing for a row that the term started with."""
        if len(self._halves) > 1:
            self._halves = [np.concatenate(self._halves)]
        halves: list[int] = self._halves[0][how - self._sources].tolist() if how >= self._sources else []
        return halves

    def sources(self, how: int) -> list[int]:
        found, pending = [], [how]
        while pending:
            halves = self.halves(how := pending.pop())
            pending += halves[::-1]
            if not halves:
                found.append(how)
        return found
