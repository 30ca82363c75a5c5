"""From a plan to what a store can rank and filter by. A record that meets the plan always meets this."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.compile.references import referring_to
from cohesive_es.query.conditions import Braces, Condition, Either, Item, Range, leaves, walk
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.stores.protocols.records import KeyRange, RecordQuery
from cohesive_indexer.records import loose, naming, quantities
from cohesive_indexer.trees.labels import local_name, unescape

Signs = frozenset[str | KeyRange]
"""Features and ranges of keys, of which a record needs any one."""

_NO_SIGNS: Signs = frozenset()

OUTSIDE = 0.2
"""What a word weighs in the title of an outer record."""
_AS_A_NAME = 3.0
"""In the store's ranking, what each word weighs in a title that is the query. It brings such records in."""
_IN_A_COMPOUND = 0.3
"""What a word weighs there as half of a compound, which is much rarer than the word and would outweigh it."""
_MOST_SCORED = 300
_BARELY = 0.001
_BY_REFERENCE = 0.5
"""In the store's ranking, what a word weighs in the title of a record that is referred to."""
_MOST_REFERRING = 40


@dataclass(frozen=True)
class FeaturePlan:
    plan: Plan
    label: str | None
    languages: Sequence[str]
    outer_values: Mapping[Keyword, frozenset[KeyRange]]
    """For a word with a label: the values of outer records that hold it."""
    counts: Mapping[Signs, int]
    """How many records have some signs. Those of `to_choose_from` must be known before the rest is asked."""

    _own_signs: dict[Keyword, Signs] = field(default_factory=dict, init=False)

    def to_choose_from(self) -> list[Signs]:
        """A keyword of several words is sought by its rarest."""
        return [
            each for keyword in self.plan.forms for way in self._ways(keyword) if len(way) > 1 for each in way
        ]

    def to_score_by(self) -> list[Signs]:
        """The signs whose counts the scores and the notes need."""
        words = [
            leaf for each in self.plan.scored for leaf in leaves(each) if not isinstance(leaf, Condition)
        ]
        return list(map(self.sign_of, [*self.plan.scored, *words]))

    def query(self) -> RecordQuery:
        plan, request = self.plan, self.plan.request
        required = [each for item in request.required for each in self._required(item)]
        if plan.wanted and not required:  # A word in an outer title alone makes no result.
            required.append(frozenset().union(*map(self.sign_of, plan.wanted)))
        if plan.needs_every_word and len(request.items) > 1:
            required += map(self._here_or_outside, plan.wanted)
        if self.label is not None:
            required.append(self.roots())
        if plan.named.required:
            required.append(referring_to(plan.named.required))
        clauses = list(map(self._clause, plan.scored, plan.weights))
        for key, places in plan.names.items():
            clauses[places[0]][naming.name_feature(key)] = _AS_A_NAME * len(places)
        return RecordQuery(
            scored=_affordable(clauses),
            required=list(dict.fromkeys(required)),
            excluded=frozenset().union(*map(self.sign_of, filter(self._is_decided, request.excluded))),
        )

    def trial(self, words: Sequence[Keyword], typed: "FeaturePlan") -> RecordQuery:
        """Return a query for the records that have all these words, some in a form that `typed` lacks."""
        new = {
            each: 1.0 for word in words for each in self._features(word) if each not in typed.sign_of(word)
        }
        query = self.query()
        return query._replace(
            scored=_affordable([new]), required=[*query.required, *map(self._here_or_outside, words)]
        )

    @property
    def is_exact(self) -> bool:
        """Whether every record that meets the store's query meets the plan."""
        request, named = self.plan.request, self.plan.named
        if named.required and not named.is_unique:
            return False
        return not self.plan.record_path and all(map(self._is_decided, (*request.items, *request.excluded)))

    def sign_of(self, item: Item) -> Signs:
        """Signs of which every record that holds the item has one: for each way to hold it, the rarest."""
        if isinstance(item, Term | Braces):
            return self.sign_of(item.items[0]) if item.items else frozenset({naming.EVERY_RECORD})
        if isinstance(item, Either):
            return frozenset().union(*map(self.sign_of, item.options))
        if not (self.outer_values or self.plan.named.by_word):
            return self.own_signs(item)
        return self.own_signs(item).union(
            self.outer_values.get(item, ()), self.plan.named.features.get(item, ())
        )

    def own_signs(self, keyword: Keyword) -> Signs:
        """Return a keyword's signs without those of outer values and references."""
        if (signs := self._own_signs.get(keyword)) is None:
            ways = self._ways(keyword)
            rarest = [way[0] if len(way) == 1 else min(way, key=self.counts.__getitem__) for way in ways]
            signs = self._own_signs[keyword] = _NO_SIGNS.union(*rarest)
        return signs

    def roots(self) -> Signs:
        """The signs of the records that have the label. Of a path, they tell only one label on it."""
        if self.plan.record_path:
            known = [unescape(step) for step in self.plan.record_path if step != "*"]
            return frozenset({naming.label_feature(known[-1]) if known else naming.EVERY_RECORD})
        names = () if self.label is None else (self.label, local_name(self.label))
        return frozenset(map(naming.root_feature, names))

    def _ways(self, keyword: Keyword) -> Sequence[Sequence[Signs]]:
        """For each way of holding a keyword, all that a record then has."""
        if keyword in self.plan.key_ranges:
            return [[self.plan.key_ranges[keyword]]]
        if not isinstance(keyword, Range):
            return self.plan.forms[keyword].features(self.languages)
        buckets = quantities.covering_bounds(keyword.least, keyword.most)
        labels = self.plan.labels.features(keyword.name)
        return [[frozenset(naming.range_feature(label, bucket) for label in labels for bucket in buckets)]]

    def _required(self, item: Item) -> list[Signs]:
        if isinstance(item, Term | Braces):
            named = [frozenset(self.plan.labels.features(item.name))] if isinstance(item, Braces) else []
            return [*named, *(each for inner in item.items for each in self._required(inner))]
        if isinstance(item, Either) or self.outer_values.get(item) or item in self.plan.named.by_word:
            return [self.sign_of(item)]
        ways = self._ways(item)
        words = (
            sorted(ways[0], key=lambda each: self.counts.get(each, 0))
            if len(ways) == 1
            else [self.sign_of(item)]
        )
        labels = [] if isinstance(item, Condition) else sorted(item.labels)[:1]
        return [*words[:2], *(frozenset(self.plan.labels.features(label)) for label in labels)]

    def _here_or_outside(self, item: Item) -> Signs:
        plain = (leaf for leaf in leaves(item) if self.plan.forms[leaf].is_plain)
        return self.sign_of(item).union(
            naming.outer_feature(each) for leaf in plain for each in self._features(leaf)
        )

    def _features(self, keyword: Keyword) -> list[str]:
        signs = self.sign_of(keyword) - self._referring(keyword)
        return sorted(each for each in signs if isinstance(each, str))

    def _referring(self, keyword: Keyword) -> frozenset[str]:
        return frozenset().union(*(self.plan.named.features.get(each, ()) for each in leaves(keyword)))

    def _clause(self, keyword: Keyword, weight: float) -> dict[str, float]:
        if any(isinstance(each, Condition | Braces) for each in walk(keyword)):
            return {naming.EVERY_RECORD: 1.0}
        clause = dict.fromkeys(self._features(keyword), weight)
        for word in self.plan.forms[keyword].compounds if keyword in self.plan.forms else ():
            clause |= {loose.stem(word, language): weight * _IN_A_COMPOUND for language in self.languages}
        referring = self._referring(keyword)
        if not referring.union(clause) >= self.sign_of(keyword):  # It may hold by an outer value alone.
            clause[naming.EVERY_RECORD] = _BARELY
        elif keyword in self.plan.forms and self.plan.forms[keyword].is_plain:
            clause |= {naming.outer_feature(feature): each * OUTSIDE for feature, each in clause.items()}
        if len(referring) > _MOST_REFERRING:
            return clause | {naming.EVERY_RECORD: _BARELY}
        return clause | dict.fromkeys(sorted(referring), weight * _BY_REFERENCE)

    def _is_decided(self, item: Item) -> bool:
        """Whether a record holds an item just when it has one of its signs."""
        if isinstance(item, Term | Braces):
            return False
        if isinstance(item, Either):
            return all(map(self._is_decided, item.options))
        if item in self.plan.named.by_word and (item.inside or not self.plan.named.is_unique):
            return False
        return not item.labels if item in self.plan.key_ranges else self.plan.forms[item].is_plain


def _affordable(clauses: Iterable[dict[str, float]]) -> list[dict[str, float]]:
    """A cluster scores by only so many features. The keywords past that count only in the second score."""
    kept, features_left = [], _MOST_SCORED
    for clause in clauses:
        features_left -= len(clause)
        kept.append(clause if features_left >= 0 else {naming.EVERY_RECORD: 1.0})
    return kept
