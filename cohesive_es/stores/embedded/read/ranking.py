"""Ranks the visible records by BM25, as `RecordQuery` says.

The visible records are numbered from 0 in the order of indexing, so that a score is a place in an array.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import StoredList
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.records import RecordCounts, RecordQuery

K1, B = 1.2, 0.75
_LEAST_WEIGHT = 1e-20
"""A feature of weight 0 still makes a record match, and only a score above 0 does."""
_FREQUENT = 4
"""A feature counts as frequent if more than one record in so many has it."""
_ALL = slice(None)
_READ_BYTES = 2_000_000
"""So many bytes of lists are fetched at once."""


class _Records(NamedTuple):
    first: dict[int, int]
    """For each segment, how many records, visible or not, the segments before it have."""
    number: Ints | None
    """Each stored record's number, or -1 if it is hidden. None if all are visible and stored in order."""
    # One entry per visible record:
    root: Ints
    damping: Array
    """BM25's k1 (1 - b + b length / mean length)."""
    length: int
    """The sum of the lengths of the visible records."""


class _Scores(NamedTuple):
    """The records that have one feature, and its BM25 score in each."""

    record: Ints | slice
    """A frequent feature lists every record, with 0 for those that lack it: whole arrays add up sooner."""
    score: Array
    holding: int


class Bm25:
    def __init__(self, reader: Reader, view: View, cache: BoundedCache, budget: Budget) -> None:
        self._reader, self._view, self._cache, self._budget = reader, view, cache, budget
        self._last: tuple[RecordQuery, Array] | None = None

    def best(self, query: RecordQuery, ranks: range) -> tuple[Ints, int]:
        """Return the roots of the records of some ranks, and how many records match."""
        if not query.scored:
            return np.empty(0, dtype=np.int64), 0
        if self._last is None or self._last[0] != query:  # A caller often asks for the next ranks.
            self._last = query, self._score(query)
        score = self._last[1]
        matched = int(np.count_nonzero(score))
        return self._records.root[_highest(score, min(ranks.stop, matched))[ranks.start :]], matched

    def counts(self, counted: Sequence[Collection[str]]) -> RecordCounts:
        holding = [
            lists[0].holding if len(lists) == 1 else int(np.count_nonzero(self._holders(lists)))
            for lists in self._lists_of(counted)
        ]
        return RecordCounts(len(self._records.root), self._records.length, holding)

    def _score(self, query: RecordQuery) -> Array:
        """Score every visible record. One that does not match gets 0."""
        total = np.zeros(len(self._records.root), dtype=np.float32)
        clauses = np.zeros(len(total), dtype=np.min_scalar_type(len(query.scored)))
        lists = self._lists_of([*query.scored, *query.required, query.excluded])  # type: ignore[list-item]
        for clause in query.scored:
            record, score = self._best_of(next(lists), clause.values())
            total[record] += score
            clauses[record] += score > 0
        total *= (clauses == len(query.scored)).view(np.uint8) + np.uint8(1)
        for _ in query.required:
            total *= self._holders(next(lists))
        if query.excluded:
            total *= ~self._holders(next(lists))
        return total

    def _best_of(self, lists: Iterable[_Scores], weights: Iterable[float]) -> tuple[Ints | slice, Array]:
        """Return the records of some lists, and the highest weighted score that each has in any."""
        weighted = [
            (
                found.record,
                found.score if weight == 1 else found.score * np.float32(max(weight, _LEAST_WEIGHT)),
            )
            for found, weight in zip(lists, weights, strict=True)
            if found.holding
        ]
        if len(weighted) == 1:
            return weighted[0]
        best = np.zeros(len(self._records.root), dtype=np.float32)
        for record, score in weighted:
            best[record] = np.maximum(best[record], score)
        return _ALL, best

    def _holders(self, lists: Iterable[_Scores]) -> Bools:
        holds = np.zeros(len(self._records.root), dtype=bool)
        for found in lists:
            holds[found.record] |= found.score > 0
        return holds

    def _lists_of(self, sets: Sequence[Collection[str]]) -> Iterator[list[_Scores]]:
        """Yield the scores of each set's features, one set at a time so as to bound the memory."""
        cached = {feature: self._cache.get(feature) for features in sets for feature in features}
        stored: defaultdict[str, list[StoredList]] = defaultdict(list)
        if missing := [feature for feature, found in cached.items() if found is None]:
            for found in self._reader.segments.find("features", self._view.segments, missing):
                stored[found.term].append(found)
        fetched: dict[str, list[bytes]] = {}
        if sum(found.size for lists in stored.values() for found in lists) <= _READ_BYTES:
            data = iter(self._reader.segments.lists([found for lists in stored.values() for found in lists]))
            fetched = {feature: [next(data) for _ in lists] for feature, lists in stored.items()}
        for features in sets:
            self._budget.spend()
            yield [
                cached[feature] or self._cache.get(feature) or self._decode(feature, stored[feature], fetched)
                for feature in features
            ]

    def _decode(self, feature: str, lists: list[StoredList], fetched: Mapping[str, list[bytes]]) -> _Scores:
        self._budget.spend()
        records = self._records
        data = fetched.get(feature) or self._reader.segments.lists(lists)
        record, frequency = codec.unpack_frequencies(data, [records.first[found.segment] for found in lists])
        if records.number is not None:
            record = records.number[record]
            record, frequency = record[record >= 0], frequency[record >= 0]
        rarity = math.log(1 + (len(records.root) - len(record) + 0.5) / (len(record) + 0.5))
        score = frequency.astype(np.float32)
        score /= score + records.damping.take(record)
        score *= rarity
        scores, size = _Scores(record, score, len(record)), record.nbytes + score.nbytes
        if len(record) * _FREQUENT > len(records.root):
            scores = _Scores(_ALL, np.zeros(len(records.root), dtype=np.float32), len(record))
            scores.score[record], size = score, scores.score.nbytes
        self._cache.put(feature, scores, size)
        return scores

    @cached_property
    def _records(self) -> _Records:
        records: _Records | None = self._cache.get(_Records)
        if records is None:
            records = _number_records(self._reader, self._view)
            self._cache.put(_Records, records, 0)  # It is needed by every query, whatever its size.
        return records


