"""Asks the server about single words: which occur nowhere, what is near them, and which fields hold them."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from cohesive_es.find.retrieve.words import MAX_CORRECTIONS, slips_allowed
from cohesive_es.layer.clauses import in_nested, one_of
from cohesive_es.layer.cluster import HitSearcher
from cohesive_es.layer.compiler import Compiler, across, is_out_of_reach, searched
from cohesive_es.layer.mapping import KEYWORDS, Leaf
from cohesive_es.layer.sample import values_in
from cohesive_es.query.conditions import Condition, leaves
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import every, hits_of
from cohesive_es.stores.vocabulary import SUGGESTIONS, edit_distance
from cohesive_indexer.words.analyzer import words

MOST_CLAUSES = 900
"""A cluster may refuse a query of more than 1,024."""
_FIELDS_AT_ONCE = 32
_DOCUMENTS_READ = 20


class Prober(NamedTuple):
    compiler: Compiler
    searcher: HitSearcher
    scope: Sequence[Json]
    deadline: float

    def absent(self) -> list[Keyword]:
        """Return the query's words that no document in scope holds."""
        sought = [each for item in self.compiler.plan.scored for each in leaves(item)]
        sought = [each for each in dict.fromkeys(sought) if not isinstance(each, Condition)]
        sought = list(filter(self._may_be_told, sought))
        held = self._holding([(word, self._leaves(word)) for word in sought], _FIELDS_AT_ONCE * 8)
        return [word for word in sought if word not in held]

    def near(self, absent: Sequence[Keyword]) -> dict[Keyword, list[str]]:
        """Return near spellings, the likeliest first. They come only from documents in scope."""
        forms, catalog = self.compiler.plan.forms, self.compiler.catalog
        unknown = [word for word in absent if not forms[word].is_strict and word.words[0].isalpha()]
        unknown = [word for word in unknown if slips_allowed(word.words[0])][:MAX_CORRECTIONS]
        unknown = unknown if self.compiler.may_scan else []
        bodies = [
            {
                "query": self._in_scope(
                    self._leaves(word)[: MOST_CLAUSES // 2], partial(_fuzzy, word.words[0])
                ),
                "size": _DOCUMENTS_READ,
                "_source": catalog.source_filter,
            }
            for word in unknown
        ]
        found = {}
        for word, response in zip(unknown, self._search(bodies), strict=True):
            placed, typed = catalog.placed(word), word.words[0]
            values = (pair for hit in hits_of(response) for pair in values_in(hit.get("_source", {})))
            counts = Counter(each for path, value in values if path in placed for each in words(str(value)))
            edits = {other: edit_distance(typed, other, slips_allowed(typed)) for other in counts}
            if (fewest := min(filter(None, edits.values()), default=0)) and fewest <= slips_allowed(typed):
                found[word] = [each for each, _ in counts.most_common() if edits[each] == fewest][
                    :SUGGESTIONS
                ]
        return found

    def fields_holding(self) -> dict[Keyword, set[str] | None]:
        """Return the paths that hold each word, for a mapping that has too many fields to name them all.

        A word that is in too many of them gets None.
        """
        sought = [each for each in self.compiler.plan.forms if not isinstance(each, Condition)]
        held = self._holding([(word, self._leaves(word)) for word in sought], _FIELDS_AT_ONCE)
        if sum(map(len, held.values())) * 3 > MOST_CLAUSES:
            held = self._holding(list(held.items()), 1)
        found: dict[Keyword, set[str] | None] = {}
        room = MOST_CLAUSES if self.compiler.plan.needs_every_word else MOST_CLAUSES // 2
        for word in sorted(sought, key=lambda each: len(held.get(each, ()))):
            forms, some = self.compiler.plan.forms[word], held.get(word, [])
            room -= sum(max(len(leaf.analyzed), 1) for leaf in some) * (
                1 + len(forms.synonyms) + bool(word.prefix)
            )
            found[word] = {leaf.path for leaf in some} if room >= 0 else None
        return found

    def _may_be_told(self, word: Keyword) -> bool:
        """A word may stand in a field that cannot be searched, or under a hidden key of a flattened one."""
        catalog = self.compiler.catalog
        named = [leaf for layout in catalog.layouts for leaf in self.compiler.leaves(word, layout)]
        roots = {leaf.flattened for leaf in named if leaf.flattened}
        return not is_out_of_reach(word, named) and all(map(catalog.visibility.shows_all_under, roots))

    def _in_scope(self, some: Sequence[Leaf], query: Callable[[list[Leaf]], Json]) -> Json:
        """Each index is asked only about the fields that it has, since another's may have other types."""
        catalog = self.compiler.catalog
        own = ([leaf for leaf in some if layout.leaves.get(leaf.path) == leaf] for layout in catalog.layouts)
        return every(*self.scope, across(catalog, map(query, own)))

    def _leaves(self, word: Keyword) -> list[Leaf]:
        compiler = self.compiler
        found = (
            leaf for each in compiler.catalog.layouts for leaf in searched(compiler.leaves(word, each), each)
        )
        return list(dict.fromkeys(found))

    def _holding(
        self, sought: Sequence[tuple[Keyword, list[Leaf]]], at_once: int
    ) -> dict[Keyword, list[Leaf]]:
        """Ask about `at_once` fields at a time, and return each word's fields in the groups that hold it."""
        asked = [
            (word, some[at : at + at_once]) for word, some in sought for at in range(0, len(some), at_once)
        ]
        queries = (self._in_scope(some, partial(self._exact, word)) for word, some in asked)
        bodies = [{"query": query, "size": 1, "_source": False} for query in queries]
        held: dict[Keyword, list[Leaf]] = {}
        for (word, some), response in zip(asked, self._search(bodies), strict=True):
            if hits_of(response):
                held.setdefault(word, []).extend(some)
        return held

    def _exact(self, word: Keyword, some: Sequence[Leaf]) -> Json:
        return self.compiler.words.clause(self.compiler.plan.forms[word], some).query

    def _search(self, bodies: Sequence[Json]) -> list[Json]:
        return self.searcher.search(bodies, self.deadline) if bodies else []


def _fuzzy(word: str, some: Sequence[Leaf]) -> Json:
    near = {"fuzziness": slips_allowed(word), "rewrite": "constant_score"}
    queries = []
    for leaf in some:
        sought = [(each.name, word) for each in leaf.analyzed[:1]]
        if not sought and leaf.whole and leaf.whole.type in KEYWORDS:
            sought = [(leaf.whole.name, word), (leaf.whole.name, word.title())]
        queries += [
            in_nested({"fuzzy": {name: {"value": text, **near}}}, leaf.nested) for name, text in sought
        ]
    return one_of(queries)
