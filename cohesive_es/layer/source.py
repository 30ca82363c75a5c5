"""The candidates of a query on an application's own index."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.find.compile.plan import Counting, Plan, Sorting, compile_plan
from cohesive_es.find.compile.schema import Caveat, NamedField
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.find.retrieve.source import Fetch, Fetched, Remarks, Statistics
from cohesive_es.layer import aggregations
from cohesive_es.layer.aggregations import Column, column_of
from cohesive_es.layer.catalog import Catalog, paths_above
from cohesive_es.layer.cluster import Cluster
from cohesive_es.layer.compiler import Compiler
from cohesive_es.layer.cursor import MOST_AT_ONCE, TIE_BREAKERS, Cursor
from cohesive_es.layer.documents import trees_of_hits
from cohesive_es.layer.mapping import FLATTENED, KEYWORDS
from cohesive_es.layer.probing import Prober
from cohesive_es.layer.words import WordCompiler
from cohesive_es.query.question import Question
from cohesive_es.query.terms import Keyword
from cohesive_es.results.facets import Facet
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import hits_of
from cohesive_indexer.records.titles import is_name, is_title
from cohesive_indexer.values.views import FOLDED

IN_TITLE = 2.0
"""The boost of a top-level field such as `title` or `name`, unless it is given another."""
CANDIDATES_PER_RECORD = 4
"""Where hits must be checked, the first request asks for so many for each record up to the page's end."""
FIRST_COUNTED = 250
"""If all must be checked, it asks for so many."""
COUNTED_UP_TO = 10_000
"""Unless a count is asked for, the server counts so far, as it does by default."""


_TOO_MANY_CLAUSES = re.compile("(?i)maxClauseCount|too.many.(nested.)?clauses|field expansion")


class _Tally(NamedTuple):
    counting: Counting
    column: Column
    answer: Json