def _number_records(reader: Reader, view: View) -> _Records:
    empty = np.empty(0, dtype=np.int64)
    roots, lengths, orders = [empty], [empty], [empty]
    for segment in view.segments:
        row, length, file = reader.table(segment, "record_roots")
        [file_order] = reader.table(segment, "file_order")
        roots.append(row + (segment << ROW_BITS))
        lengths.append(length)
        orders.append(file_order[file] if len(file_order) else roots[-1])
    root, length, order = map(np.concatenate, (roots, lengths, orders))
    first = dict(zip(view.segments, accumulate(map(len, roots)), strict=False))
    number = None
    if len(view.edges) or (order[1:] < order[:-1]).any():
        kept = view.sees(root).nonzero()[0]
        kept = kept[order[kept].argsort(kind="stable")]
        number = np.full(len(root), -1)
        number[kept] = np.arange(len(kept))
        root, length = root[kept], length[kept]
    total = int(length.sum())
    damping = K1 * (1 - B + B * len(root) / max(total, 1) * length)
    return _Records(first, number, root, damping.astype(np.float32), total)


def _highest(score: Array, count: int) -> Ints:
    """Return the places of the highest scores, highest first. Of equal scores, the earlier comes first."""
    if not count:
        return np.empty(0, dtype=np.int64)
    # The tops of some groups give a floor that at least `count` scores reach, and few others.
    groups = min(len(score), max(count, 1_024))
    tops = score[: len(score) // groups * groups].reshape(-1, groups).max(axis=0)
    floor = np.partition(tops, -count)[-count]
    places: Ints = np.concatenate([(score > floor).nonzero()[0], (score == floor).nonzero()[0][:count]])
    return places[(-score[places]).argsort(kind="stable")[:count]]
