"""From the keys of postings to the arrays that the engine takes."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from itertools import chain

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.elastic.formats.keys import KeyForest, depth_of, forest_of
from cohesive_es.stores.protocols.postings import Alternatives, Candidates


def assemble(
    keys: Mapping[Alternatives, list[str]],
    regions: list[str] | None,
    files: Mapping[int, str],
    paths_of: Callable[[list[str]], list[str]] | None,
) -> Candidates:
    """`keys` lists a node once for each occurrence in it.

    Without `regions`, no node counts as a container. Without `paths_of`, there are no labels.
    """
    ordered = list(dict.fromkeys(sorted(chain.from_iterable(keys.values()))))
    if not ordered:
        return Candidates.none(keys)
    regions = regions and [each for each in regions if _has_any(each, ordered)]
    tree = forest_of(ordered)
    node_of = dict(zip(ordered, tree.node.tolist(), strict=True))
    label, names = _labels(tree, paths_of(ordered)) if paths_of else (tree.key[:0], [])
    return Candidates(
        forest=tree.forest,
        postings={
            words: Postings.of(np.sort(np.fromiter(map(node_of.__getitem__, found), np.int64), kind="stable"))
            for words, found in keys.items()
        },
        container=_above(regions, tree, ordered) if regions else np.zeros(len(tree.forest), dtype=bool),
        step=tree.step,
        handle=tree.serial,
        file=tree.serial,
        label=label,
        names=names,
        file_names=lambda serials: [files[serial] for serial in serials.tolist()],
        regions=len(regions) if regions else int(np.count_nonzero(tree.forest.depth == 0)),
    )


def _has_any(region: str, keys: list[str]) -> bool:
    """Say whether a region has any of these keys. In a narrowed snapshot, all its instances may be hidden."""
    at = bisect_left(keys, region)
    return at < len(keys) and keys[at].startswith(region)


def _above(regions: list[str], tree: KeyForest, keys: list[str]) -> Bools:
    """Find which nodes are in no region. A region's root is among the nodes that its first key brought."""
    first = tree.key.searchsorted([bisect_left(keys, region) for region in regions])
    is_region = np.zeros(len(tree.forest), dtype=bool)
    is_region[first + np.array(list(map(depth_of, regions))) - tree.forest.depth[first]] = True
    return ~tree.forest.at_or_under(is_region)


def _labels(tree: KeyForest, paths: list[str]) -> tuple[Ints, list[str]]:
    """Return each node's label, from the path of a key at or under it."""
    numbers: dict[str, int] = {}
    path = np.array([numbers.setdefault(each, len(numbers)) for each in paths])
    steps = [each.split("/")[1:] for each in numbers]
    starts = np.cumsum([0, *map(len, steps)])
    return starts[path[tree.key]] + tree.forest.depth, [name for each in steps for name in each]
