"""The inverted lists that one snapshot sees."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, compress, filterfalse, pairwise
from operator import attrgetter

import numpy as np

from cohesive_base.arrays import Ints, ranges
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import Segments, StoredList
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.postings import Alternatives, check_room

Stored = Mapping[Alternatives, Sequence[StoredList]]
"""The lists of each part's words, in order of segment."""


class Lists:
    def __init__(
        self, segments: Segments, view: View, cache: BoundedCache, portion_bytes: int, budget: Budget
    ) -> None:
        self._segments, self._view, self._cache = segments, view, cache
        self._portion_bytes, self._budget = portion_bytes, budget
        self._last_portion: tuple[object, bool, dict[Alternatives, Postings]] | None = None

    def portions(
        self, parts: Collection[Alternatives], *, whole_files: bool
    ) -> Iterator[dict[Alternatives, Postings]]:
        """Yield the parts' postings, a few segments at a time, from the segments or files with all parts."""
        sizes = self.sizes(parts)
        if not all(sizes):
            return
        if sum(sizes) <= self._portion_bytes:
            yield self._whole(parts)
        elif self._last_portion and self._last_portion[:2] == (tuple(parts), whole_files):
            yield self._last_portion[2]
        else:
            portions = list(self._cut(self.stored(parts), whole_files=whole_files))
            for postings in map(self.decoded, portions):
                if len(portions) == 1:  # The next pass needs it again.
                    self._last_portion = tuple(parts), whole_files, postings
                yield postings

    def _whole(self, parts: Collection[Alternatives]) -> dict[Alternatives, Postings]:
        """Decode short lists in one piece, and keep their postings for later searches."""
        postings = {part: self._cache.get(("postings", part)) for part in parts}
        if missing := [part for part, found in postings.items() if found is None]:
            for part, found in self.decoded(self.stored(missing)).items():
                postings[part] = found
                self._cache.put(("postings", part), found, 2 * found.node.nbytes)
        return postings

    def within(self, part: Alternatives, start: Ints, stop: Ints) -> Postings:
        """Return a part's postings in some sorted ranges of ids, each of which lies in one segment."""
        segments = set((start >> ROW_BITS).tolist())
        lists = [each for each in self.stored([part])[part] if each.segment in segments]
        portions = list(self._cut({part: lists}, whole_files=False)) or [{part: []}]
        found = [inside(self.decoded(portion), start, stop)[part] for portion in portions]
        return Postings(np.concatenate([p.node for p in found]), np.concatenate([p.count for p in found]))

    def sizes(self, parts: Collection[Alternatives]) -> list[int]:
        """Return how many bytes each part's lists take."""
        return [size for _, size in self._look_up(parts).values()]

    def stored(self, parts: Collection[Alternatives]) -> Stored:
        return {part: lists for part, (lists, _) in self._look_up(parts).items()}

    def _look_up(self, parts: Collection[Alternatives]) -> dict[Alternatives, tuple[list[StoredList], int]]:
        """Find each part's lists and their size, in one look-up: a spelling check asks for many."""
        found = {part: self._cache.get(("lists", part)) for part in parts}
        if missing := [part for part, each in found.items() if each is None]:
            by_word: defaultdict[str, list[StoredList]] = defaultdict(list)
            for stored in self._segments.find("words", self._view.segments, set().union(*missing)):
                by_word[stored.term].append(stored)
            for part in missing:
                lists = sorted((each for word in part for each in by_word[word]), key=attrgetter("segment"))
                found[part] = lists, sum(each.size for each in lists)
                self._cache.put(("lists", part), found[part], 400 * len(lists) + 60 * len(part))
        return found

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """Count the visible nodes that hold each part."""
        stored, counts = self.stored(parts), []
        for part in parts:
            portions = self._cut({part: stored[part]}, whole_files=False)
            counts.append(sum(len(self.decoded(portion)[part].node) for portion in portions))
        return counts

    def held(self, words: Sequence[str]) -> set[str]:
        """Return those of the words that a visible node holds."""
        stored = self.stored([(word,) for word in words])
        return {word for (word,), lists in stored.items() if any(map(self._is_seen, lists))}

    def _is_seen(self, found: StoredList) -> bool:
        return self._view.sees_all_of(found.segment) or bool(self._view.sees(self._unpack([found])[0]).any())

    def _cut(self, stored: Stored, *, whole_files: bool) -> Iterator[Stored]:
        """Group the lists into portions, leaving out the segments or files that lack a part."""
        groups: defaultdict[int, defaultdict[Alternatives, list[StoredList]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for part, lists in stored.items():
            for found in lists:
                # The segments of one file have adjacent numbers.
                earlier = self._view.segments[found.segment][1] if whole_files else 0
                groups[found.segment - earlier][part].append(found)
        portion: defaultdict[Alternatives, list[StoredList]] = defaultdict(list)
        length = 0
        for _, group in sorted(groups.items()):
            if len(group) < len(stored):
                continue
            for part, lists in group.items():
                portion[part] += lists
                length += sum(found.size for found in lists)
            if whole_files:
                check_room(length - self._portion_bytes, self._budget)
            if length >= self._portion_bytes:
                yield portion
                portion, length = defaultdict(list), 0
        if portion:
            yield portion

    def decoded(self, portion: Stored) -> dict[Alternatives, Postings]:
        parts, lists = portion.keys(), portion.values()
        if not any(lists):
            return dict.fromkeys(parts, Postings.of(np.empty(0, dtype=np.int64)))
        ids, starts = self._unpack([stored for some in lists for stored in some])
        bounds = np.append(starts, len(ids))[[0, *accumulate(map(len, lists))]].tolist()
        postings = {}
        for part, (start, stop) in zip(parts, pairwise(bounds), strict=True):
            found = ids[start:stop] if len(part) == 1 else np.sort(ids[start:stop], kind="stable")
            postings[part] = Postings.of(found[self._view.sees(found)] if len(self._view.edges) else found)
        return postings

    def _unpack(self, lists: Sequence[StoredList]) -> tuple[Ints, Ints]:
        bases = [found.segment << ROW_BITS for found in lists]
        return codec.unpack_postings(self._segments.lists(lists), bases)

    def words(self, prefix: str = "", shortest: int = 0, longest: int = sys.maxsize) -> Iterator[str]:
        """Yield once each word of a visible node that has this prefix and a length in these bounds."""
        seen: set[str] = set()
        for segment in self._view.segments:
            unseen = filterfalse(seen.__contains__, self._segments.words(segment, prefix))
            words = [word for word in unseen if shortest <= len(word) <= longest]
            if words and not self._view.sees_all_of(segment):
                lists = self._segments.find("words", [segment], words)
                ids, starts = self._unpack(lists)
                is_held = np.logical_or.reduceat(self._view.sees(ids), starts)
                words = [found.term for found in compress(lists, is_held)]
            seen.update(words)
            yield from words


def inside(
    postings: Mapping[Alternatives, Postings], start: Ints, stop: Ints
) -> dict[Alternatives, Postings]:
    """Keep the postings that lie in some sorted ranges of ids."""
    kept = {}
    for part, found in postings.items():
        first = found.node.searchsorted(start)
        rows = ranges(first, found.node.searchsorted(stop) - first)
        kept[part] = Postings(found.node[rows], found.count[rows])
    return kept
