"""Numbers a view's records from 0 in the order of indexing, so that a set of them is an array of booleans."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from cohesive_base.arrays import Bools, Ints, find, firsts
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.view import View


@dataclass(frozen=True)
class Numbering:
    """A record's *place* is where it stands among all that the segments store, visible or not."""

    places: dict[int, slice]
    """The places of each segment's records."""
    number: Ints | None
    """The number at each place, or -1 if that record is hidden. None if every number is its place."""
    # One entry per visible record:
    place: Ints | None
    root: Ints
    length: Ints
    total_length: int

    def __len__(self) -> int:
        return len(self.root)

    def blank_places(self) -> Bools:
        return np.zeros(len(self.root if self.number is None else self.number), dtype=bool)

    def by_number(self, by_place: Bools) -> Bools:
        return by_place if self.place is None else by_place.take(self.place)

    def by_place(self, by_number: Bools) -> Bools:
        return by_number if self.number is None else np.append(by_number, False).take(self.number)


def numbering_of(reader: Reader, view: View, cache: BoundedCache) -> Numbering:
    numbering: Numbering | None = cache.get(Numbering)
    if numbering is None:
        numbering = _number_records(reader, view)
        cache.put(Numbering, numbering, 0)  # It is needed by every query, whatever its size.
    return numbering


def _number_records(reader: Reader, view: View) -> Numbering:
    empty = np.empty(0, dtype=np.int64)
    roots, lengths, orders = [empty], [empty], [empty]
    for segment in view.segments:
        row, length, file = reader.table(segment, "record_roots")
        [file_order] = reader.table(segment, "file_order")
        roots.append(row + (segment << ROW_BITS))
        lengths.append(length)
        orders.append(file_order[file] if len(file_order) else roots[-1])
    root, length, order = map(np.concatenate, (roots, lengths, orders))
    bounds = pairwise(accumulate(map(len, roots)))
    places = {segment: slice(*bound) for segment, bound in zip(view.segments, bounds, strict=True)}
    for copy, last in last_copies(reader, view).items():  # A container stands where it began.
        at = root.searchsorted(last)
        order[at] = min(order[at], copy)
    number = place = None
    if len(view.edges) or (order[1:] < order[:-1]).any():
        place = view.sees(root).nonzero()[0]
        place = place[order[place].argsort(kind="stable")]
        number = np.full(len(root), -1)
        number[place] = np.arange(len(place))
        root, length = root[place], length[place]
    return Numbering(places, number, place, root, length, int(length.sum()))


def last_copies(reader: Reader, view: View) -> dict[int, int]:
    """Map the id of each unfinished copy of a container to that of the last, which is its record's root."""
    last: dict[int, int] = {}
    for segment, (_, part) in reversed(list(view.segments.items())):
        if part:  # It begins with the containers that the segment before it left open.
            for continued, copy in enumerate(_unfinished(reader, segment - 1), segment << ROW_BITS):
                last[copy] = last.get(continued, continued)
    return last


def _unfinished(reader: Reader, segment: int) -> Iterator[int]:
    """Yield the ids of the records that have rows in a segment, but end in a later one."""
    rows = reader.table(segment, "record_rows")[0]
    rows = rows[firsts(rows)]
    _, is_finished = find(rows, reader.table(segment, "record_roots")[0])
    yield from (rows[~is_finished] + (segment << ROW_BITS)).tolist()
