"""What a search needs to stop early: the label paths of its words, and postings in order of file name."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, distinct, firsts
from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.engine.forest import Postings
from cohesive_es.stores import leading
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS
from cohesive_es.stores.embedded.formats.label_paths import spelt
from cohesive_es.stores.embedded.read.lists import Lists
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.postings import Alternatives, Paths

LONG_LIST = 3_000
"""In bytes. If any of a query's lists is shorter, reading all of its candidates is quick."""
FIRST_FILES = 1_024
STRETCH_ROWS = 100_000
BYTES_PER_FILE = 4
"""Listing a file takes about as long as a full search spends on so many bytes of its shortest list."""


class Stretch(NamedTuple):
    """Some files that are next in order of name, or the next part of a large one."""

    postings: dict[Alternatives, Postings]
    starts: Ints
    """The first id of each file or part, in that order."""
    share: float
    """Of all the visible rows: those up to its end."""

    def in_order(self, ids: Ints) -> Ints:
        """The order of some of its nodes, which are given sorted: by file name, then as in the file."""
        by_id = self.starts.argsort()
        return by_id[self.starts[by_id].searchsorted(ids, side="right") - 1].argsort(kind="stable")


class Leading:
    def __init__(self, reader: Reader, trees: Trees, lists: Lists, view: View, known: BoundedCache) -> None:
        self._reader, self._trees, self._lists, self._view, self._known = reader, trees, lists, view, known

    def paths(self, parts: Collection[Alternatives]) -> dict[Alternatives, Paths] | None:
        """As `Snapshot.paths`. Those of nodes that are no longer visible may be among them."""
        if not CHECKED_PAGES.is_in(self._reader.database.format) or self._shortest(parts) < LONG_LIST:
            return None
        paths = {part: self._paths_of(part) for part in parts}
        return paths if all(len(some) <= leading.MAX_PATHS for some in paths.values()) else None

    def _shortest(self, parts: Collection[Alternatives]) -> int:
        return min(self._view.rows, *self._lists.sizes(parts))

    def _paths_of(self, part: Alternatives) -> Paths:
        paths: set[tuple[str, ...]] | None = self._known.get(("paths", part))
        if paths is None:
            segments, table = self._reader.segments, self._reader.table
            stored = segments.find("paths", self._view.segments, part)
            frequent = {(each.term, each.segment) for each in stored}
            rare = [each for each in self._lists.stored([part])[part] if each[:2] not in frequent]
            paths = set()
            if stored:
                bases = [each.segment << ROW_BITS for each in stored]
                for key in distinct(codec.unpack_postings(segments.lists(stored), bases)[0]).tolist():
                    segment = key >> ROW_BITS
                    paths.add(spelt(key & ROW, table(segment, "label_paths"), self._trees.labels(segment)))
                    if len(paths) > leading.MAX_PATHS:
                        break
            if rare and len(paths) <= leading.MAX_PATHS:
                paths |= self._trees.label_paths(self._lists.decoded({part: rare})[part].node)
            self._known.put(("paths", part), paths, sum(100 + 8 * len(path) for path in paths))
        return paths

    def stretches(self, parts: Collection[Alternatives]) -> Iterator[Stretch]:
        """From the first file on, for as long as that costs only a share of reading everything."""
        most_files = self._shortest(parts) // BYTES_PER_FILE
        done, count, rows = 0, FIRST_FILES, range(0)
        while len(extents := self._first_extents(count)[done:]):
            lengths = extents[:, 1] - extents[:, 0]
            cuts = firsts((lengths.cumsum() - lengths) // STRETCH_ROWS).nonzero()[0][1:]
            for some in np.split(extents, cuts):
                rows = range(rows.stop, rows.stop + int((some[:, 1] - some[:, 0]).sum()))
                postings = {part: self._postings(part, some, rows) for part in parts}
                yield Stretch(postings, some[:, 0], rows.stop / self._view.rows)
                if rows.stop * leading.SHARE > self._view.rows:
                    return
            done, count = count, 2 * count
            if count > most_files:
                return

    def _postings(self, part: Alternatives, extents: Ints, rows: range) -> Postings:
        """`rows` are the places of the extents' rows in the order of all. Every query has the same ones."""
        found: Postings | None = self._known.get(("stretch", part, rows))
        if found is None:
            found = self._lists.within(part, *np.sort(extents, axis=0).T)
            self._known.put(("stretch", part, rows), found, 2 * found.node.nbytes)
        return found

    def _first_extents(self, count: int) -> Ints:
        """A row for each: the ids at which it starts and stops."""
        extents: Ints | None = self._known.get(("extents", count))
        if extents is None:
            extents = np.array(list(islice(self._extents(), count)), dtype=np.int64).reshape(-1, 2)
            self._known.put(("extents", count), extents, extents.nbytes)
        return extents

    def _extents(self) -> Iterator[tuple[int, int]]:
        """The ids of the visible files in order of name, a segment at a time."""
        view = self._view
        for *_, start, stop in self._reader.files.listing() if view.files is None else view.files:
            while start >> ROW_BITS < stop >> ROW_BITS:
                yield start, (start & ~ROW) + view.segments[start >> ROW_BITS][0]
                start = (start | ROW) + 1
            yield start, stop
