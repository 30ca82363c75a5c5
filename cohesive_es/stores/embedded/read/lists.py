"""The inverted lists that one snapshot sees."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, compress, filterfalse, pairwise
from operator import attrgetter

import numpy as np

from cohesive_base.arrays import Ints, ranges
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import Segments, StoredList
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.postings import Alternatives, check_room

PORTION_BYTES = 400_000
"""So many bytes of postings, about as many instances, are decoded and searched at once."""

Stored = Mapping[Alternatives, Sequence[StoredList]]
"""The lists of each part's words, in order of segment."""


class Lists:
    def __init__(self, segments: Segments, view: View, known: BoundedCache) -> None:
        self._segments, self._view, self._known = segments, view, known
        self._only: tuple[tuple[Alternatives, ...], bool, dict[Alternatives, Postings]] | None = None

    def portions(
        self, parts: Collection[Alternatives], *, whole_files: bool
    ) -> Iterator[dict[Alternatives, Postings]]:
        """The parts' postings, a few segments at a time, from the segments or files that have them all."""
        sizes = self.sizes(parts)
        if not all(sizes):
            return
        if sum(sizes) <= PORTION_BYTES:
            yield self._whole(parts)
        elif self._only and self._only[:2] == (tuple(parts), whole_files):
            yield self._only[2]
        else:
            portions = list(self._cut(self.stored(parts), whole_files=whole_files))
            for postings in map(self.decoded, portions):
                if len(portions) == 1:  # The next pass needs it again.
                    self._only = tuple(parts), whole_files, postings
                yield postings

    def _whole(self, parts: Collection[Alternatives]) -> dict[Alternatives, Postings]:
        """Of short lists, which are kept for later searches."""
        postings = {part: self._known.get(("postings", part)) for part in parts}
        if missing := [part for part, found in postings.items() if found is None]:
            for part, found in self.decoded(self.stored(missing)).items():
                postings[part] = found
                self._known.put(("postings", part), found, 2 * found.node.nbytes)
        return postings

    def within(self, part: Alternatives, start: Ints, stop: Ints) -> Postings:
        """A part's postings in some sorted ranges of ids, each of which lies in one segment."""
        segments = set((start >> ROW_BITS).tolist())
        lists = [each for each in self.stored([part])[part] if each.segment in segments]
        portions = list(self._cut({part: lists}, whole_files=False)) or [{part: []}]
        found = [inside(self.decoded(portion), start, stop)[part] for portion in portions]
        return Postings(np.concatenate([p.node for p in found]), np.concatenate([p.count for p in found]))

    def sizes(self, parts: Collection[Alternatives]) -> list[int]:
        """In bytes."""
        return [size for _, size in self._found(parts).values()]

    def stored(self, parts: Collection[Alternatives]) -> Stored:
        return {part: lists for part, (lists, _) in self._found(parts).items()}

    def _found(self, parts: Collection[Alternatives]) -> dict[Alternatives, tuple[list[StoredList], int]]:
        """Each part's lists, and their size. One look-up serves all: many may be guesses at a spelling."""
        found = {part: self._known.get(("lists", part)) for part in parts}
        if missing := [part for part, each in found.items() if each is None]:
            by_word: defaultdict[str, list[StoredList]] = defaultdict(list)
            for stored in self._segments.find("words", self._view.segments, set().union(*missing)):
                by_word[stored.term].append(stored)
            for part in missing:
                lists = sorted((each for word in part for each in by_word[word]), key=attrgetter("segment"))
                found[part] = lists, sum(each.size for each in lists)
                self._known.put(("lists", part), found[part], 400 * len(lists) + 60 * len(part))
        return found

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """How many visible nodes hold each."""
        stored, counts = self.stored(parts), []
        for part in parts:
            portions = self._cut({part: stored[part]}, whole_files=False)
            counts.append(sum(len(self.decoded(portion)[part].node) for portion in portions))
        return counts

    def held(self, words: Sequence[str]) -> set[str]:
        """Those that a visible node holds."""
        stored = self.stored([(word,) for word in words])
        return {word for (word,), lists in stored.items() if any(map(self._is_seen, lists))}

    def _is_seen(self, found: StoredList) -> bool:
        return self._view.sees_all_of(found.segment) or bool(self._view.sees(self._unpack([found])[0]).any())

    def _cut(self, stored: Stored, *, whole_files: bool) -> Iterator[Stored]:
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
                check_room(length - PORTION_BYTES)
            if length >= PORTION_BYTES:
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
        """The distinct words that visible nodes hold, of those that begin so and have such a length."""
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
    """Those in some sorted ranges of ids."""
    kept = {}
    for part, found in postings.items():
        first = found.node.searchsorted(start)
        rows = ranges(first, found.node.searchsorted(stop) - first)
        kept[part] = Postings(found.node[rows], found.count[rows])
    return kept
