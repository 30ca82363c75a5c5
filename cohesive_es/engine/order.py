"""The order of an answer: size, then deeper first, then file name, then document order."""

from collections.abc import Callable

import numpy as np

from cohesive_base.arrays import Ints, order_by


def in_rank_order(
    size: Ints, depth: Ints, file: Ints, names_of: Callable[[Ints], list[str]], limit: int | None
) -> Ints:
    """Return the best `limit` rows, best first. The rows of one file must come in document order."""
    closeness = (size << 16) + (0xFFFF - depth)
    rows = np.arange(len(size))
    if limit is not None and 0 < limit < len(rows):  # Look up the names of only the files that can enter.
        rows = rows[closeness <= np.partition(closeness, limit - 1)[limit - 1]]
    files, file = np.unique(file[rows], return_inverse=True)
    names = names_of(files)
    place = {name: place for place, name in enumerate(sorted(set(names)))}
    by_name = np.array([place[name] for name in names], dtype=np.int64)[file]
    return rows[order_by(closeness[rows], by_name)[:limit]]
