"""A fast path for terms of two items, the commonest kind. It needs no tables of subsets.

The two items meet at a node by coming from different *sides* of it; a side is a child, or the node
itself. So it is enough to know, for each node and item, the two nearest sides that have the item.
"""

from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Array, Ints
from cohesive_es.engine.forest import Forest, LCAs
from cohesive_es.engine.items import Items

# A *reach* packs a distance in edges and a side, so that `minimum` picks the nearest, then the first.
_EDGE = 1 << 32
_SIDE = _EDGE - 1
_NEVER = 1 << 60


@dataclass(frozen=True)
class _Reaches:
    """How each node reaches one item. All three arrays have an entry per node."""

    nearest: Ints
    runner_up: Ints
    """The nearest through another side."""
    sealed: Ints
    """Where the node is an LCA of the item, a term: its size. Only the node's parent may use that."""


def pair_lcas(items: Items, forest: Forest, fit_node: Ints, fit_mask: Array) -> LCAs:
    """The LCAs of a term of two items, given the sets that fit in single nodes."""
    first, second = (
        _reaches(forest, fit_node[fit_mask & items.alone(place) != 0], items.nested.get(place))
        for place in (0, 1)
    )
    # If both are nearest through the same side, one of them must take its runner-up.
    node = (np.maximum(first.nearest, second.nearest) < _NEVER).nonzero()[0]
    a, b, next_a, next_b = (
        reach[node] for reach in (first.nearest, second.nearest, first.runner_up, second.runner_up)
    )
    clash = (a & _SIDE) == (b & _SIDE)
    b_yields = a // _EDGE + next_b // _EDGE <= next_a // _EDGE + b // _EDGE
    fits_whole = np.zeros(len(forest), dtype=bool)
    fits_whole[fit_node[fit_mask == items.full]] = True
    clash &= ~fits_whole[node]
    a, b = np.where(clash & ~b_yields, next_a, a), np.where(clash & b_yields, next_b, b)
    met = np.maximum(a, b) < _NEVER
    node, a, b = node[met], a[met], b[met]

    def descend(place: int, reaches: _Reaches, at: int, side: int) -> list[int]:
        while side != at:
            at = side
            if reaches.sealed[at] // _EDGE < reaches.nearest[at] // _EDGE:
                break
            side = reaches.nearest.item(at) & _SIDE
        return items.nested[place].embed(at) if place in items.nested else [at]

    def embed(lca: int) -> list[int]:
        row = node.searchsorted(lca)
        return descend(0, first, lca, a.item(row) & _SIDE) + descend(1, second, lca, b.item(row) & _SIDE)

    return LCAs(node, a // _EDGE + b // _EDGE, embed)


def _reaches(forest: Forest, holding: Ints, nested: LCAs | None) -> _Reaches:
    nearest, runner_up, sealed = np.full((3, len(forest)), _NEVER)
    nearest[holding] = holding
    if nested is not None:
        sealed[nested.node] = nested.cost * _EDGE
    for level in forest.levels:
        reach = nearest[level] if nested is None else np.minimum(nearest[level], sealed[level])
        has_item = (reach < _NEVER).nonzero()[0]
        if not len(has_item):
            continue
        child = level[has_item]
        parent = forest.parent[child]
        offer = (reach[has_item] | _SIDE) + (child + 1)  # One edge more, through this child.
        np.minimum.at(nearest, parent, offer)
        offer[offer == nearest[parent]] = _NEVER
        np.minimum.at(runner_up, parent, offer)
    return _Reaches(nearest, runner_up, sealed)
