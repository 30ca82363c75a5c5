"""The paper's algorithm CohesiveLCA, a lattice of stacks, as a reference for the main engine.

There is a stack per partition of the keywords, with a column per part and a row per step of the current
Dewey code. Popping a row combines its columns in pairs, into partial LCAs for the next coarseness level,
and hands each column's best to the row of the parent. What the sink pops is a result.

The pseudocode is corrected in four ways, so that the answer is that of Definitions 2 and 3:

1. An element of a row keeps several partial LCAs. The smallest alone will not do, since it may come from
   the very child that another column needs. See `_survivors`.
2. A node that holds a keyword fewer times than the query repeats it has that many copies to give out.
   They count as provenance, so no copy is used twice. See `_push_instance`.
3. A term spread over several nodes is a black box: the term around it sees it only from the parent of its
   LCA. A term within one node may be combined in that node. See `_propagate`.
4. All levels pop a node before any pops its parent, so no partial LCA arrives at a row that has gone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from cohesive_es.engine.partitions import Column, build_lattice, lattice_size
from cohesive_es.query.terms import Keyword, Term

__all__ = ["lattice_lcas", "lattice_size"]

Dewey = tuple[int, ...]
Results = dict[Dewey, tuple[int, tuple[Dewey, ...]]]
Provenance = frozenset[int | tuple[int, int]]
"""What a partial LCA uses up at its node: children, by Dewey step, and (keyword, copy) pairs of its own."""


class PartialLCA(NamedTuple):
    size: int
    provenance: Provenance
    instances: tuple[tuple[int, Dewey], ...]
    """The node of each keyword occurrence in the column."""


Element = dict[Provenance, PartialLCA]
Row = dict[Column, Element]

_size = attrgetter("size")


def lattice_lcas(
    query: Term, instances: Iterable[tuple[Dewey, Mapping[Keyword, int]]], spend: Callable[[int], None]
) -> Results:
    """Return every LCA of the query, with its size and an embedding of that size, in occurrence order.

    `instances` gives, in document order, each node and how often it holds each keyword. Dewey codes with
    different first steps are in different trees. `spend` is told of the work, and may raise to end it.
    """
    return _CohesiveLCA(query, spend).run(instances)


@dataclass(slots=True)
class _Stack:
    rows: list[Row] = field(default_factory=list)
    """Row i is for the first i + 1 steps of the current Dewey code. Empty elements are left out."""

    def push(self, node: Dewey, column: Column, partials: Iterable[PartialLCA]) -> Element:
        """Keep partial LCAs at a node, which is that of the top row or lies below it."""
        while len(self.rows) < len(node):
            self.rows.append({})
        element = self.rows[-1].setdefault(column, {})
        for partial in partials:
            _replace_if_smaller(element, partial)
        return element

    def update_parent(self, node: Dewey, column: Column, partial: PartialLCA, rivals: int) -> None:
        """Hand a partial LCA of a popped node to its parent, one edge larger."""
        if len(node) == 1:
            return
        raised = PartialLCA(partial.size + 1, frozenset(node[-1:]), partial.instances)
        element = self.push(node[:-1], column, [raised])
        # Until the parent is popped no two of these share provenance, so a rival can block only one.
        if len(element) > rivals + 1:
            del element[max(element.values(), key=_size).provenance]


class _CohesiveLCA:
    def __init__(self, query: Term, spend: Callable[[int], None]) -> None:
        self.keywords = query.occurrences
        self.spend = spend
        self.lattice = build_lattice(query, spend)
        self.results: Results = {}

        self.levels: list[list[_Stack]] = []
        self.stacks_with: defaultdict[Column, list[_Stack]] = defaultdict(list)
        self.stacks_at: defaultdict[tuple[int, Column], list[_Stack]] = defaultdict(list)
        for level, partitions in enumerate(self.lattice.levels):
            self.levels.append([_Stack() for _ in partitions])
            for partition, stack in zip(partitions, self.levels[-1], strict=True):
                for column in partition:
                    self.stacks_with[column].append(stack)
                    self.stacks_at[level, column].append(stack)

        # For each occurrence, all the occurrences that draw on the same words of a node.
        self.repeats: list[Column] = [
            sum(1 << i for i, other in enumerate(self.keywords) if other.bare == keyword.bare)
            for keyword in self.keywords
        ]
        self.term_of = {column: self.lattice.term_of(column) for column in self.stacks_with}
        self.rivals = {column: self._count_rivals(column) for column in self.stacks_with}

    def run(self, instances: Iterable[tuple[Dewey, Mapping[Keyword, int]]]) -> Results:
        current: Dewey = ()
        for node, counts in instances:
            self._pop_until_ancestor(current, node)
            for occurrence, keyword in enumerate(self.keywords):
                if count := counts.get(keyword):
                    self._push_instance(node, occurrence, count)
            current = node
        self._pop_until_ancestor(current, ())
        return self.results

    def _push_instance(self, node: Dewey, occurrence: int, count: int) -> None:
        repeats = self.repeats[occurrence]
        choices: list[Provenance] = [frozenset()]
        if count < repeats.bit_count():
            choices = [frozenset([(repeats, copy)]) for copy in range(count)]
        partials = [PartialLCA(0, provenance, ((occurrence, node),)) for provenance in choices]
        self._push(self.stacks_with[1 << occurrence], node, 1 << occurrence, partials)

    def _push(self, stacks: list[_Stack], node: Dewey, column: Column, partials: list[PartialLCA]) -> None:
        self.spend(len(stacks) * len(partials))
        for stack in stacks:
            stack.push(node, column, partials)

    def _pop_until_ancestor(self, current: Dewey, node: Dewey) -> None:
        while current != node[: len(current)]:
            self._pop_levels(current)
            current = current[:-1]

    def _pop_levels(self, node: Dewey) -> None:
        """Pop a node from every stack that has a row for it, from the source to the sink."""
        black_boxes: list[tuple[Column, PartialLCA]] = []
        *levels, [sink] = self.levels
        for level, stacks in enumerate(levels):
            self.spend(len(stacks))
            produced: defaultdict[Column, Element] = defaultdict(dict)
            for stack in stacks:
                if len(stack.rows) == len(node):
                    self._pop(stack, node, produced)
            for column, element in produced.items():
                if element:
                    black_boxes += self._propagate(node, column, element, level + 1)
        for column, partial in black_boxes:
            for stack in self.stacks_with[column]:
                stack.update_parent(node, column, partial, self.rivals[column])
        if len(sink.rows) == len(node):
            for element in sink.rows.pop().values():
                best = min(element.values(), key=_size)
                self.results[node] = best.size, tuple(instance for _, instance in sorted(best.instances))

    def _pop(self, stack: _Stack, node: Dewey, produced: defaultdict[Column, Element]) -> None:
        row = stack.rows.pop()
        for (a, lefts), (b, rights) in combinations(row.items(), 2):
            if self.term_of[a] == self.term_of[b]:
                self.spend(len(lefts) * len(rights))
                _combine(lefts, rights, produced[a | b])
        self.spend(len(row))
        for column, element in row.items():
            stack.update_parent(node, column, min(element.values(), key=_size), self.rivals[column])

    def _propagate(
        self, node: Dewey, column: Column, element: Element, next_level: int
    ) -> list[tuple[Column, PartialLCA]]:
        """Push new partial LCAs to coarser stacks. Return those that must wait for the node's parent."""
        partials = _survivors(element, self.rivals[column], self.spend)
        if column not in self.lattice.control_sets:
            self._push(self.stacks_at[next_level, column], node, column, partials)
        elif column == self.term_of[column] or partials[0].size == 0:
            # The whole query, or a term within this one node. Here the smallest size alone counts.
            smallest = [partial for partial in partials if partial.size == partials[0].size]
            self._push(self.stacks_with[column], node, column, smallest)
        else:
            return [(column, partials[0])]
        return []

    def _count_rivals(self, column: Column) -> int:
        """A bound on how much of a node's provenance the rest of the query can take from this column.

        Each other item of its term may take a child, and each repeat of one of its keywords a copy.
        """
        items = self.lattice.control_sets[self.term_of[column]]
        repeats = sum({same for same in self.repeats if same & column})
        return sum(not item & column for item in items) + (repeats & ~column).bit_count()


