"""Which nodes a snapshot may see: the live ones, those of chosen files, or those of chosen records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.stores.embedded.file.schema import SegmentRow
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import StoredFile


@dataclass(frozen=True)
class View:
    segments: Mapping[int, tuple[int, int]]
    """For each segment's number, its rows and how many segments of the same file come before it."""
    edges: Ints
    """The ids at which nodes stop and start being visible, in turn."""
    rows: int
    """About how many nodes the visible files have."""
    files: Sequence[StoredFile] | None = None
    """The chosen files in order of name, or None if all are visible."""

    @classmethod
    def of_all(cls, rows: Sequence[SegmentRow]) -> View:
        dead = np.frombuffer(b"".join(row.dead for row in rows), dtype="<i8")
        live = sum(row.rows - row.dead_rows for row in rows)
        return cls({row.number: (row.rows, row.part) for row in rows}, np.sort(dead), live)

    def of_files(self, files: Iterable[StoredFile]) -> View:
        files = sorted(files)
        extents = np.sort(np.array([(file.start, file.stop) for file in files], dtype=np.int64).ravel())
        spanned = {(start >> ROW_BITS, stop >> ROW_BITS) for start, stop in extents.reshape(-1, 2).tolist()}
        numbers = sorted({number for first, last in spanned for number in range(first, last + 1)})
        segments = {number: self.segments[number] for number in numbers}
        return View(segments, np.append(0, extents), sum(file.nodes for file in files), files)

    def sees(self, ids: Ints) -> Bools:
        seen: Bools = self.edges.searchsorted(ids, side="right") % 2 == 0
        return seen

    def sees_any_of(self, file: StoredFile) -> bool:
        first, last = self.edges.searchsorted([file.start, file.stop - 1], side="right")
        return bool(first != last or first % 2 == 0)

    def sees_all_of(self, segment: int) -> bool:
        start = segment << ROW_BITS
        first, last = self.edges.searchsorted([start, start + self.segments[segment][0] - 1], side="right")
        return bool(first == last and first % 2 == 0)
