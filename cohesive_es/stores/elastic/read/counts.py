"""Counts the visible records, their length, and those that hold each word: what scores are made from."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.mapping import MARKS
from cohesive_es.stores.elastic.read.conditions import IS_RECORD
from cohesive_es.stores.elastic.read.fields import scope_id
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, done, together
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import either, every
from cohesive_es.stores.protocols.records import RecordCounts

AS_MATCHED = -1
"""Stands for the number of records that a query has, while that is being asked for."""

_MOST_MARKS = 30_000
_LENGTHS: Json = {"stats": {"field": "length"}}
_MARKS: Json = {"terms": {"field": MARKS, "size": _MOST_MARKS}}
_BYTES_PER_COUNT = 200


class Counted(NamedTuple):
    counts: RecordCounts
    marks: frozenset[str]


class _Totals(NamedTuple):
    records: int
    length: int
    marks: frozenset[str]


class Counts:
    """The counts of the records that pass a filter. They are remembered until the next commit."""

    def __init__(self, visible: Json, remembered: BoundedCache) -> None:
        self._visible, self._remembered, self._scope = visible, remembered, scope_id(visible)

    def of(self, holding: Sequence[Json]) -> Job[Counted]:
        """Ask only for what earlier calls have not. The totals take a pass over all the records."""
        totals, counts = yield from together([self.totals(), self.holding(holding)])
        return Counted(RecordCounts(totals.records, totals.length, counts), totals.marks)

    def known_totals(self) -> _Totals | None:
        totals: _Totals | None = self._remembered.get(("totals", self._scope))
        return totals

    def known(self, condition: Json) -> int | None:
        count: int | None = self._remembered.get(("count", self._scope, scope_id(condition)))
        return count

    def totals(self, *, with_marks: bool = True) -> Job[_Totals]:
        if (totals := self.known_totals()) is None:
            asked = [_LENGTHS, _MARKS] if with_marks else [_LENGTHS]
            totals = _totals_in(*(yield from aggregated(every(self._visible, IS_RECORD), asked)))
            self._remembered.put(("totals", self._scope), totals, _BYTES_PER_COUNT * (1 + len(totals.marks)))
        return totals

    def holding(self, conditions: Sequence[Json], *, are_rare: bool = False) -> Job[list[int]]:
        """With `are_rare`, the server visits only the records that meet one of the conditions."""
        known = list(map(self.known, conditions))
        new = [each for each, count in zip(conditions, known, strict=True) if count is None]
        query = every(self._visible, either(*new)) if are_rare else self._visible
        found = yield from aggregated(query, [*_each_of(new).values()])
        counts = [bucket["doc_count"] for each in found for bucket in each["buckets"]]
        for condition, count in zip(new, counts, strict=True):
            self._remembered.put(("count", self._scope, scope_id(condition)), count, _BYTES_PER_COUNT)
        fresh = iter(counts)
        return [next(fresh) if count is None else count for count in known]


class NarrowedCounts:
    """The counts of the records that a `where` leaves. It may be new in each call, so little is known.

    What no record of the whole scope meets, or every one, needs no counting in a part of that.
    """

    def __init__(self, whole: Counts, visible: Json, remembered: BoundedCache) -> None:
        self._whole, self._own = whole, Counts(visible, remembered)

    def of(self, holding: Sequence[Json], most_totalled: float, matched: Json | None) -> Job[Counted]:
        """If the whole scope has more records than `most_totalled`, the totals are those of the whole.

        The condition `matched` has just the records of the caller's query, so its count may be `AS_MATCHED`.
        """
        before = self._whole.known_totals()
        settled = (0, before.records) if before else ()
        is_open = [each != matched and self._whole.known(each) not in settled for each in holding]
        needs_totals = not before or before.records <= most_totalled
        whole, found, totals = yield from together(
            [
                self._whole.of(holding),
                self._own.holding(list(compress(holding, is_open)), are_rare=bool(before)),
                self._own.totals(with_marks=False) if needs_totals else done(None),
            ]
        )
        everything, own = whole.counts, iter(found)
        records, length = (everything if everything.records > most_totalled else totals)[:2]
        counts = []
        for in_whole, was_open in zip(everything.holding, is_open, strict=True):
            in_part = next(own) if was_open else AS_MATCHED if in_whole else 0
            counts.append(records if in_whole == everything.records else in_part)
        return Counted(RecordCounts(records, length, counts), whole.marks)


def aggregations_for(holding: Sequence[Json]) -> Json:
    """Return what a search of all the visible records must ask, for `counted_by` to read."""
    return {"lengths": _LENGTHS, "marks": _MARKS} | _each_of(holding)


def counted_by(found: Json) -> Counted:
    records, length, marks = _totals_in(found["lengths"], found["marks"])
    holding = [bucket["doc_count"] for bucket in found.get("holding", {}).get("buckets", ())]
    return Counted(RecordCounts(records, length, holding), marks)


def _each_of(filters: Sequence[Json]) -> Json:
    return {"holding": {"filters": {"filters": list(filters)}}} if filters else {}


def _totals_in(lengths: Json, marks: Json | None = None) -> _Totals:
    listed = frozenset(bucket["key"] for bucket in marks["buckets"]) if marks else frozenset[str]()
    return _Totals(lengths["count"], round(lengths["sum"] or 0), listed)
