"""From a query's text to what a store can rank by, and to what must then be checked in the records."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from cohesive_es.finding import labels as labelling
from cohesive_es.finding.labels import Labels
from cohesive_es.finding.likeness import LONG_QUERY
from cohesive_es.finding.readings import Features, Readings
from cohesive_es.finding.scoring import OUTSIDE, Slot, idf, importances
from cohesive_es.query.conditions import Either, Item, Range, leaves
from cohesive_es.query.operators import Question
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.stores.protocols.records import RankedRecords, RecordQuery
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.stores.vocabulary import completions, suggest
from cohesive_indexer.records import loose, naming, quantities
from cohesive_indexer.trees.labels import local_name

MAX_COMPLETIONS = 100
"""A prefix stands for so many words, the most frequent."""
MAX_CORRECTIONS = 5
"""So many of a query's words are looked up among near spellings."""
_MOST_SCORED = 300


class Plan:
    """One query on one snapshot. For plain words in English, making it takes one request of the store."""

    def __init__(self, question: Question, label: str | None, snapshot: Snapshot, first_ranks: range) -> None:
        self._snapshot, self._label = snapshot, label
        self._counts: dict[Features, int] = {}
        self._languages = [loose.ENGLISH]
        self.records = self.length = 0
        self.notes: list[str] = []
        self.spellings: dict[Keyword, list[str]] = {}
        """Of the words that occur nowhere."""

        self.labels = Labels(self._count_each(labelling.features_of(question.names)))
        self.request = question.request(self.labels.is_known)
        self._scored = [
            each
            for item in self.request.items
            for each in (item.occurrences if isinstance(item, Term) else (item,))
        ]
        self._weights = importances(list(map(str, self._scored)))
        keywords = (leaf for item in (*self.request.items, *self.request.excluded) for leaf in leaves(item))
        self.readings = {keyword: self._read(keyword) for keyword in dict.fromkeys(keywords)}
        self.first = self._rank(first_ranks)
        if self._find_languages():
            self.first = self._rank(first_ranks)
        if self._correct():
            self.first = self._rank(first_ranks)

    @property
    def is_plain(self) -> bool:
        """Whether every record that the store gives is a result."""
        all_go = all(self._is_excluded_by_store(item) for item in self.request.excluded)
        return all_go and not self.has_terms and all(each.is_plain for each in self.readings.values())

    @property
    def has_terms(self) -> bool:
        return any(isinstance(each, Term) for item in self.request.required for each in _parts(item))

    @property
    def is_long(self) -> bool:
        return self._weights.count(1.0) >= LONG_QUERY

    def slots(self) -> list[Slot]:
        number = {keyword: at for at, keyword in enumerate(self.readings)}
        return [
            Slot(
                str(each),
                [number[leaf] for leaf in leaves(each)],
                weight * idf(self._counts[self._clue(each)], self.records),
            )
            for each, weight in zip(self._scored, self._weights, strict=True)
        ]

    def nowhere(self) -> list[Keyword]:
        """The keywords that no record can hold."""
        return [
            each
            for each in self._scored
            if not isinstance(each, Range) and not self._counts[self._clue(each)]
        ]

    def has_label(self) -> bool:
        return self._label is None or self._counts[self._roots()] > 0

    def _read(self, keyword: Keyword) -> Readings:
        readings = Readings.of(keyword)
        if not keyword.prefix:
            return readings
        words = completions(keyword, self._snapshot)
        if len(words) > MAX_COMPLETIONS:
            counts = self._snapshot.counts([(word,) for word in words])
            self.notes.append(
                f"{keyword.text} was taken for the {MAX_COMPLETIONS} commonest of {len(words):,} words."
            )
            words = tuple(
                word for _, word in sorted(zip((-n for n in counts), words, strict=True))[:MAX_COMPLETIONS]
            )
        return replace(readings, completions=words)

    # Asking the store

    def _rank(self, ranks: range) -> RankedRecords:
        """Make the store's query, and run it. The counts that scores need come along."""
        ways = [way for keyword in self.readings for way in self._needs(keyword)]
        self._count([each for way in ways if len(way) > 1 for each in way])
        clues = [self._clue(each) for each in self._scored]
        required = [each for item in self.request.required for each in self._required(item)]
        self.query = RecordQuery(
            scored=_affordable(map(self._clause, self._scored, self._weights))
            or [{naming.EVERY_RECORD: 1.0}],
            required=list(dict.fromkeys([*required, self._roots()] if self._label is not None else required))
            + (
                [frozenset().union(*clues)] if clues and not required else []
            ),  # An outer title is not enough.
            excluded=frozenset().union(
                *map(self._clue, filter(self._is_excluded_by_store, self.request.excluded))
            ),
        )
        single = [self._clue(leaf) for each in self._scored for leaf in leaves(each)]
        return self._count(
            [*clues, *single, self._roots(), frozenset({naming.NOT_ENGLISH})], self.query, ranks
        )

    def _count(
        self, sets: Iterable[Features], query: RecordQuery | None = None, ranks: range = range(0)
    ) -> RankedRecords:
        new = [each for each in dict.fromkeys(sets) if each not in self._counts]
        if not new and query is None:
            return RankedRecords([], 0, True, None)
        ranked = self._snapshot.best_records(query or RecordQuery(()), ranks, new)
        assert ranked.counts is not None
        self.records, self.length, holding = ranked.counts
        self._counts.update(zip(new, holding, strict=True))
        return ranked

    def _count_each(self, some: Collection[str]) -> dict[str, int]:
        self._count(frozenset({each}) for each in some)
        return {each: self._counts[frozenset({each})] for each in some}

    def _find_languages(self) -> bool:
        """Whether records in other languages than English are in scope."""
        if not self._counts[frozenset({naming.NOT_ENGLISH})]:
            return False
        counts = self._count_each(list(map(naming.language_feature, loose.languages())))
        self._languages += [each for each in loose.languages() if counts[naming.language_feature(each)]]
        return True

    def _correct(self) -> bool:
        """Let near spellings stand for the words that occur nowhere. Whether any has some."""
        unknown = [
            leaf
            for leaf in dict.fromkeys(leaf for each in self._scored for leaf in leaves(each))
            if not self._counts[self._clue(leaf)] and not self.readings[leaf].is_strict and leaf.words
        ]
        for keyword in [each for each in unknown if each.words[0].isalpha()][:MAX_CORRECTIONS]:
            if near := suggest(keyword.words[0], self._snapshot, nearest=True):
                self.spellings[keyword] = near
                self.readings[keyword] = self.readings[keyword].with_spellings(near)
        return bool(self.spellings)

    # Features

    def _needs(self, keyword: Keyword) -> list[list[Features]]:
        if not isinstance(keyword, Range):
            return self.readings[keyword].needs(self._languages)
        labels = self.labels.features(keyword.label)
        buckets = [
            b
            for least, most in keyword.intervals
            for b in quantities.covering(least.kind, least.value, most.value)
        ]
        return [[frozenset(naming.range_feature(label, bucket) for label in labels for bucket in buckets)]]

    def _clue(self, item: Item) -> Features:
        """Features of which every record that holds the item has one: for each way to hold it, the rarest."""
        if isinstance(item, Term):
            return self._clue(item.occurrences[0])
        if isinstance(item, Either):
            return frozenset().union(*map(self._clue, item.options))
        ways = self._needs(item)
        return frozenset().union(
            *(way[0] if len(way) == 1 else min(way, key=self._counts.__getitem__) for way in ways)
        )

    def _clause(self, keyword: Keyword, weight: float) -> dict[str, float]:
        if any(isinstance(leaf, Range) for leaf in leaves(keyword)):  # It has too many features to score by.
            return {naming.EVERY_RECORD: 1.0}
        clause = dict.fromkeys(sorted(self._clue(keyword)), weight)
        if keyword in self.readings and self.readings[keyword].is_plain:
            clause |= dict.fromkeys(map(naming.outer_feature, list(clause)), weight * OUTSIDE)
        return clause

    def _required(self, item: Item) -> list[Features]:
        if isinstance(item, Term):
            return [each for inner in item.items for each in self._required(inner)]
        if isinstance(item, Either):
            return [self._clue(item)]
        ways = self._needs(item)
        labels = [frozenset(self.labels.features(label)) for label in sorted(item.labels)]
        return [
            *(
                sorted(ways[0], key=lambda each: self._counts.get(each, 0))[:2]
                if len(ways) == 1
                else [self._clue(item)]
            ),
            *labels[:1],
        ]

    def _is_excluded_by_store(self, item: Item) -> bool:
        return all(not isinstance(each, Term) for each in _parts(item)) and all(
            self.readings[leaf].is_plain for leaf in leaves(item)
        )

    def _roots(self) -> Features:
        names = () if self._label is None else (self._label, local_name(self._label))
        return frozenset(map(naming.root_feature, names))


def _parts(item: Item) -> Iterator[Item]:
    yield item
    if isinstance(item, Either):
        for option in item.options:
            yield from _parts(option)


def _affordable(clauses: Iterable[dict[str, float]]) -> list[dict[str, float]]:
    """A cluster scores by only so many features. The keywords past that count only in the second score."""
    kept, features_left = [], _MOST_SCORED
    for clause in clauses:
        features_left -= len(clause)
        kept.append(clause if features_left >= 0 else {naming.EVERY_RECORD: 1.0})
    return kept
