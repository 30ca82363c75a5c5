"""What a tree as a whole has to offer tells which partial results in it can matter."""

from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, order_by, runs
from cohesive_es.engine.forest import Forest
from cohesive_es.engine.items import Items


class Supply(NamedTuple):
    """Masks of items, with an entry per node."""

    before: Array
    """These items have a source earlier in the node's tree."""
    after: Array
    """These items have a source later in the node's tree.

    A row that lacks an item in neither mask is useless.
    """
    implied: Array
    """These items come free with others in the node's tree, so rows need not differ by them.

    If every node that has `sennrich` also has `the`, then whatever finds `sennrich` has found `the`.
    """


def supply_of(items: Items, forest: Forest, node: Ints, mask: Array) -> Supply:
    """Work out the supply from the rows that a term starts with, each a node and a set of items there."""
    order = order_by(node)
    node, mask = node[order], mask[order]
    # The first two begin as changes from node to node: `before` gains an item after its first source.
    before: Array = np.zeros(len(forest) + 1, dtype=items.dtype)
    after, implied = before.copy(), before.copy()
    for field in dict.fromkeys(items.fields):
        rows = (mask & field != 0).nonzero()[0]
        sources = node[rows]
        starts, lengths = runs(forest.root[sources])
        first, last = sources[starts], sources[starts + lengths - 1]
        root = forest.root[first]
        before[first + 1] += field
        before[forest.end[root]] -= field
        after[root] += field
        after[last] -= field

        along = np.bitwise_and.reduceat(mask[rows], starts) & ~field
        for repeated in items.repeated:  # Some of a keyword's repeats cannot be told from the others.
            along[along & repeated != repeated] &= ~repeated
        implied[root] |= along * (implied[root] & field == 0)  # What is free itself vouches for nothing.
    return Supply(before.cumsum(), after.cumsum(), implied[forest.root])