class LayerSource:
    """Mostly one request is enough. Close it, to release any point in time."""

    is_scored_by_us = False

    def __init__(
        self,
        question: Question,
        choices: Choices,
        cluster: Cluster,
        catalog: Catalog,
        scope: list[Json],
        budget: Budget,
    ) -> None:
        self._choices, self._cluster, self._scope, self.budget = choices, cluster, scope, budget
        if catalog.is_open and (names := [*question.names, *choices.field_names, *choices.boost]):
            catalog = catalog.with_keys(cluster.sample(catalog, scope, budget.deadline).kinds).with_names(
                names
            )
        self._catalog, self._searcher = catalog, cluster.searcher(question.text)
        plan = compile_plan(question, choices, catalog.labels, catalog.schema)
        plan = replace(plan, sort=list(map(_by_bytes, plan.sort)))
        titles = {
            path: IN_TITLE for path in catalog.leaves if "." not in path and (is_title(path) or is_name(path))
        }
        words = WordCompiler(titles | catalog.boosts(choices.boost), self._scanned(plan))
        self._compiler = Compiler(plan, catalog, words, cluster.may_scan)
        self._cursor: Cursor | None = None
        self._order: Sequence[Sorting] = ()
        self._total: Json | None = None
        self._tallies: dict[str, _Tally] = {}
        self._absent: list[Keyword] | None = None
        self._compile()

    def close(self) -> None:
        if self._cursor:
            self._cursor.close()

    def fetch(self, wanted: Fetch) -> Fetched:
        cursor = self._cursor
        if (
            not cursor
            or wanted.facets is not None
            or (cursor.position, self._order) != (wanted.ranks.start, wanted.sort)
        ):
            cursor = self._open(wanted)
        hits, has_more = cursor.take(self._stretch(wanted.ranks))
        self.budget.spend()
        trees = trees_of_hits(hits, self._catalog, self._compared)
        matched, is_exact = cursor.position, not has_more and bool(hits or not cursor.position)
        if self._total and not is_exact:
            matched, is_exact = self._total["value"], self._total["relation"] == "eq"
        tallied = [
            aggregations.tallied_from(answer, counting, column)
            for counting, column, answer in (self._tallies.values() if wanted.facets else ())
        ]
        scores = [hit["sort"][len(self._order)] for hit in hits]
        return Fetched(trees, matched, is_exact, tallied, scores, has_more and bool(wanted.ranks))

    def statistics(self) -> Statistics:
        raise AssertionError("the server's scores are final")

    def countable(self, names: Sequence[str]) -> list[NamedField]:
        fields = map(self._catalog.schema.exactly_named, names)
        return [
            each for each in fields if column_of(each, self._compiler) or (each.views and not self.is_exact)
        ]

    def remarks(self) -> Remarks:
        near, absent = self._compiler.words.near, self._absent or []
        caveats = [*self.plan.caveats, *self._caveats]
        unsearchable = [path for path, leaf in self._catalog.leaves.items() if not leaf.is_searchable]
        if (nowhere := [word for word in absent if word not in near]) and unsearchable:
            more = f" and {len(unsearchable) - 5} more" if len(unsearchable) > 5 else ""
            caveats.append(Caveat(f"The server cannot search {', '.join(unsearchable[:5])}{more}."))
        return Remarks(caveats, spellings=near, nowhere=nowhere)

    def completed(self, facets: Mapping[str, Facet]) -> dict[str, Facet]:
        """Return the facets, with the figures of those that have too many values to list."""
        found, asked = dict(facets), dict[str, Json]()
        for name in facets.keys() & self._tallies.keys():
            counting, column, answer = self._tallies[name]
            found[name], histogram = aggregations.with_figures(facets[name], answer, counting, column)
            asked |= {name: histogram} if histogram else {}
        if asked:
            body = {
                "query": self._query,
                "size": 0,
                "aggs": dict(zip(map(str, count()), asked.values(), strict=False)),
            }
            answers = self._cluster.searcher().search_once(body, math.inf)["aggregations"]
            found |= {
                name: aggregations.with_histogram(found[name], answers[str(at)])
                for at, name in enumerate(asked)
            }
        return found

    # Compiling

    def _scanned(self, plan: Plan) -> set[str]:
        """Return the keywords that are worth a slow search: a label names them, or they hold phrases."""
        catalog, cluster = self._catalog, self._cluster
        whole = {
            path
            for layout in catalog.layouts
            for path, leaf in layout.leaves.items()
            if not leaf.analyzed and leaf.whole and leaf.whole.type in (*KEYWORDS, *FLATTENED)
        }
        words = [each for each in plan.forms if each not in plan.key_ranges]
        if not (whole and words and cluster.may_scan):
            return set()
        sample = cluster.sample(catalog, self._scope, self.budget.deadline, of_any_scope=True)
        paths = {path for path, seen in sample.paths.items() if seen.has_phrases}
        paths.update(*(placed for word in words if word.labels and len(placed := catalog.placed(word)) == 1))
        return whole & paths.union(*map(paths_above, paths))

    def _compile(self) -> None:
        compiler, plan = self._compiler, self._compiler.plan
        query, decided, self._caveats = compiler.compiled()
        self._query = {"bool": {"must": [query], "filter": self._scope}} if self._scope else query
        can_sort = all(column_of(each.field, compiler) for each in plan.sort)
        can_count = all(column_of(each.field, compiler) for each in plan.facets)
        self.plan = replace(plan, decided=decided, is_sorted_here=not can_sort)
        is_decided = decided.issuperset((*plan.request.items, *plan.request.excluded))
        self.is_exact = is_decided and can_sort and can_count
        fields = [each.column.field for ranges in plan.key_ranges.values() for each in ranges]
        fields += (field for each in (*plan.sort, *plan.facets) for field in each[0].views)
        leaves = self._catalog.leaves
        self._compared = (
            leaves if AUTO in self._choices.facets else {each.name: leaves[each.name] for each in fields}
        )

    # Asking the server

    def _open(self, wanted: Fetch) -> Cursor:
        prober = Prober(self._compiler, self._cluster.searcher(), self._scope, self.budget.deadline)
        try:
            cursor, is_empty = self._search(wanted)
        except StoreError as error:
            if not _TOO_MANY_CLAUSES.search(str(error)) or self._compiler.holding:
                raise
            self._compiler.holding = prober.fields_holding()
            self._compile()
            cursor, is_empty = self._search(wanted)
        if is_empty and self._absent is None:
            self._absent = prober.absent()
            if near := prober.near(self._absent):
                self._take_for(near)
                return self._open(wanted)
        return cursor

    def _take_for(self, near: Mapping[Keyword, list[str]]) -> None:
        compiler = self._compiler
        forms = {word: compiler.plan.forms[word].with_spellings(others) for word, others in near.items()}
        compiler.plan, compiler.holding = compiler.plan.with_forms(forms), {}
        compiler.words = replace(compiler.words, near=near)
        self._compile()

    def _search(self, wanted: Fetch) -> tuple[Cursor, bool]:
        """Begin a search. The second result says whether it has no hit at all."""
        self.close()
        columns = [(column_of(each.field, self._compiler), each.descending) for each in wanted.sort]
        order = [
            aggregations.sort_by(column, descending=descending) for column, descending in columns if column
        ]
        body = {"query": self._query, "sort": [*order, *TIE_BREAKERS], "_source": self._catalog.source_filter}
        counted = [
            (each, column)
            for each in wanted.facets or ()
            if (column := column_of(each.field, self._compiler))
        ]
        extras: Json = {}
        if self.is_exact:
            extras["track_total_hits"] = wanted.facets is not None or max(COUNTED_UP_TO, wanted.ranks.stop)
        if counted:
            may_scan = self._cluster.may_scan
            extras["aggs"] = {
                str(at): aggregations.aggregation_for(*each, may_scan=may_scan)
                for at, each in enumerate(counted)
            }
        self._order = wanted.sort
        self._cursor = cursor = Cursor(self._searcher, body, wanted.ranks.start, self.budget.deadline)
        response = cursor.open(self._first_size(wanted), extras)
        self._total = response.get("hits", {}).get("total")
        self._tallies = {
            counting.field.name: _Tally(counting, column, response["aggregations"][str(at)])
            for at, (counting, column) in enumerate(counted)
        }
        return cursor, not (
            self._total["value"] if self._total else hits_of(response) or not cursor.is_exhausted
        )

    def _stretch(self, ranks: range) -> int:
        """Checking a hit costs more than fetching it, so a page that is nearly full gets only a few more."""
        depth = self._choices.depth
        if self.is_exact or self._choices.is_counted or not (depth and ranks.start):
            return len(ranks)
        return min(len(ranks), max(ranks.start // 2, depth - ranks.start))

    def _first_size(self, wanted: Fetch) -> int:
        choices = self._choices
        if self.is_exact:
            return len(wanted.ranks)
        size = MOST_AT_ONCE if choices.depth is None else CANDIDATES_PER_RECORD * choices.depth
        return min(max(size, len(wanted.ranks), FIRST_COUNTED * choices.is_counted), MOST_AT_ONCE)


def _by_bytes(sorting: Sorting) -> Sorting:
    """The server sorts text as it is written, and not as it is folded."""
    kind = sorting.field.type
    kind = replace(kind, counts=tuple(each for each in kind.counts if each[0] != FOLDED))
    return sorting._replace(field=replace(sorting.field, type=kind))
