"""Has the server rank the roots of records by their features. A root's document carries its record."""

import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic.formats.keys import step_key
from cohesive_es.stores.elastic.read.consistency import CheckedSearcher
from cohesive_es.stores.elastic.read.nodes import field_of, node_of
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import (
    PastTheWindow,
    any_of,
    every,
    hits_of,
    neither,
    with_source,
)
from cohesive_es.stores.protocols.records import RankedRecords, RecordCounts, RecordQuery, StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes

IS_RECORD: Json = {"exists": {"field": "length"}}

_RECORD_FIELDS = ("file", "path", "text", "pointer", "position", "context", "members")
_MOST_COUNTED = 1_000
"""Past this many matches the server stops counting, and can skip records that cannot reach the page."""
_DEEPEST_RANK = 2**31 - 2
_RECORDS_PER_RESPONSE = 1_000


class _Cursor(NamedTuple):
    """A place in a ranking, from which a search can go on."""

    rank: int
    """The number of records before this place."""
    after: Json
    """The part of a search's body that makes it begin here."""

    def past(self, hits: list[Json]) -> "_Cursor":
        return _Cursor(self.rank + len(hits), {"search_after": hits[-1]["sort"]}) if hits else self


_START = _Cursor(0, {})


class RecordSearch:
    """Answers `best_records` for one snapshot. Unless the ranks are many or deep, a call is one round trip.

    It remembers where each query's last range ended, so consecutive ranges fetch every hit just once.
    Such a cursor holds a score, and any refresh or merge changes scores, even with no commit. So cursors
    are made and used only under a point in time; the few ranges before that are asked for by number.
    """

    def __init__(self, searcher: CheckedSearcher, visible: Json, budget: Budget, *, is_scoped: bool) -> None:
        self._searcher, self._visible, self._budget, self._is_scoped = searcher, visible, budget, is_scoped
        self._cursors: dict[str, _Cursor] = {}

    def best(
        self, query: RecordQuery, ranks: range, counted: Sequence[Collection[str]] | None
    ) -> RankedRecords:
        conditions = [*map(_having, query.required), neither(_having(query.excluded))]  # type: ignore[arg-type]
        scoring = _scoring(query.scored)
        body: Json = {
            "query": {"bool": {"must": scoring, "filter": [self._visible, *conditions]}},
            "sort": ["_score", "dewey"],  # Keys stand in the order of indexing, on every replica.
            "stored_fields": "_none_",
        }
        first = with_source(body, _RECORD_FIELDS) | {
            "size": min(len(ranks), _RECORDS_PER_RESPONSE),
            "track_total_hits": max(_MOST_COUNTED, min(ranks.stop, _DEEPEST_RANK)),
        }
        counting = []
        if counted is not None and self._is_scoped:
            # The scope may be long, so it is sent once: the query has all of its records, for the counts.
            any_scored = _having({feature for clause in query.scored for feature in clause})
            first |= {
                "query": {"bool": {"should": scoring, "filter": [self._visible, IS_RECORD]}},
                "post_filter": every(any_scored, *conditions),
                "aggs": _TOTALS | _holding(counted),
            }
        elif counted is not None:
            counting = self._counting(counted)

        name = json.dumps([scoring, conditions])
        responses = self._first_page(body, first, counting, ranks, self._cursors.get(name))
        hits, total = hits_of(responses[0]), responses[0]["hits"]["total"]
        matched, is_exact = total["value"], total["relation"] == "eq"
        while hits and len(hits) < min(len(ranks), matched - ranks.start):
            size = min(len(ranks) - len(hits), _RECORDS_PER_RESPONSE)
            rest = with_source(body, _RECORD_FIELDS) | {"size": size, "search_after": hits[-1]["sort"]}
            if not (more := hits_of(self._search(rest)[0])):
                break
            hits += more
        if hits and self._searcher.pit:
            self._cursors[name] = _Cursor(ranks.start, {}).past(hits)
        counts = None if counted is None else _counts(responses)
        return RankedRecords(self._records(hits), matched, is_exact, counts)

    def _first_page(
        self, body: Json, first: Json, counting: list[Json], ranks: range, cursor: _Cursor | None
    ) -> list[Json]:
        """Runs `first` from the start of the ranks, in one round trip with the `counting` searches."""
        if not ranks:
            return self._search(first, *counting)
        if cursor is None or cursor.rank > ranks.start:
            cursor = _START
            if len(ranks) <= _RECORDS_PER_RESPONSE:
                with suppress(PastTheWindow):
                    return self._search(first | {"from": ranks.start}, *counting)
        self._searcher.stay_frozen()
        return self._search(first | self._moved_to(ranks.start, cursor, body).after, *counting)

    def _moved_to(self, rank: int, cursor: _Cursor, body: Json) -> _Cursor:
        """Skips to a rank, or to the end of the ranking, and fetches no record on the way."""
        while cursor.rank < rank:
            size = min(rank - cursor.rank, self._searcher.window)
            hits = hits_of(self._search(body | cursor.after | {"size": size})[0])
            cursor = cursor.past(hits)
            if len(hits) < size:
                break
        return cursor

    def _counting(self, counted: Sequence[Collection[str]]) -> list[Json]:
        """The searches for the counts. That for the totals stands alone, so that the server can cache it."""
        records = {"size": 0, "query": every(self._visible, IS_RECORD), "aggs": _TOTALS}
        return [
            records,
            *([{"size": 0, "query": self._visible, "aggs": _holding(counted)}] if counted else []),
        ]

    def _search(self, *bodies: Json) -> list[Json]:
        self._budget.spend()
        return self._searcher.search(bodies, self._budget.deadline)

    def _records(self, hits: list[Json]) -> list[StoredRecord]:
        records = []
        for hit in hits:
            key, source = hit["sort"][1], hit["_source"]
            depth, step, names, texts = (source["members"][column::4] for column in range(4))
            root = node_of(key, source)
            texts[0] = root.text
            if None in texts:
                keys = _member_keys(key, depth, step)
                texts = list(map(field_of(self._searcher, "text", keys).__getitem__, keys))
            context = source.get("context", "")
            records.append(
                StoredRecord(
                    source["file"],
                    root,
                    context,
                    OwnNodes(depth, step, names, texts, [""] * len(depth), [""] * len(depth)),
                )
            )
        return records