def _replace_if_smaller(element: Element, partial: PartialLCA) -> None:
    known = element.get(partial.provenance)
    if known is None or partial.size < known.size:
        element[partial.provenance] = partial


def _combine(lefts: Element, rights: Element, combined: Element) -> None:
    """Add to `combined` each pair of partial LCAs of disjoint provenance: they meet first at this node,
    and share no edge.
    """
    for a in lefts.values():
        for b in rights.values():
            if a.provenance.isdisjoint(b.provenance):
                both = PartialLCA(a.size + b.size, a.provenance | b.provenance, a.instances + b.instances)
                _replace_if_smaller(combined, both)


def _survivors(element: Element, rivals: int, spend: Callable[[int], None]) -> list[PartialLCA]:
    """Keep enough partial LCAs that a smallest usable one is left, whatever the rivals take.

    The smallest come first.
    Keep the smallest; then, for each child or copy that it uses, the smallest that does without; and so
    on, once for each rival.
    """
    ranked = sorted(element.values(), key=_size)
    if len(ranked) == 1:
        return ranked
    kept: Element = {}
    cases: set[Provenance] = {frozenset()}
    for _ in range(rivals + 1):
        spend(len(cases) * len(ranked))
        further: set[Provenance] = set()
        for taken in cases:
            if best := next((partial for partial in ranked if taken.isdisjoint(partial.provenance)), None):
                kept[best.provenance] = best
                further.update(taken | {used} for used in best.provenance)
        cases = further
    return list(kept.values())
