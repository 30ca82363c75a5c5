"""Which nodes are visible when only some records are: those whose nearest record is one of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, find
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.read.numbering import Numbering, last_copies
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.view import View


class Shown(NamedTuple):
    """The records that a narrowed snapshot shows."""

    records: Bools
    cache: BoundedCache
    """The section for whatever depends on them."""


def narrowed_view(reader: Reader, view: View, numbering: Numbering, shown: Shown) -> View:
    """Return the part of a view that has the own nodes of some of its records."""
    narrowed: View | None = shown.cache.get(View)
    if narrowed is None:
        roots = np.sort(numbering.root[shown.records], kind="stable")
        copy, last = np.array(list(last_copies(reader, view).items()), dtype=np.int64).reshape(-1, 2).T
        roots = np.sort(np.append(roots, copy[find(last, roots)[1]]), kind="stable")
        edges = [np.zeros(1, dtype=np.int64)]
        for segment, (rows, _) in view.segments.items():
            first = segment << ROW_BITS
            is_shown = np.zeros(rows, dtype=bool)
            is_shown[roots[slice(*roots.searchsorted([first, first + rows]))] - first] = True
            root, start, length = reader.table(segment, "record_rows")
            kept = is_shown[root]
            # Where one run of rows ends and the next begins, nothing changes.
            is_edge = np.zeros(rows + 1, dtype=bool)
            is_edge[start[kept]] = True
            is_edge[(start + length)[kept]] ^= True
            edges.append(is_edge.nonzero()[0] + first)
        narrowed = replace(view, edges=np.concatenate(edges))
        shown.cache.put(View, narrowed, narrowed.edges.nbytes)
    return narrowed