def _having(features: Collection[str]) -> Json:
    return any_of("features", sorted(features))


def _scoring(clauses: Sequence[Mapping[str, float]]) -> Json:
    best = [
        {"dis_max": {"queries": [_weighted(feature, weight) for feature, weight in clause.items()]}}
        for clause in clauses
        if clause
    ]
    if not best:
        return {"match_none": {}}
    any_of_them = {"bool": {"should": best}}
    if len(best) < len(clauses):
        return any_of_them
    # Unlike a `function_score`, this lets the server bound the scores of a block of documents, and skip it.
    return {"dis_max": {"queries": [any_of_them, {"bool": {"must": best, "boost": 2}}]}}


def _weighted(feature: str, weight: float) -> Json:
    return {"term": {"features": {"value": feature, "boost": weight}}}


_TOTALS: Json = {"lengths": {"stats": {"field": "length"}}}


def _holding(counted: Sequence[Collection[str]]) -> Json:
    return {"holding": {"filters": {"filters": list(map(_having, counted))}}} if counted else {}


def _counts(responses: list[Json]) -> RecordCounts:
    found = {name: each for response in responses for name, each in response.get("aggregations", {}).items()}
    holding = [bucket["doc_count"] for bucket in found.get("holding", {}).get("buckets", ())]
    return RecordCounts(found["lengths"]["count"], round(found["lengths"]["sum"] or 0), holding)


def _member_keys(root: str, depths: Sequence[int], steps: Sequence[int]) -> list[str]:
    keys, latest = [root], {depths[0]: root}
    for depth, step in zip(depths[1:], steps[1:], strict=True):
        latest[depth] = latest[depth - 1] + step_key(step)
        keys.append(latest[depth])
    return keys
