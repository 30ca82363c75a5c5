"""Finds the records whose titles a query's words are in, so that `buyer:farrag` holds where an id stands."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

from cohesive_es.find.compile.features import FeaturePlan, Signs
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.compile.schema import Caveat
from cohesive_es.find.match.matcher import Matcher
from cohesive_es.find.retrieve.targets import Targets
from cohesive_es.query.conditions import Condition, leaves
from cohesive_es.query.terms import Keyword
from cohesive_es.records.links import Target, title_of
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
        self._asked: dict[tuple[Signs, Signs], list[RecordTree]] = {}
        self.caveats: list[Caveat] = []

    def holding(
        self, features: FeaturePlan, matcher: Matcher, first: Sequence[RecordTree] | None
    ) -> dict[Keyword, frozenset[Target]]:
        """Return the records that each keyword names. Bare words need the counts of a `first` answer."""
        plan = features.plan
        words = [each for each in plan.forms if not isinstance(each, Condition)]
        families = {each: self._families(each, plan) for each in words if each.labels or each.inside}
        labelled = {each: features.own_signs(each) for each, some in families.items() if some}
        found = self._read(labelled, frozenset().union(*families.values()), MOST_READ)
        named = _with_the_words(self._may_be_named(found, matcher), matcher, lambda word, _: word in labelled)
        return named if first is None else named | self._by_bare_words(features, matcher, first)

    def _by_bare_words(
        self, features: FeaturePlan, matcher: Matcher, first: Sequence[RecordTree]
    ) -> dict[Keyword, frozenset[Target]]:
        """A common word names only the records whose whole titles are in the query."""
        plan, counts = features.plan, features.counts
        telling = (each for each, weight in zip(plan.scored, plan.weights, strict=True) if weight == 1)
        signs = {
            word: features.own_signs(word)
            for each in telling
            for word in leaves(each)
            if not (isinstance(word, Condition) or word.labels or word.inside)
        }
        rare = {word: some for word, some in signs.items() if 0 < counts.get(some, 0) <= RARE}
        names = {key: frozenset({name_feature(key)}) for key in plan.names}
        whole = {key: some for key, some in names.items() if 0 < counts.get(some, 0) <= RARE}
        at_hand = {
            some: [each.tree for each in matcher.matches(first) if each.found[plan.number[word]]]
            for word, some in rare.items()
        }
        at_hand |= {some: [tree for tree in first if key in tree.name_keys] for key, some in whole.items()}
        if all(len(trees) == counts[some] for some, trees in at_hand.items()):
            found = list(dict.fromkeys(chain.from_iterable(at_hand.values())))
        else:
            sought = {word: rare.get(word, frozenset()).union(*whole.values()) for word in signs}
            found = self._read(sought, frozenset(self._targets.labels), sum(map(counts.__getitem__, at_hand)))

        def is_named(word: Keyword, target: Target) -> bool:
            return word in rare or (word in signs and not whole.keys().isdisjoint(name_keys(target.title)))

        targets = self._may_be_named(found, matcher)
        return _with_the_words(
            self._targets.referred_to(targets) if targets[1:] else targets, matcher, is_named
        )

    def _families(self, word: Keyword, plan: Plan) -> frozenset[str]:
        """Return the marks of the ids that stand under one of a word's labels."""
        labels = {each for name in (*word.labels, *word.inside) for each in plan.labels.features(name)}
        return frozenset(family for family, held in self._targets.labels.items() if labels & held)

    def _read(self, sought: Mapping[Keyword, Signs], families: Signs, most: int) -> list[RecordTree]:
        if not (signs := frozenset().union(*sought.values())):
            return []
        if (signs, families) not in self._asked:
            found, are_all = self._targets.trees(RecordQuery((), [signs, families]), most)
            self._asked[signs, families] = found
            if not are_all:
                text = (
                    f"More than {MOST_READ:,} records with ids hold {' or '.join(map(str, sought))}, "
                    "so some references to them were missed. Use a rarer word, or := with an id."
                )
                self.caveats.append(Caveat(text, may_be_wrong=True))
        return self._asked[signs, families]

    def _may_be_named(self, found: Iterable[RecordTree], matcher: Matcher) -> list[Target]:
        """Return those of some records that others may refer to, and whose titles may hold a keyword."""
        titled = (tree for tree in found if matcher.texts.may_match(title_of(tree), tree.context.language))
        return [each for each in self._targets.note(titled) if any(map(self._targets.may_resolve, each.keys))]


def _with_the_words(
    found: Iterable[Target], matcher: Matcher, is_wanted: Callable[[Keyword, Target], bool]
) -> dict[Keyword, frozenset[Target]]:
    keywords, named = list(matcher.plan.forms), defaultdict[Keyword, set[Target]](set)
    for target in found:
        for number in matcher.texts.keywords_in(target.language, target.title):
            if is_wanted(keywords[number], target):
                named[keywords[number]].add(target)
    return {word: frozenset(targets) for word, targets in named.items()}
