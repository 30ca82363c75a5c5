"""Scores the records of a view by BM25, as `RecordQuery` says. A score is a place in an array."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.layout import StoredList
from cohesive_es.stores.embedded.read.numbering import Numbering
from cohesive_es.stores.embedded.read.reader import Reader

K1, B = 1.2, 0.75
_LEAST_WEIGHT = 1e-20
"""A feature of weight 0 still makes a record match, and only a score above 0 does."""
_FREQUENT = 4
"""A feature counts as frequent if more than one record in so many has it."""
_ALL = slice(None)
_READ_BYTES = 2_000_000
"""So many bytes of lists are fetched at once."""


class _Scores(NamedTuple):
    """The records that have one feature, and its BM25 score in each."""

    record: Ints | slice
    """A frequent feature lists every record, with 0 for those that lack it: whole arrays add up sooner."""
    score: Array
    holding: int


class Bm25:
    def __init__(self, reader: Reader, numbering: Numbering, cache: BoundedCache, budget: Budget) -> None:
        self._reader, self._records, self._cache, self._budget = reader, numbering, cache, budget

    def scores(self, scored: Sequence[Mapping[str, float]]) -> Array:
        """Score every record. One that has none of the features gets 0."""
        total = np.zeros(len(self._records), dtype=np.float32)
        clauses = np.zeros(len(total), dtype=np.min_scalar_type(len(scored)))
        for clause, lists in zip(scored, self._lists_of(scored), strict=True):
            record, score = self._best_of(lists, clause.values())
            total[record] += score
            clauses[record] += score > 0
        total *= (clauses == len(scored)).view(np.uint8) + np.uint8(1)
        return total

    def holders(self, sets: Sequence[Collection[str]]) -> Iterator[Bools]:
        """Yield the records that have any feature of each set."""
        return map(self._holders, self._lists_of(sets))

    def holding(self, sets: Sequence[Collection[str]], shown: Bools | None) -> list[int]:
        """Count the records that `holders` would yield, or only those that are `shown`."""
        return [
            self._holding([each for each in lists if each.holding], shown) for lists in self._lists_of(sets)
        ]

    def _holding(self, lists: Sequence[_Scores], shown: Bools | None) -> int:
        if not lists:
            return 0
        if shown is None:
            return int(np.count_nonzero(self._holders(lists))) if lists[1:] else lists[0].holding
        if lists[0].holding == len(shown):
            return int(np.count_nonzero(shown))
        return int(np.count_nonzero(self._holders(lists) & shown))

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
        best = np.zeros(len(self._records), dtype=np.float32)
        for at, (record, score) in enumerate(sorted(weighted, key=lambda each: -len(each[1]))):
            best[record] = np.maximum(best[record], score) if at else score
        return _ALL, best

    def _holders(self, lists: Iterable[_Scores]) -> Bools:
        holds = np.zeros(len(self._records), dtype=bool)
        for found in lists:
            if found.record is _ALL:
                holds |= found.score > 0
            else:
                holds[found.record] = True
        return holds

    def _lists_of(self, sets: Sequence[Collection[str]]) -> Iterator[list[_Scores]]:
        """Yield the scores of each set's features, one set at a time so as to bound the memory."""
        cached = {feature: self._cache.get(feature) for features in sets for feature in features}
        stored: defaultdict[str, list[StoredList]] = defaultdict(list)
        if missing := [feature for feature, found in cached.items() if found is None]:
            for found in self._reader.segments.find("features", self._records.places, missing):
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
        record, frequency = codec.unpack_frequencies(
            data, [records.places[found.segment].start for found in lists]
        )
        if records.number is not None:
            record = records.number[record]
            record, frequency = record[record >= 0], frequency[record >= 0]
        rarity = math.log(1 + (len(records) - len(record) + 0.5) / (len(record) + 0.5))
        score = frequency.astype(np.float32)
        score /= score + self._damping.take(record)
        score *= rarity
        scores, size = _Scores(record, score, len(record)), record.nbytes + score.nbytes
        if len(record) * _FREQUENT > len(records):
            scores = _Scores(_ALL, np.zeros(len(records), dtype=np.float32), len(record))
            scores.score[record], size = score, scores.score.nbytes
        self._cache.put(feature, scores, size)
        return scores

    @cached_property
    def _damping(self) -> Array:
        """Each record's k1 (1 - b + b length / mean length)."""
        damping: Array | None = self._cache.get(Bm25)
        if damping is None:
            records = self._records
            damping = K1 * (1 - B + B * len(records) / max(records.total_length, 1) * records.length)
            self._cache.put(Bm25, damping := damping.astype(np.float32), damping.nbytes)
        return damping
