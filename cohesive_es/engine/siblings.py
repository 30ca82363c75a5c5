"""`find`'s stricter cohesiveness: a term's keywords never come from two siblings of one label.

Red in one variant and large in another make no `(red large)`, though the two have a common ancestor.
"""

from collections import defaultdict

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest
from cohesive_es.engine.items import Items


def unmixed(
    items: Items, forest: Forest, label: Ints, fit_node: Ints, fit_mask: Array, budget: Budget
) -> Bools:
    """Find which subtrees hold all of a term's own keywords, with no two siblings of one label needed for
    that.

    Its nested terms are left to Definition 2: two people may well stand in two `author` elements.
    """
    keywords = items.full & ~sum(items.fields[place] for place in items.nested)
    # The sets of keywords on offer, by node and side: the node itself (-1), or a label of its children.
    offers: defaultdict[int, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for node, mask in zip(fit_node.tolist(), fit_mask.tolist(), strict=True):
        offers[node][-1].add(mask & keywords)
    holds = np.zeros(len(forest), dtype=bool)
    for node in range(len(forest))[::-1]:  # Children before their parents.
        if node not in offers:
            continue
        sets = {0}
        for side in offers.pop(node).values():
            budget.spend(len(sets) * len(side))
            sets = {items.union(held, offered) for held in sets for offered in side}
            sets = {keywords} if keywords in sets else sets
        holds[node] = keywords in sets
        if (parent := forest.parent.item(node)) >= 0:
            offers[parent][label.item(node)] |= sets
    return holds
