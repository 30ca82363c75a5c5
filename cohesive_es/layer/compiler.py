"""Compiles a plan to the server's own query, which every right document matches.

The server *decides* an item if just the documents that hold it match. The other items only narrow the
candidates down, and the matcher checks them.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.compile.schema import Caveat
from cohesive_es.layer.catalog import MappedFields, lies_under, paths_above
from cohesive_es.layer.clauses import EVERYTHING, NOTHING, Clause, any_clause, in_nested, one_of
from cohesive_es.layer.conditions import condition_clause
from cohesive_es.layer.mapping import Layout, Leaf
from cohesive_es.layer.words import WordCompiler
from cohesive_es.query.conditions import Braces, Condition, Either, Item
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import every

EVERY_WORD = "every word"
"""Where bare words are only wanted, this names the clause by which a hit that has them all scores twice."""

_UNCHECKED = Clause(EVERYTHING, is_exact=False)


class Compiled(NamedTuple):
    query: Json
    decided: frozenset[Item]
    caveats: Sequence[Caveat]


@dataclass
class Compiler:
    plan: Plan
    catalog: MappedFields
    words: WordCompiler
    may_scan: bool = True
    """Whether the cluster allows the queries that it calls expensive."""
    holding: Mapping[Keyword, Set[str] | None] = field(default_factory=dict)
    """The only paths in which some words are to be sought; or None for a word that is left to the matcher."""
    _unsearchable: set[str] = field(default_factory=set)
    _skipped: set[str] = field(default_factory=set)
    _unstored: set[str] = field(default_factory=set)

    def compiled(self) -> Compiled:
        request = self.plan.request
        items = list(dict.fromkeys((*request.items, *request.excluded)))
        by_layout = [{item: self._whole(item, layout) for item in items} for layout in self.catalog.layouts]
        decided = {item for item in items if all(clauses[item].is_exact for clauses in by_layout)}
        if not self.plan.needs_every_word and not decided.issuperset(self.plan.wanted):
            decided.difference_update(self.plan.wanted)  # The matcher must know whether a record has any.
        query = across(self.catalog, (self._query(clauses, decided) for clauses in by_layout))
        return Compiled(query, frozenset(decided), self._caveats())

    def _query(self, clauses: Mapping[Item, Clause], decided: Set[Item]) -> Json:
        plan, request = self.plan, self.plan.request
        needed = dict.fromkeys(request.items if plan.needs_every_word else request.required)
        scoring = [item for item in needed if not isinstance(item, Condition | Braces)]
        parts = {
            "must": [clauses[item].query for item in scoring],
            "filter": [clauses[item].query for item in needed if item not in scoring],
            "should": [] if plan.needs_every_word else [clauses[item].query for item in plan.wanted],
            "must_not": [clauses[item].query for item in request.excluded if item in decided],
        }
        if wanted := parts["should"]:
            parts["should"] = [*wanted, {"bool": {"must": wanted, "_name": EVERY_WORD}}]
        if needed or not parts["should"]:
            parts["must"] = parts["must"] or [EVERYTHING]
        return {"bool": {name: queries for name, queries in parts.items() if queries}}

    def _whole(self, item: Item, layout: Layout) -> Clause:
        request, unstored = self.plan.request, set(self._unstored)
        is_needed = item in (request.items if self.plan.needs_every_word else request.required)
        has_company = is_needed and len(request.items) > 1 and item not in request.excluded
        clause = self._item(item, layout, "", has_company=has_company)
        if clause.is_exact:
            self._unstored = unstored
        return clause

    def _item(self, item: Item, layout: Layout, part: str, *, has_company: bool = False) -> Clause:
        """`part` is the path of the braces around the item. `has_company` says that others are needed too."""
        if isinstance(item, Either):
            return any_clause(self._item(each, layout, part) for each in item.options)
        if isinstance(item, Term):
            inner = (self._item(each, layout, part, has_company=len(item.items) > 1) for each in item.items)
            return Clause({"bool": {"must": [each.query for each in inner]}}, is_exact=False)
        if isinstance(item, Braces):
            return any_clause(
                self._braces(item, layout, path, part) for path in self.catalog.parts(item, part)
            )
        if isinstance(item, Condition):
            return self._condition(item, layout, part)
        return self._word(item, layout, part, has_company)

    def _braces(self, braces: Braces, layout: Layout, path: str, part: str) -> Clause:
        if not any(lies_under(each, path) for each in layout.leaves):
            return Clause(NOTHING)
        inner = self.in_part(braces, layout, path)
        return inner._replace(query=in_nested(inner.query, _nested(layout, path), _nested(layout, part)))

    def in_part(self, braces: Braces, layout: Layout, path: str) -> Clause:
        """Match the nodes at a path that meet a pair of braces, from inside any `nested` object there."""
        held = [self._item(each, layout, path, has_company=len(braces.items) > 1) for each in braces.items]
        lacked = [self._item(each, layout, path) for each in braces.excluded]
        is_nested = layout.objects.get(path, False)
        query = every(*(each.query for each in held))
        if is_nested and lacked:
            query["bool"]["must_not"] = [each.query for each in lacked if each.is_exact]
        return Clause(query, is_nested and all(each.is_exact for each in (*held, *lacked)))

    def leaves(self, keyword: Keyword, layout: Layout, part: str = "") -> list[Leaf]:
        """Return the fields in which a word or condition is to be sought."""
        placed = self.catalog.placed(keyword)
        found = [leaf for path, leaf in layout.leaves.items() if path in placed and lies_under(path, part)]
        if isinstance(keyword, Condition):
            compared = {each.column.field.name for each in self.plan.key_ranges[keyword]}
            return [leaf for leaf in found if leaf.path in compared]
        return found

    def _noted(self, keyword: Keyword, layout: Layout, part: str) -> list[Leaf]:
        leaves = self.leaves(keyword, layout, part)
        unsearchable = [leaf.path for leaf in leaves if not leaf.is_searchable]
        if isinstance(keyword, Condition) or is_out_of_reach(keyword, leaves):
            self._unsearchable.update(unsearchable)
        elif keyword.labels:
            self._skipped.update(unsearchable)
        self._unstored.update(leaf.path for leaf in leaves if not leaf.is_in_source)
        return leaves

    def _condition(self, condition: Condition, layout: Layout, part: str) -> Clause:
        entered, clauses = _nested(layout, part), []
        for leaf in self._noted(condition, layout, part):
            query, is_exact = condition_clause(condition, leaf, may_scan=self.may_scan)
            clauses.append(Clause(in_nested(query, leaf.nested, entered), is_exact))
        return any_clause(clauses)

    def _word(self, word: Keyword, layout: Layout, part: str, has_company: bool) -> Clause:
        leaves = self._noted(word, layout, part)
        if is_out_of_reach(word, leaves):
            return _UNCHECKED
        if (holding := self.holding.get(word, layout.leaves.keys())) is None:
            return _UNCHECKED
        # The server finds a word under any key of a flattened field, also under one that is not meant.
        roots = {leaf.flattened for leaf in leaves if leaf.flattened}
        is_sure = all(
            layout.leaves[root] in leaves and self.catalog.visibility.shows_all_under(root) for root in roots
        )
        sought = [each for each in searched(leaves, layout) if each.path in holding]
        clause = self.words.clause(
            self.plan.forms[word],
            sought,
            _nested(layout, part),
            may_be_dropped=has_company and word.text.isalpha() and not word.prefix,
        )
        return Clause(clause.query, clause.is_exact and is_sure)

    def _caveats(self) -> list[Caveat]:
        return [
            *(
                Caveat(f"The server cannot search {path}, so it had to be checked in each document.")
                for path in sorted(self._unsearchable)
            ),
            *(Caveat(f"The server cannot search {path}.") for path in sorted(self._skipped)),
            *(
                Caveat(f"{path} is left out of _source, so it could not be checked.", may_be_wrong=True)
                for path in sorted(self._unstored)
            ),
        ]


def is_out_of_reach(word: Keyword, leaves: Sequence[Leaf]) -> bool:
    """Say whether a word's labels or braces name only fields that the server cannot search."""
    return bool((word.labels or word.inside) and leaves) and not any(leaf.is_searchable for leaf in leaves)


def searched(leaves: Iterable[Leaf], layout: Layout) -> list[Leaf]:
    """Return the fields in which the server can seek a word. A flattened one stands for all its keys."""
    paths = dict.fromkeys(leaf.flattened or leaf.path for leaf in leaves if leaf.is_searchable)
    return [layout.leaves[path] for path in paths]


def _nested(layout: Layout, path: str) -> list[str]:
    """The `nested` objects at and around a path, the outermost first."""
    return [each for each in (*paths_above(path), path) if layout.objects.get(each)]


def across(catalog: MappedFields, queries: Iterable[Json]) -> Json:
    """Join one query for each layout. The server drops, unread, those that name other indexes."""
    first, *others = listed = list(queries)
    if all(each == first for each in others):
        return first
    return one_of(
        {"bool": {"must": [query], "filter": [{"terms": {"_index": layout.indexes}}]}}
        for query, layout in zip(listed, catalog.layouts, strict=True)
    )
