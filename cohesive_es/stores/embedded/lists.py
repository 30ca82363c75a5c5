"""The inverted lists that one snapshot sees."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, compress, filterfalse, pairwise
from operator import attrgetter

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.codec import ROW_BITS
from cohesive_es.stores.embedded.layout import Segments, StoredList
from cohesive_es.stores.embedded.view import View
from cohesive_es.stores.protocol import Alternatives, check_room

PORTION_BYTES = 400_000
"""So many bytes of postings, about as many instances, are decoded and searched at once."""


class Lists:
    def __init__(self, segments: Segments, view: View) -> None:
        self._segments, self._view = segments, view
        self._only: tuple[tuple[Alternatives, ...], bool, dict[Alternatives, Postings]] | None = None

    def portions(
        self, parts: Collection[Alternatives], *, whole_files: bool
    ) -> Iterator[dict[Alternatives, Postings]]:
        """The parts' postings, a few segments at a time, from the segments or files that have them all."""
        if self._only and self._only[:2] == (tuple(parts), whole_files):
            yield self._only[2]
            return
        found = self._segments.find("words", self._view.segments, set().union(*parts))
        portions = list(self._cut(parts, found, whole_files=whole_files))
        for portion in portions:
            postings = self._decode(parts, portion)
            if len(portions) == 1:  # Most queries have one, and their next pass needs it again.
                self._only = tuple(parts), whole_files, postings
            yield postings

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """How many visible nodes hold each. One look-up serves all: many may be guesses at a spelling."""
        found: defaultdict[str, list[StoredList]] = defaultdict(list)
        for stored in self._segments.find("words", self._view.segments, set().union(*parts)):
            found[stored.term].append(stored)
        counts = []
        for part in parts:
            lists = sorted((stored for word in part for stored in found[word]), key=attrgetter("segment"))
            portions = self._cut([part], lists, whole_files=False)
            counts.append(sum(len(self._decode([part], portion)[part].node) for portion in portions))
        return counts

    def _cut(
        self, parts: Collection[Alternatives], lists: list[StoredList], *, whole_files: bool
    ) -> Iterator[dict[str, list[StoredList]]]:
        """For each portion, each word's lists."""
        groups: defaultdict[int, list[StoredList]] = defaultdict(list)
        for found in lists:
            # The segments of one file have adjacent numbers.
            earlier = self._view.segments[found.segment][1] if whole_files else 0
            groups[found.segment - earlier].append(found)
        portion: defaultdict[str, list[StoredList]] = defaultdict(list)
        length = 0
        for group in groups.values():
            if any(map({found.term for found in group}.isdisjoint, parts)):
                continue
            for found in group:
                portion[found.term].append(found)
                length += found.size
            if whole_files:
                check_room(length - PORTION_BYTES)
            if length >= PORTION_BYTES:
                yield portion
                portion, length = defaultdict(list), 0
        if portion:
            yield portion

    def _decode(
        self, parts: Collection[Alternatives], portion: dict[str, list[StoredList]]
    ) -> dict[Alternatives, Postings]:
        lists = [[stored for word in part for stored in portion.get(word, ())] for part in parts]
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
