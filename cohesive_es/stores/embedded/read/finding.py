"""Answers a `RecordQuery`: filters, orders and counts the records of a view, or only some of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.read.columns import BYTES_PER_CONDITION, Columns
from cohesive_es.stores.embedded.read.fields import VisibleFields
from cohesive_es.stores.embedded.read.narrowing import Shown
from cohesive_es.stores.embedded.read.numbering import Numbering
from cohesive_es.stores.embedded.read.ranking import Bm25
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.selection import Criterion, first_by, highest
from cohesive_es.stores.protocols.records import (
    AnyOf,
    KeyRange,
    RankedRecords,
    RecordCounts,
    RecordQuery,
    Tallied,
    Tally,
)

_SECTION_BYTES = 2_000
_BYTES_PER_MARK = 100


class _Matches:
    """The records of one query."""

    def __init__(self, query: RecordQuery, meeting: Bools, ranking: Bm25) -> None:
        """`meeting` has the records that meet its conditions. A sorted query needs scores only for ties."""
        self.query, self.matches, self._ranking = query, meeting, ranking
        if query.scored and query.order:
            self.matches &= next(ranking.holders([[each for clause in query.scored for each in clause]]))
        elif query.scored:
            self.matches &= self.score > 0
        self.count = int(np.count_nonzero(self.matches))

    @cached_property
    def score(self) -> Array:
        return self._ranking.scores(self.query.scored)

    @cached_property
    def listed(self) -> Ints:
        return self.matches.nonzero()[0]


class VisibleRecords:
    """Narrowing hides records, and leaves the scores of the others as they are."""

    def __init__(
        self, reader: Reader, numbering: Numbering, cache: BoundedCache, budget: Budget, shown: Shown | None
    ) -> None:
        self.numbering, self._budget, self._reader = numbering, budget, reader
        self._shown, self._cache = shown.records if shown else None, shown.cache if shown else cache
        self._ranking = Bm25(reader, numbering, cache, budget)
        self._columns = Columns(reader, numbering, cache, budget)
        self.catalog = VisibleFields(self._columns, numbering, self._shown, self._cache, budget)
        self._last: _Matches | None = None

    def narrowed(self, required: Sequence[AnyOf]) -> Shown:
        """Return those of the visible records that meet all the conditions."""
        name = (Shown, frozenset(map(frozenset, required)))
        shown: Shown | None = self._cache.get(name)
        if shown is None:
            shown = Shown(self._meeting_all(required), self._cache.section())
            size = shown.records.nbytes + _SECTION_BYTES + BYTES_PER_CONDITION * sum(map(len, required))
            self._cache.put(name, shown, size)
        return shown

    def best(self, query: RecordQuery, ranks: range) -> tuple[Ints, int]:
        """Return the roots of the records of some ranks, and how many records match."""
        found = self._matches(query)
        count = min(ranks.stop, found.count) if ranks else 0
        if query.scored and not query.order:
            first = highest(
                found.score * found.matches if self._has_conditions(query) else found.score, count
            )
        else:
            criteria: list[Criterion] = [partial(self._columns.ranks, key) for key in query.order]
            criteria += [lambda records: -found.score.take(records)] if query.scored else []
            first = first_by(found.listed, criteria, count)
        return self.numbering.root[first[ranks.start :]], found.count

    def tally(self, query: RecordQuery, tally: Tally) -> Tallied:
        self._budget.spend()
        found = self._matches(query)
        return self._columns.tally(tally, found.matches, found.listed)

    def counts(self, counted: Sequence[AnyOf], most_totalled: float = math.inf) -> RecordCounts:
        """Among more records than `most_totalled`, the totals include those that are not shown."""
        numbering, shown = self.numbering, self._shown
        holding = self._holding(counted, shown)
        if shown is None:
            return RecordCounts(len(numbering), numbering.total_length, holding)
        if len(numbering) > most_totalled:
            in_all = zip(self._holding(counted, None), holding, strict=True)
            holding = [whole if whole == len(numbering) else part for whole, part in in_all]
            return RecordCounts(len(numbering), numbering.total_length, holding)
        if (totals := self._cache.get(RecordCounts)) is None:
            totals = int(np.count_nonzero(shown)), int(numbering.length @ shown)
            self._cache.put(RecordCounts, totals, 0)
        return RecordCounts(totals[0], totals[1], holding)

    def _holding(self, counted: Sequence[AnyOf], shown: Bools | None) -> list[int]:
        if not any(map(_ranges_in, counted)):
            return self._ranking.holding(list(map(_features_in, counted)), shown)
        seen = self._meeting(counted) if shown is None else (each & shown for each in self._meeting(counted))
        return [int(np.count_nonzero(each)) for each in seen]

    def marks(self) -> frozenset[str]:
        """Return the marks in the segments that have visible records."""
        marks: frozenset[str] | None = self._cache.get(RankedRecords)
        if marks is None:
            marks = frozenset().union(*map(self._reader.marks, self.numbering.places))
            self._cache.put(RankedRecords, marks, _BYTES_PER_MARK * len(marks))
        return marks

    def _has_conditions(self, query: RecordQuery) -> bool:
        return bool(query.required or query.excluded) or self._shown is not None

    def _matches(self, query: RecordQuery) -> _Matches:
        if self._last is None or self._last.query != query:  # A caller often asks for the next ranks.
            self._budget.spend()
            matches = self._meeting_all(query.required)
            if query.excluded:
                matches &= ~next(self._meeting([query.excluded]))
            self._last = _Matches(query, matches, self._ranking)
        return self._last

    def _meeting_all(self, required: Sequence[AnyOf]) -> Bools:
        meets = np.ones(len(self.numbering), dtype=bool) if self._shown is None else self._shown.copy()
        for each in self._meeting(required):
            meets &= each
        return meets

    def _meeting(self, conditions: Sequence[AnyOf]) -> Iterator[Bools]:
        """Yield the records that meet each condition."""
        holders = self._ranking.holders(list(map(_features_in, conditions)))
        for meets, ranges in zip(holders, map(_ranges_in, conditions), strict=True):
            yield meets | self._columns.holders(ranges) if ranges else meets


def _features_in(condition: Iterable[str | KeyRange]) -> list[str]:
    return [each for each in condition if isinstance(each, str)]


def _ranges_in(condition: Iterable[str | KeyRange]) -> frozenset[KeyRange]:
    return frozenset(each for each in condition if not isinstance(each, str))
