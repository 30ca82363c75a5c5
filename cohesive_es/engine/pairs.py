"""A fast path for terms of two items, the commonest kind. It needs no tables of subsets.

The two items meet at a node by coming from different *sides* of it; a side is a child, or the node
itself. So it is enough to know, for each node and item, the two nearest sides that have the item.
"""

import numpy as np

from cohesive_base.arrays import Array, Ints
from cohesive_es.engine.forest import Forest, LCAs
from cohesive_es.engine.items import Items

# A *reach* packs a distance in edges and a side, so that `minimum` picks the nearest, then the first.
_SIDE_BITS = 32
_SIDE = (1 << _SIDE_BITS) - 1
_NEVER = 1 << 60


class _Reaches:
    """How each node reaches one item."""

    def __init__(self, forest: Forest, holding: Ints, nested: LCAs | None) -> None:
        self._forest, self._nested = forest, nested
        self.nearest: Ints = np.full(len(forest), _NEVER)
        self._offered = self.nearest
        """Each node offers its parent this way to the item.

        It may end at the node, as a nested term's LCA.
        """
        self.nearest[holding] = holding
        if nested is not None:
            self._offered = self.nearest.copy()
            self._offered[nested.node] = np.minimum(self._offered[nested.node], nested.cost << _SIDE_BITS)
        for level in forest.levels:
            if len(child := level[self._offered[level] < _NEVER]):
                parent = forest.parent[child]
                np.minimum.at(self.nearest, parent, self._through(child))
                if nested is not None:
                    self._offered[parent] = np.minimum(self._offered[parent], self.nearest[parent])

    def _through(self, child: Ints) -> Ints:
        """Extend each child's way to the item by the edge to its parent, and note the child as its side."""
        reach: Ints = (self._offered[child] | _SIDE) + (child + 1)
        return reach

    def runner_up(self, node: Ints) -> Ints:
        """Return the nearest way to the item through a second child, for nodes that reach the item."""
        child = ((self._offered < _NEVER) & (self._forest.parent >= 0)).nonzero()[0]
        parent = self._forest.parent[child]
        is_other = self.nearest[parent] & _SIDE != child
        best = np.full(len(self._forest), _NEVER)
        np.minimum.at(best, parent[is_other], self._through(child[is_other]))
        return best[node]

    def embed(self, at: int, side: int) -> list[int]:
        while side != at:
            at, nearest = side, self.nearest.item(side)
            if self._offered.item(at) >> _SIDE_BITS < nearest >> _SIDE_BITS:
                break
            side = nearest & _SIDE
        return [at] if self._nested is None else self._nested.embed(at)


def pair_lcas(items: Items, forest: Forest, fit_node: Ints, fit_mask: Array) -> LCAs:
    """Return the LCAs of a term of two items, given the sets that fit in single nodes."""
    first, second = (
        _Reaches(forest, fit_node[fit_mask & items.alone(place) != 0], items.nested.get(place))
        for place in (0, 1)
    )
    node = (np.maximum(first.nearest, second.nearest) < _NEVER).nonzero()[0]
    a, b = first.nearest[node], second.nearest[node]
    clash = (a ^ b) & _SIDE == 0
    clash[node.searchsorted(fit_node[fit_mask == items.full])] = False
    if len(rows := clash.nonzero()[0]):  # Both are nearest through one side, so one must take its runner-up.
        next_a, next_b = first.runner_up(node[rows]), second.runner_up(node[rows])
        b_yields = _edges(a[rows], next_b) <= _edges(next_a, b[rows])
        a[rows], b[rows] = np.where(b_yields, a[rows], next_a), np.where(b_yields, next_b, b[rows])
        met = np.maximum(a, b) < _NEVER
        node, a, b = node[met], a[met], b[met]

    def embed(lca: int) -> list[int]:
        row = node.searchsorted(lca)
        return first.embed(lca, a.item(row) & _SIDE) + second.embed(lca, b.item(row) & _SIDE)

    return LCAs(node, _edges(a, b), embed)


def _edges(a: Ints, b: Ints) -> Ints:
    return (a >> _SIDE_BITS) + (b >> _SIDE_BITS)
