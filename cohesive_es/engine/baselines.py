"""SLCA and ELCA, the semantics that the paper compares with. Both pick among the flat query's LCAs."""

import numpy as np

from cohesive_base.arrays import Bools
from cohesive_es.engine.forest import Forest, Instances


def is_slca(forest: Forest, instances: Instances) -> Bools:
    """Mark the nodes whose subtree has every keyword, while no child's subtree does."""
    complete = _has_every_keyword(forest, instances)
    complete[forest.parent[complete & (forest.parent >= 0)]] = False
    return complete


def is_elca(forest: Forest, instances: Instances) -> Bools:
    """Mark the nodes whose subtree has every keyword even without the child subtrees that have them all."""
    complete = _has_every_keyword(forest, instances)
    owner = np.where(complete, np.arange(len(forest)), -1)  # The lowest complete ancestor, or self.
    for level in reversed(forest.levels):
        nodes = level[~complete[level]]
        owner[nodes] = owner[forest.parent[nodes]]
    for postings in instances.values():
        complete &= np.bincount(owner[postings.node] + 1, minlength=len(forest) + 1)[1:] > 0
    return complete


def _has_every_keyword(forest: Forest, instances: Instances) -> Bools:
    complete = np.ones(len(forest), dtype=bool)
    for postings in instances.values():
        complete &= postings.node.searchsorted(forest.end) > postings.node.searchsorted(
            np.arange(len(forest))
        )
    return complete
