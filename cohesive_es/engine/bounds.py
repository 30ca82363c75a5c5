"""How small a result can be, knowing only on which label paths each keyword occurs.

The label paths form a tree. Imagine data in which every node holds all the keywords of its path, as often as
needed, and has any number of children of each path below its own. Any real embedding can be copied into that
data, node for node. So no real result on a path is smaller than the smallest imagined one there.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cohesive_es.query.terms import Keyword, Term

MAX_ITEMS = 6
"""A path takes up to three to the power of a term's items in steps, so wider terms get no bound."""


class Least(NamedTuple):
    """The least sizes that one term can have, by label path."""

    single: set[int]
    """The paths on which one node may hold all of it."""
    size: dict[int, int]
    """This maps the path of the term's LCA to its least size above 0."""


def least_sizes(term: Term, parent: Sequence[int], paths: Mapping[Keyword, set[int]]) -> Least:
    """Work out how small a term can be on each path.

    A path comes after its `parent`, which is -1 for a root's.
    """
    items = [
        least_sizes(item, parent, paths) if isinstance(item, Term) else Least(paths[item], {})
        for item in term.items
    ]
    full, sizes = (1 << len(items)) - 1, {}
    # For each path, and each set of items as a mask: the fewest edges that reach them through one child.
    branches: list[dict[int, int]] = [{} for _ in parent]
    for path in reversed(range(len(parent))):
        own = {1 << place: 0 for place, item in enumerate(items) if path in item.single}
        trees = _joined(branches[path] | own)
        # The node is the LCA if one child has some of the items, but not all.
        met = [edges + trees[full ^ some] for some, edges in branches[path].items() if full ^ some in trees]
        if met:
            sizes[path] = min(met)
        # Nothing else may lie under the LCA of a nested term, so only the parent can use that.
        sealed = [(1 << place, item.size[path]) for place, item in enumerate(items) if path in item.size]
        if parent[path] >= 0:
            above = branches[parent[path]]
            for some, edges in (*trees.items(), *sealed):
                if edges + 1 < above.get(some, math.inf):
                    above[some] = edges + 1
    return Least(set.intersection(*(item.single for item in items)), sizes)


def _joined(parts: Mapping[int, int]) -> dict[int, int]:
    """Return the fewest edges for each set of items that disjoint parts make up."""
    trees = dict(parts)
    if len(parts) > 1:
        for whole in range(3, 1 << max(parts).bit_length()):
            for part in _proper_subsets(whole):
                if part in parts and whole ^ part in trees:
                    edges = parts[part] + trees[whole ^ part]
                    trees[whole] = min(edges, trees.get(whole, edges))
    return trees


def _proper_subsets(mask: int) -> Iterator[int]:
    part = mask
    while part := (part - 1) & mask:
        yield part
