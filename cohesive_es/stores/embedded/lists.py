"""The inverted lists that one snapshot sees."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, compress, pairwise

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.database import Database, as_list
from cohesive_es.stores.embedded.view import View
from cohesive_es.stores.protocol import Alternatives, check_room

PORTION_BYTES = 400_000
"""So many bytes of postings, about as many instances, are decoded and searched at once."""

_Stored = tuple[int, bytes | int]
"""A row of `words`: its segment, and its list or the id of a long one."""


class Lists:
    def __init__(self, database: Database, view: View) -> None:
        self._database, self._view = database, view
        self._only: tuple[tuple[Alternatives, ...], bool, dict[Alternatives, Postings]] | None = None

    def portions(
        self, parts: Collection[Alternatives], *, whole_files: bool
    ) -> Iterator[dict[Alternatives, Postings]]:
        """The parts' postings, a few segments at a time, from the segments or files that have them all."""
        if self._only and self._only[:2] == (tuple(parts), whole_files):
            yield self._only[2]
            return
        portions = list(self._plan(parts, whole_files=whole_files))
        for portion in portions:
            postings = self._decode(parts, portion)
            if len(portions) == 1:  # Most queries have one, and their next pass needs it again.
                self._only = tuple(parts), whole_files, postings
            yield postings

    def _plan(
        self, parts: Collection[Alternatives], *, whole_files: bool
    ) -> Iterator[dict[str, list[_Stored]]]:
        """For each portion, each word's lists."""
        groups: defaultdict[int, list[tuple[str, int, bytes | int, int]]] = defaultdict(list)
        for row in self._database.execute(
            "SELECT word, segment, postings, coalesce(length(data), length(postings))"
            " FROM words LEFT JOIN long_postings ON id = postings"
            " WHERE segment IN (SELECT value FROM json_each(?)) AND word IN (SELECT value FROM json_each(?))"
            " ORDER BY segment",
            as_list(self._view.segments),
            as_list({word for part in parts for word in part}),
        ):
            # The segments of one file have adjacent numbers.
            groups[row[1] - self._view.segments[row[1]][1] if whole_files else row[1]].append(row)
        portion: defaultdict[str, list[_Stored]] = defaultdict(list)
        length = 0
        for rows in groups.values():
            if any(map({row[0] for row in rows}.isdisjoint, parts)):
                continue
            for word, segment, stored, size in rows:
                portion[word].append((segment, stored))
                length += size
            if whole_files:
                check_room(length - PORTION_BYTES)
            if length >= PORTION_BYTES:
                yield portion
                portion, length = defaultdict(list), 0
        if portion:
            yield portion

    def _decode(
        self, parts: Collection[Alternatives], portion: dict[str, list[_Stored]]
    ) -> dict[Alternatives, Postings]:
        lists = [[stored for word in part for stored in portion.get(word, ())] for part in parts]
        ids, starts = self._unpack([stored for some in lists for stored in some])
        bounds = np.append(starts, len(ids))[[0, *accumulate(map(len, lists))]].tolist()
        postings = {}
        for part, (start, stop) in zip(parts, pairwise(bounds), strict=True):
            found = ids[start:stop] if len(part) == 1 else np.sort(ids[start:stop], kind="stable")
            postings[part] = Postings.of(found[self._view.sees(found)] if len(self._view.edges) else found)
        return postings

    def _unpack(self, lists: Sequence[_Stored]) -> tuple[Ints, Ints]:
        sql = "SELECT id, data FROM long_postings WHERE id IN (SELECT value FROM json_each(?))"
        wanted = [stored for _, stored in lists if isinstance(stored, int)]
        long = dict(self._database.execute(sql, as_list(wanted))) if wanted else {}
        return codec.unpack_postings(
            [
                (segment, long.get(stored, b"") if isinstance(stored, int) else stored)
                for segment, stored in lists
            ]
        )

    def words(self, condition: str, *parameters: object) -> Iterator[str]:
        """The distinct words that visible nodes hold, and that meet an SQL condition."""
        seen: set[str] = set()
        for segment in self._view.segments:
            sql = f"SELECT word, postings FROM words WHERE segment = ?1 AND {condition}"
            rows = [row for row in self._database.execute(sql, segment, *parameters) if row[0] not in seen]
            words = [word for word, _ in rows]
            if rows and not self._view.sees_all_of(segment):
                ids, starts = self._unpack([(segment, stored) for _, stored in rows])
                words = list(compress(words, np.logical_or.reduceat(self._view.sees(ids), starts)))
            seen.update(words)
            yield from words
