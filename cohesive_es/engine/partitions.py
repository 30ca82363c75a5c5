"""The lattice of keyword partitions, composed from a component lattice per term: the paper's buildLattice."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations

from cohesive_es.query.terms import Term

Column = int
"""A set of keyword occurrences, which names a column of a stack. Bit i stands for `query.occurrences[i]`."""
Partition = frozenset[Column]


@dataclass(frozen=True)
class Lattice:
    levels: list[list[Partition]]
    """The partitions of each coarseness level, from the source to the sink."""
    control_sets: dict[Column, Partition]
    """The items of each term. Columns combine only within one control set."""

    def term_of(self, column: Column) -> Column:
        """The innermost term of which the column is a proper part, else the whole query."""
        around = (term for term in self.control_sets if term & column == column != term)
        return min(around, default=column)


def lattice_size(query: Term) -> int:
    """Return the number of stacks, worked out without building them.

    Terms of keywords alone share one source, and a nested term's sink is part of the source of the term
    around it. So `(a b (c d))` has 6 stacks. The paper draws 7, but its `[ab, c, d]` is unproductive by
    its own rule: all that it yields also comes from `[a, b, cd]`.
    """
    if len(query.occurrences) == 1:
        return 1
    inner = sum(_bell(len(term.items)) - 2 for term in query.terms)
    own_sources = sum(len(term.terms) > 1 for term in query.terms)
    return 1 + own_sources + inner + 1


def build_lattice(query: Term, spend: Callable[[int], None]) -> Lattice:
    # Paying for the room first refuses a hopeless lattice before it takes any memory.
    spend(lattice_size(query) * len(query.occurrences))
    levels: defaultdict[int, set[Partition]] = defaultdict(set)
    control_sets: dict[Column, Partition] = {}
    keywords = [1 << occurrence for occurrence in range(len(query.occurrences))]
    unused = iter(keywords)

    def add_component(term: Term) -> tuple[Column, int]:
        """Add the lattices of a term and those in it. Return its column and the level of its sink."""
        items = [add_component(item) if isinstance(item, Term) else (next(unused), 0) for item in term.items]
        control_set = frozenset(column for column, _ in items)
        control_sets[sum(control_set)] = control_set
        source_level = max(level for _, level in items)
        for level, partitions in enumerate(_component_levels(control_set, spend), source_level):
            if level > 0:
                levels[level] |= partitions
        return sum(control_set), source_level + len(items) - 1

    whole, sink_level = add_component(query)
    levels[0] = {frozenset(keywords)}
    levels[sink_level] = {frozenset([whole])}
    return Lattice([list(levels[level]) for level in range(sink_level + 1)], control_sets)


def _component_levels(source: Partition, spend: Callable[[int], None]) -> Iterator[set[Partition]]:
    """Return the partitions of a control set, level by level, without the sink."""
    level = {source}
    for width in range(len(source), 1, -1):
        yield level
        coarser: set[Partition] = set()
        for partition in level:
            spend(width * width)
            coarser.update((partition - {a, b}) | {a | b} for a, b in combinations(partition, 2))
        level = coarser


def _bell(n: int) -> int:
    """Return the number of partitions of n items, by Bell's triangle."""
    row = [1]
    for _ in range(n):
        row = list(accumulate(row, initial=row[-1]))
    return row[0]
