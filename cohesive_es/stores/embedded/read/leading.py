"""What a search needs to stop early: the label paths of its words, and postings in order of file name."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, distinct, firsts
from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS
from cohesive_es.stores.embedded.formats.label_paths import labels_on
from cohesive_es.stores.embedded.read.lists import Lists
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_es.stores.protocols.postings import Alternatives, Paths
from cohesive_es.stores.tuning import MAX_PATHS


class Stretch(NamedTuple):
    """Some files that are next in order of name, or the next part of a large one."""

    postings: dict[Alternatives, Postings]
    starts: Ints
    """The first id of each file or part, in that order."""
    share: float
    """The share of all visible rows that lie in this stretch or an earlier one."""

    def in_order(self, ids: Ints) -> Ints:
        """Given sorted ids, return the permutation that orders them by file name, then as in the file."""
        by_id = self.starts.argsort()
        return by_id[self.starts[by_id].searchsorted(ids, side="right") - 1].argsort(kind="stable")


class EarlyStopping:
    def __init__(
        self,
        reader: Reader,
        trees: Trees,
        lists: Lists,
        view: View,
        cache: BoundedCache,
        tuning: EmbeddedTuning,
    ) -> None:
        self._reader, self._trees, self._lists, self._view, self._cache = reader, trees, lists, view, cache
        self._tuning = tuning

    def paths(self, parts: Collection[Alternatives]) -> dict[Alternatives, Paths] | None:
        """Return each part's label paths, as `PostingReader.paths` does. Dead nodes may add some."""
        has_paths = CHECKED_PAGES.is_in(self._reader.database.format)
        if not has_paths or self._shortest(parts) < self._tuning.long_list_bytes:
            return None
        paths = {part: self._paths_of(part) for part in parts}
        return paths if all(len(some) <= MAX_PATHS for some in paths.values()) else None

    def _shortest(self, parts: Collection[Alternatives]) -> int:
        return min(self._view.rows, *self._lists.sizes(parts))

    def _paths_of(self, part: Alternatives) -> Paths:
        paths: set[tuple[str, ...]] | None = self._cache.get(("paths", part))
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
                    paths.add(
                        labels_on(key & ROW, table(segment, "label_paths"), self._trees.labels(segment))
                    )
                    if len(paths) > MAX_PATHS:
                        break
            if rare and len(paths) <= MAX_PATHS:
                paths |= self._trees.label_paths(self._lists.decoded({part: rare})[part].node)
            self._cache.put(("paths", part), paths, sum(100 + 8 * len(path) for path in paths))
        return paths

    def stretches(self, parts: Collection[Alternatives]) -> Iterator[Stretch]:
        """Yield the postings in order of file name, while that costs much less than reading them all."""
        most_files = self._shortest(parts) // self._tuning.list_bytes_per_file
        done, count, rows = 0, self._tuning.first_files, range(0)
        while len(extents := self._first_extents(count)[done:]):
            lengths = extents[:, 1] - extents[:, 0]
            cuts = firsts((lengths.cumsum() - lengths) // self._tuning.stretch_rows).nonzero()[0][1:]
            for some in np.split(extents, cuts):
                rows = range(rows.stop, rows.stop + int((some[:, 1] - some[:, 0]).sum()))
                postings = {part: self._postings(part, some, rows) for part in parts}
                yield Stretch(postings, some[:, 0], rows.stop / self._view.rows)
                if rows.stop * self._tuning.regions_per_try > self._view.rows:
                    return
            done, count = count, 2 * count
            if count > most_files:
                return

    def _postings(self, part: Alternatives, extents: Ints, rows: range) -> Postings:
        """Return a part's postings in one stretch. `rows` identifies the stretch, for any query."""
        found: Postings | None = self._cache.get(("stretch", part, rows))
        if found is None:
            found = self._lists.within(part, *np.sort(extents, axis=0).T)
            self._cache.put(("stretch", part, rows), found, 2 * found.node.nbytes)
        return found

    def _first_extents(self, count: int) -> Ints:
        """Return the first of `_extents`, as an array with a row for each."""
        extents: Ints | None = self._cache.get(("extents", count))
        if extents is None:
            extents = np.array(list(islice(self._extents(), count)), dtype=np.int64).reshape(-1, 2)
            self._cache.put(("extents", count), extents, extents.nbytes)
        return extents

    def _extents(self) -> Iterator[tuple[int, int]]:
        """Yield the ids at which each visible file starts and stops in each segment, in order of name."""
        view = self._view
        for *_, start, stop in self._reader.files.listing() if view.files is None else view.files:
            while start >> ROW_BITS < stop >> ROW_BITS:
                yield start, (start & ~ROW) + view.segments[start >> ROW_BITS][0]
                start = (start | ROW) + 1
            yield start, stop
