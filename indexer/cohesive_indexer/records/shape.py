"""What the rules for records ask about a batch's tree, beyond its own columns."""

from collections.abc import Iterator, Sequence, Set

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, order_by
from cohesive_base.caching import cached_property
from cohesive_base.formats import FINER_RECORDS
from cohesive_indexer.records.pairs import pairs_in
from cohesive_indexer.trees.batch import POINTER_MARK, Batch
from cohesive_indexer.trees.labels import escape, unescape

_CHARS_PER_WORD = 6


def subtree_ends(batch: Batch) -> Ints:
    """Return one past the last row of each subtree: go to the last child, twice as far in each round."""
    last = np.arange(len(batch) + 1)  # The last entry serves as the parent of roots.
    np.maximum.at(last, batch.parent, last[:-1].copy())
    while ((further := last[last]) != last).any():
        last = further
    ends: Ints = last[:-1] + 1
    return ends


class Shape:
    """A batch's tree as lists and memory views, which are quicker than arrays for one row at a time."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.has_finer_records = FINER_RECORDS.is_in(batch.format)

    def take_records(self, marked: Batch) -> None:
        """Take the same rows with their records marked, which `pairs` and the steps need."""
        self.batch = marked

    @cached_property
    def ends(self) -> Ints:
        return subtree_ends(self.batch)

    @cached_property
    def end(self) -> Sequence[int]:
        return self.ends.data

    @cached_property
    def name(self) -> list[str]:
        name: list[str] = np.array(self.batch.names, dtype=object)[self.batch.label].tolist()
        return name

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The rows of each key and its value."""
        return list(pairs_in(self.batch))

    @cached_property
    def numbered_steps(self) -> tuple[dict[str, int], Ints]:
        """A number for each step, and that of each row. A step is a label, but a pair's value has its key."""
        numbers = {name: number for number, name in enumerate(self.batch.names)}
        steps = self.batch.label.copy()
        for key, value in self.pairs:
            steps[value] = numbers.setdefault(escape(self.batch.texts[key]), len(numbers))
        return numbers, steps

    @cached_property
    def step(self) -> list[str]:
        if not self.pairs:
            return self.name
        numbers, steps = self.numbered_steps
        step: list[str] = np.array(list(numbers), dtype=object)[steps].tolist()
        return step

    def rows_of(self, step: str) -> Ints:
        numbers, steps = self.numbered_steps
        rows: Ints = (steps == numbers.get(step, -1)).nonzero()[0]
        return rows

    def kinds_of_keyed(self, keyed: Set[int]) -> dict[int, str]:
        """Return what the records under keys are called in place of those: `packages/*`, `paths/*/*`."""
        kinds: dict[int, str] = {}
        for row in sorted(keyed):
            above = self.batch.parent.item(row)
            kinds[row] = (kinds.get(above) or unescape(self.name[above])) + "/*"
        return kinds

    def first_text(self, row: int) -> str:
        """Return the first text in a subtree."""
        return next(filter(None, map(self.batch.texts.__getitem__, range(row, self.end[row]))), "")

    @cached_property
    def has_twin(self) -> Bools:
        """Find which rows have a sibling of the same label."""
        batch = self.batch
        order = order_by(batch.parent + 1, batch.label)
        first = firsts(batch.parent[order], batch.label[order])
        has_twin = np.empty(len(batch), dtype=bool)
        has_twin[order] = ~(first & np.roll(first, -1))
        return has_twin

    @cached_property
    def is_structured(self) -> Sequence[int]:
        """Find which rows have children, and no text of their own."""
        has_children = self.ends > np.arange(1, len(self.batch) + 1)
        found: Bools = has_children & (self.batch.text_length == 0)
        return found.data

    @cached_property
    def words(self) -> tuple[Sequence[int], Sequence[int]]:
        """Return the words of each subtree, guessed from lengths: in all its nodes, and in all but
        attributes.
        """
        batch = self.batch
        words = -(-batch.text_length // _CHARS_PER_WORD)
        is_element = np.array([not name.startswith("@") for name in batch.names])[batch.label]
        totals = np.append(0, words.cumsum()), np.append(0, (words * is_element).cumsum())
        in_all, in_elements = ((before[self.ends] - before[:-1]).data for before in totals)
        return in_all, in_elements

    def children(self, *rows: int) -> Iterator[int]:
        end = self.end
        for row in rows:
            child, stop = row + 1, end[row]
            while child < stop:
                yield child
                child = end[child]

    def is_array_item(self, row: int) -> bool:
        step = self.batch.pointers[row].rpartition(POINTER_MARK)[2]
        return bool(step) and step[1:] != self.name[row]
