"""The candidates of a query on an application's own index."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.plan import Counting, Plan, Sorting
from cohesive_es.find.compile.schema import NamedField
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.find.retrieve.source import Fetch, Fetched, Remarks, Statistics
from cohesive_es.layer import aggregations
from cohesive_es.layer.aggregations import Aggregatable, column_of
from cohesive_es.layer.cluster import HitSearcher, TooManyClauses
from cohesive_es.layer.compiler import EVERY_WORD
from cohesive_es.layer.cursor import MOST_AT_ONCE, TIE_BREAKERS, Cursor
from cohesive_es.layer.documents import trees_of_hits, with_titles
from cohesive_es.layer.translation import Translation
from cohesive_es.results.facets import Facet
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import hits_of

CANDIDATES_PER_RECORD = 3
"""Where hits must be checked, the first request asks for so many for each record up to the page's end."""
FIRST_COUNTED = 250
"""If all must be checked, it asks for so many."""
COUNTED_UP_TO = 10_000
"""Unless a count is asked for, the server counts so far, as it does by default."""


class _Aggregated(NamedTuple):
    counting: Counting
    column: Aggregatable
    answer: Json


class LayerSource:
    """Mostly one request is enough. Close it, to release any point in time."""

    is_scored_by_us = False

    def __init__(
        self, translation: Translation, choices: Choices, searcher: HitSearcher, budget: Budget
    ) -> None:
        self._translation, self._choices, self._searcher, self.budget = translation, choices, searcher, budget
        self._cursor: Cursor | None = None
        self._order: Sequence[Sorting] = ()
        self._total: Json | None = None
        self._has_hits = False
        self._aggregated: dict[str, _Aggregated] = {}

    @property
    def plan(self) -> Plan:
        return self._translation.plan

    @property
    def is_exact(self) -> bool:
        return self._translation.is_exact

    def close(self) -> None:
        if self._cursor:
            self._cursor.close()

    def fetch(self, wanted: Fetch) -> Fetched:
        cursor = self._cursor
        goes_on = cursor and (cursor.position, self._order) == (wanted.ranks.start, wanted.sort)
        if not (cursor and goes_on and wanted.facets is None):
            cursor = self._open(wanted)
        hits, has_more = cursor.take(self._stretch(wanted.ranks))
        self.budget.spend()
        trees = trees_of_hits(hits, self._translation.catalog, self._translation.compared)
        trees = with_titles(trees) if AUTO in self._choices.facets else trees
        matched, is_exact = cursor.position, not has_more and bool(hits or not cursor.position)
        if self._total and not is_exact:
            matched, is_exact = self._total["value"], self._total["relation"] == "eq"
        tallied = [
            aggregations.tallied_from(answer, counting, column)
            for counting, column, answer in (self._aggregated.values() if wanted.facets else ())
        ]
        scores = [hit["sort"][len(self._order)] for hit in hits]
        return Fetched(trees, matched, is_exact, tallied, scores, has_more=has_more and bool(wanted.ranks))

    def statistics(self) -> Statistics:
        raise AssertionError("the server's scores are final")

    def countable(self, names: Sequence[str]) -> list[NamedField]:
        fields = map(self._translation.catalog.schema.exactly_named, names)
        return [each for each in fields if self._column(each) or (each.views and not self.is_exact)]

    def remarks(self) -> Remarks:
        return self._translation.remarks(has_hits=self._has_hits)

    def completed(self, facets: Mapping[str, Facet]) -> dict[str, Facet]:
        """Return the facets, with the figures of those that have too many values to list."""
        found, asked = dict(facets), dict[str, Json]()
        for name in facets.keys() & self._aggregated.keys():
            counting, column, answer = self._aggregated[name]
            found[name], histogram = aggregations.with_figures(facets[name], answer, counting, column)
            asked |= {name: histogram} if histogram else {}
        if asked:
            numbered = {str(at): each for at, each in enumerate(asked.values())}
            body = {"query": self._translation.query, "size": 0, "aggs": numbered}
            answers = self._searcher.search_once(body, math.inf)["aggregations"]
            for at, name in enumerate(asked):
                found[name] = aggregations.with_histogram(found[name], answers[str(at)])
        return found

    def _column(self, field: NamedField) -> Aggregatable | None:
        return column_of(field, self._translation.compiler)

    def _open(self, wanted: Fetch) -> Cursor:
        """Begin a search, and begin again for as long as its answer changes the query."""
        translation = self._translation
        try:
            cursor, hits = self._search(wanted)
        except TooManyClauses:
            if translation.name_fewer_fields():
                return self._open(wanted)
            raise
        self._has_hits = bool(self._total["value"] if self._total else hits or not cursor.is_exhausted)
        may_lack_a_word = bool(self.plan.wanted and not self.plan.needs_every_word) and not any(
            EVERY_WORD in hit.get("matched_queries", ()) for hit in hits
        )
        if not self._has_hits and translation.take_other_forms():
            return self._open(wanted)
        if (may_lack_a_word or not self._has_hits) and translation.take_near_spellings():
            return self._open(wanted)
        return cursor

    def _search(self, wanted: Fetch) -> tuple[Cursor, list[Json]]:
        self.close()
        translation, extras = self._translation, Json()
        order = [
            aggregations.sort_by(column, descending=descending)
            for field, descending in wanted.sort
            if (column := self._column(field))
        ]
        body: Json = {"query": translation.query, "sort": [*order, *TIE_BREAKERS]}
        body["_source"] = translation.catalog.source_filter
        if self.is_exact:
            extras["track_total_hits"] = wanted.facets is not None or max(COUNTED_UP_TO, wanted.ranks.stop)
        if counted := [
            (each, column) for each in wanted.facets or () if (column := self._column(each.field))
        ]:
            extras["aggs"] = {
                str(at): aggregations.aggregation_for(*each, may_scan=translation.compiler.may_scan)
                for at, each in enumerate(counted)
            }
        self._order = wanted.sort
        self._cursor = cursor = Cursor(self._searcher, body, wanted.ranks.start, self.budget.deadline)
        response = cursor.open(self._first_size(wanted), extras)
        self._total = response.get("hits", {}).get("total")
        self._aggregated = {
            counting.field.name: _Aggregated(counting, column, response["aggregations"][str(at)])
            for at, (counting, column) in enumerate(counted)
        }
        return cursor, hits_of(response)

    def _first_size(self, wanted: Fetch) -> int:
        choices = self._choices
        if self.is_exact:
            return len(wanted.ranks)
        size = MOST_AT_ONCE if choices.depth is None else CANDIDATES_PER_RECORD * choices.depth
        return min(max(size, len(wanted.ranks), FIRST_COUNTED * choices.is_counted), MOST_AT_ONCE)

    def _stretch(self, ranks: range) -> int:
        """Checking a hit costs more than fetching it, so a page that is nearly full gets only a few more."""
        depth = self._choices.depth
        if self.is_exact or self._choices.is_counted or not (depth and ranks.start):
            return len(ranks)
        return min(len(ranks), max(ranks.start // 2, depth - ranks.start))
