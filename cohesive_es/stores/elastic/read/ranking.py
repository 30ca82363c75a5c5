"""Has the server rank the roots of records by their features, and pages through that ranking."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cohesive_es.stores.elastic.read.conditions import IS_RECORD, with_features
from cohesive_es.stores.elastic.read.consistency import CheckedSearcher
from cohesive_es.stores.elastic.read.rounds import Job
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import hits_of, with_source

RECORD_FIELDS = ("file", "path", "text", "pointer", "position", "context", "members")
RECORDS_PER_RESPONSE = 1_000

_MOST_COUNTED = 1_000
"""Past this many matches the server stops counting, and can skip records that cannot reach the page."""
_DEEPEST_RANK = 2**31 - 2


class RootHit(NamedTuple):
    """The root of a record, as a search has found it."""

    score: float
    key: str
    source: Json | None


class ScoreClauses:
    """The clauses that score a query's records. Without any, every record is in, and all are equal."""

    def __init__(self, clauses: Sequence[Mapping[str, float]]) -> None:
        self._clauses = clauses
        self.query = _scoring(clauses) if clauses else IS_RECORD
        # Keys stand in the order of indexing, on every replica.
        self._sort = ["_score", "dewey"] if clauses else ["dewey"]

    def filter(self) -> Json:
        """Return a filter for the records that have a score."""
        features = {feature for clause in self._clauses for feature in clause}
        return with_features(features) if self._clauses else IS_RECORD

    def search(self, filters: Sequence[Json], first_by: Sequence[Json] = ()) -> Json:
        """Return the search for the best records that pass some filters, with nothing but their sort
        values.
        """
        query = {"bool": {"must": self.query, "filter": list(filters)}}
        return {"query": query, "sort": [*first_by, *self._sort], "stored_fields": "_none_"}

    def hit(self, found: Json, first_by: int = 0) -> RootHit:
        """Reads a hit of `search`, which was given so many further sort fields."""
        values = found["sort"][first_by:]
        score, key = values[:2] if self._clauses else (0.0, values[0])
        return RootHit(score, key, found.get("_source"))


class _Cursor(NamedTuple):
    """A place in a ranking, from which a search can go on."""

    rank: int
    """The number of records before this place."""
    after: Json
    """The part of a search's body that makes it begin here."""

    def past(self, hits: list[Json]) -> "_Cursor":
        return _Cursor(self.rank + len(hits), {"search_after": hits[-1]["sort"]}) if hits else self


_START = _Cursor(0, {})


class Ranking:
    """The records of one query, the best first. Unless its ranks are many or deep, a page is one round trip.

    It remembers where the last range ended, so consecutive ranges fetch every hit just once.
    Such a cursor holds a score, and any refresh or merge changes scores, even with no commit. So cursors
    are made and used only under a point in time; the few ranges before that are asked for by number.
    """

    def __init__(self, searcher: CheckedSearcher, scoring: ScoreClauses, filters: Sequence[Json]) -> None:
        self._searcher, self._scoring, self._body = searcher, scoring, scoring.search(filters)
        self._cursor: _Cursor | None = None

    def page(
        self, ranks: range, in_first_search: Json, *, with_sources: bool = True
    ) -> Job[tuple[list[RootHit], Json]]:
        """Return the hits of these ranks, and the response to the first search, which has a total."""
        sourced = with_source(self._body, RECORD_FIELDS) if with_sources else self._body
        first = {
            "size": min(len(ranks), RECORDS_PER_RESPONSE),
            "track_total_hits": max(_MOST_COUNTED, min(ranks.stop, _DEEPEST_RANK)),
        }
        start = (yield from self._start_of(ranks)) if ranks else {}
        [response] = yield [sourced | first | in_first_search | start]
        hits, matched = hits_of(response), response["hits"]["total"]["value"]
        while hits and len(hits) < min(len(ranks), matched - ranks.start):
            size = min(len(ranks) - len(hits), RECORDS_PER_RESPONSE)
            [more] = yield [sourced | {"size": size, "search_after": hits[-1]["sort"]}]
            if not hits_of(more):
                break
            hits += hits_of(more)
        if hits and self._searcher.pit:
            self._cursor = _Cursor(ranks.start, {}).past(hits)
        return list(map(self._scoring.hit, hits)), response

    def _start_of(self, ranks: range) -> Job[Json]:
        """What makes a search begin at these ranks. No record is fetched on the way there."""
        cursor = self._cursor
        if cursor is None or cursor.rank > ranks.start:
            cursor = _START
            if len(ranks) <= RECORDS_PER_RESPONSE and ranks.stop <= self._searcher.window:
                return {"from": ranks.start}
        self._searcher.stay_frozen()
        while cursor.rank < ranks.start:
            size = min(ranks.start - cursor.rank, self._searcher.window)
            [response] = yield [self._body | cursor.after | {"size": size}]
            cursor = cursor.past(hits := hits_of(response))
            if len(hits) < size:
                break
        return cursor.after


def _scoring(clauses: Sequence[Mapping[str, float]]) -> Json:
    best = [
        {"dis_max": {"queries": [_weighted(feature, weight) for feature, weight in clause.items()]}}
        for clause in clauses
        if clause
    ]
    if not best:
        return {"match_none": {}}
    if len(clauses) == 1:
        return {"bool": {"must": best, "boost": 2}}
    any_of_them = {"bool": {"should": best}}
    if len(best) < len(clauses):
        return any_of_them
    # Unlike a `function_score`, this lets the server bound the scores of a block of documents, and skip it.
    return {"dis_max": {"queries": [any_of_them, {"bool": {"must": best, "boost": 2}}]}}


def _weighted(feature: str, weight: float) -> Json:
    return {"term": {"features": {"value": feature, "boost": weight}}}
