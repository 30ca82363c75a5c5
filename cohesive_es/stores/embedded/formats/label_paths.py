"""The distinct label paths of a segment, which form a tree of their own."""

from collections.abc import Sequence

import numpy as np

from cohesive_base.arrays import Array, Ints, firsts, order_by


def number_paths(parent: Ints, depth: Array, label: Array) -> tuple[Ints, Ints]:
    """Number the label paths of a forest. Return each node's path, and the table of paths.

    The table has a row of parents and a row of labels.
    A path comes after its parent. A root's parent is -1 or itself, and that of its path is -1.
    """
    labels = int(label.max(initial=0)) + 1
    path = np.full(len(parent), -1)  # Roots come first, so they find no path above them.
    found, count = [], 0
    order = order_by(depth)
    for level in np.split(order, firsts(depth[order]).nonzero()[0][1:]):
        keys, which = np.unique(path[parent[level]] * labels + label[level], return_inverse=True)
        path[level] = count + which
        found.append(keys)
        count += len(keys)
    return path, np.array(np.divmod(np.concatenate(found), labels))


def labels_on(path: int, paths: Ints, labels: Sequence[str]) -> tuple[str, ...]:
    """Return a path's labels, from the root down."""
    names = []
    while path >= 0:
        names.append(labels[paths.item(1, path)])
        path = paths.item(0, path)
    return tuple(reversed(names))
