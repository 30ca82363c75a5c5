"""Finds the records whose titles a query's words are in, so that `buyer:farrag` holds where an id stands."""

from collections.abc import Callable, Mapping, Sequence

from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.features import FeaturePlan, Signs
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.compile.schema import Caveat
from cohesive_es.find.match.matcher import Matcher
from cohesive_es.find.retrieve.targets import Targets
from cohesive_es.query.conditions import Condition, leaves
from cohesive_es.query.terms import Keyword
from cohesive_es.records.links import Target
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_indexer.records.names import name_keys
from cohesive_indexer.records.naming import name_feature

RARE = 50
"""A bare word that at most so many records hold names those that have it in their titles."""
MOST_READ = 5_000
"""So many records are read for the titles that hold the words with labels."""


class Titles:
    def __init__(self, targets: Targets) -> None:
        self._targets = targets
        self._asked: dict[tuple[Signs, Signs], list[Target]] = {}
        self.caveats: list[Caveat] = []
        self.at_hand: Sequence[RecordTree] | None = None
        """All the records that hold any word of the query, if a first answer had them all."""

    def holding(self, features: FeaturePlan, *, with_bare_words: bool) -> dict[Keyword, frozenset[Target]]:
        """Return the records that each keyword names. Bare words need the counts of a first answer."""
        plan = features.plan
        words = [each for each in plan.forms if not isinstance(each, Condition)]
        families = {each: self._families(each, plan) for each in words if each.labels or each.inside}
        labelled = {each: features.own_signs(each) for each, some in families.items() if some}
        found = self._read(labelled, frozenset().union(*families.values()))
        named = _with_the_words(found, plan, lambda word, _: word in labelled)
        if with_bare_words:
            named |= self._by_bare_words(features)
        return named

    def _by_bare_words(self, features: FeaturePlan) -> dict[Keyword, frozenset[Target]]:
        """A common word names only the records whose whole titles are in the query."""
        plan = features.plan
        telling = (each for each, weight in zip(plan.scored, plan.weights, strict=True) if weight == 1)
        bare = [
            word
            for each in telling
            for word in leaves(each)
            if not (isinstance(word, Condition) or word.labels or word.inside)
        ]
        signs = {word: features.own_signs(word) for word in bare}
        rare = {word: some for word, some in signs.items() if 0 < features.counts.get(some, 0) <= RARE}
        whole = {
            key for key in plan.names if 0 < features.counts.get(frozenset({name_feature(key)}), 0) <= RARE
        }
        sought = {word: rare.get(word, frozenset()).union(map(name_feature, whole)) for word in bare}
        if self.at_hand is None:
            found = self._read(sought, frozenset(self._targets.labels))
        else:
            known = self._targets.note(self.at_hand if rare or whole else ())
            found = [each for each in known if any(map(self._targets.may_resolve, each.keys))]

        def is_named(word: Keyword, target: Target) -> bool:
            return word in rare or (word in signs and not whole.isdisjoint(name_keys(target.title)))

        return _with_the_words(found, plan, is_named)

    def _families(self, word: Keyword, plan: Plan) -> frozenset[str]:
        """Return the marks of the ids that stand under one of a word's labels."""
        labels = {each for name in (*word.labels, *word.inside) for each in plan.labels.features(name)}
        return frozenset(family for family, held in self._targets.labels.items() if labels & held)

    def _read(self, sought: Mapping[Keyword, Signs], families: Signs) -> list[Target]:
        if not (signs := frozenset().union(*sought.values())):
            return []
        if (signs, families) not in self._asked:
            found, are_all = self._targets.read(RecordQuery((), [signs, families]), MOST_READ)
            self._asked[signs, families] = found
            if not are_all:
                text = (
                    f"More than {MOST_READ:,} records with ids hold {' or '.join(map(str, sought))}, "
                    "so some references to them were missed. Use a rarer word, or := with an id."
                )
                self.caveats.append(Caveat(text, may_be_wrong=True))
        return self._asked[signs, families]


def _with_the_words(
    found: Sequence[Target], plan: Plan, is_wanted: Callable[[Keyword, Target], bool]
) -> dict[Keyword, frozenset[Target]]:
    if not found:
        return {}
    matcher, keywords, named = Matcher(plan, Budget()), list(plan.forms), dict[Keyword, set[Target]]()
    for target in found:
        for number, *_ in matcher.in_short(target.title, target.language):
            if is_wanted(keywords[number], target):
                named.setdefault(keywords[number], set()).add(target)
    return {word: frozenset(targets) for word, targets in named.items()}
