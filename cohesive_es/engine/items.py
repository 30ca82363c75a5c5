"""Sets of a term's items, as bit masks; and which sets fit in a single node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget, OutOfWork
from cohesive_es.engine.forest import Instances, LCAs, Postings
from cohesive_es.query.terms import Keyword, Term

Masks = TypeVar("Masks", Array, int)
_Count: TypeAlias = "int | Ints"
"""A number that is the same for all nodes, or an array with one for each node of the forest."""

MAX_ROWS = 4_000_000
"""The most partial results that are held at once. This bounds the engine's memory."""


@dataclass(frozen=True)
class Items:
    """The items of one term, each with a bit.

    Repeats of a keyword are interchangeable, so they share a *field* of adjacent bits that fills from
    its low end: of `(a a a)`, any two are `0b011`. Thus one set includes another just when its mask does.
    """

    term: Term
    nested: Mapping[int, LCAs]
    """The LCAs of each item that is a term, by its place in `term.items`."""

    def __len__(self) -> int:
        return len(self.term.items)

    @cached_property
    def fields(self) -> list[int]:
        """For each item, the mask of its field."""
        kinds = [place if place in self.nested else item for place, item in enumerate(self.term.items)]
        if len(set(kinds)) == len(kinds):
            return [1 << place for place in range(len(kinds))]
        fields, shift = {}, 0
        for kind, repeats in Counter(kinds).items():
            fields[kind] = ((1 << repeats) - 1) << shift
            shift += repeats
        return [fields[kind] for kind in kinds]

    @property
    def full(self) -> int:
        return (1 << len(self)) - 1

    @property
    def dtype(self) -> type:
        """Return a type that is wide enough for a mask and one more bit."""
        return np.int64 if len(self) < 62 else object

    def alone(self, place: int) -> int:
        """Return the set of just this item."""
        return self.fields[place] & -self.fields[place]

    def union(self, first: Masks, second: Masks | int) -> Masks:
        """Return what two parts of a tree hold together. Repeats add up."""
        union = first | second
        for field in self.repeated:
            low = field & -field
            # A field that holds n is 2^n - 1, so multiplying adds.
            total = ((first & field) // low + 1) * ((second & field) // low + 1) - 1
            union |= (total & field // low) * low
        return union

    @cached_property
    def repeated(self) -> set[int]:
        return {field for field in self.fields if field.bit_count() > 1}


def fits(items: Items, instances: Instances, nodes: int, budget: Budget) -> tuple[Ints, Array]:
    """Return the largest sets of items that fit in a node by itself, as rows of (node, mask).

    A nested term fits whole or not at all. Where items need the same keyword, and the node has too
    few of it for all, it gets a row for each way to choose (Definition 2a).
    """
    holding = [
        instances[item].node if isinstance(item, Keyword) else _single_nodes(items.nested[place])
        for place, item in enumerate(items.term.items)
    ]
    node = distinct(np.concatenate(holding))
    mask: Array = np.zeros(len(node), dtype=items.dtype)
    if len({keyword.bare for keyword in items.term.occurrences}) == len(items.term.occurrences):
        for place, some in enumerate(holding):
            mask[node.searchsorted(some)] |= items.alone(place)
        return node, mask

    pools, needs = _contested(items.term.items, instances, nodes)
    left = [pool[node] for pool in pools]
    for place, need in enumerate(needs):
        holds = np.zeros(nodes, dtype=bool)
        holds[holding[place]] = True
        takes = holds[node]
        for pool, count in need.items():
            takes &= left[pool] >= _at(count, node)

        # Keep a copy of each row that could regret taking this item.
        regrets = np.zeros_like(takes)
        for pool, count in need.items():
            rivals = [later for later in range(place + 1, len(items)) if pool in needs[later]]
            if any(items.fields[later] != items.fields[place] for later in rivals):
                wanted = sum((needs[later][pool] for later in rivals), count)
                regrets |= takes & (left[pool] < _at(wanted, node))
        if need and regrets.any():
            rows = np.concatenate([np.arange(len(node)), regrets.nonzero()[0]])
            budget.spend(len(rows))
            if len(rows) * len(left) > MAX_ROWS * 4:
                raise OutOfWork
            node, mask, left = node[rows], mask[rows], [rest[rows] for rest in left]

        taking = takes.nonzero()[0]
        mask[taking] = items.union(mask[taking], items.alone(place))
        for pool, count in need.items():
            left[pool][taking] -= _at(count, node[taking])
    some = mask != 0
    return node[some], mask[some]


def _single_nodes(lcas: LCAs) -> Ints:
    nodes: Ints = lcas.node[lcas.cost == 0]
    return nodes


def _contested(
    items: Sequence[Keyword | Term], instances: Instances, nodes: int
) -> tuple[list[Ints], list[dict[int, _Count]]]:
    """Return the pools that several items draw on, and how much each item needs of each, by its index.

    A pool is how often each node holds a keyword. In a node `<post_type>post</post_type>`, `post` has two
    occurrences, but `post_type:post` can use only one. Such a smaller count is a second pool.
    """
    held = [item.occurrences if isinstance(item, Term) else (item,) for item in items]
    users = Counter(bare for keywords in held for bare in {keyword.bare for keyword in keywords})
    pools: list[Ints] = []
    needs: list[dict[int, _Count]] = [{} for _ in items]

    def add(pool: Ints, draws: Mapping[Keyword, _Count]) -> None:
        for need, keywords in zip(needs, held, strict=True):
            if drawn := [draws[keyword] for keyword in keywords if keyword in draws]:
                need[len(pools)] = sum(drawn[1:], drawn[0])
        pools.append(pool)

    for bare in (bare for bare, count in users.items() if count > 1):
        counts = {k: _by_node(found, nodes) for k, found in instances.items() if k.bare == bare}
        most = np.maximum.reduce(list(counts.values()))
        add(most, dict.fromkeys(counts, 1))
        is_short = {keyword: (count > 0) & (count < most) for keyword, count in counts.items()}
        if short := {keyword: where.astype(np.int64) for keyword, where in is_short.items() if where.any()}:
            add(np.maximum.reduce([counts[keyword] * where for keyword, where in short.items()]), short)
    return pools, needs


def _by_node(postings: Postings, nodes: int) -> Ints:
    counts = np.zeros(nodes, dtype=np.int64)
    counts[postings.node] = postings.count
    return counts


def _at(count: _Count, nodes: Ints) -> _Count:
    return count if isinstance(count, int) else count[nodes]
