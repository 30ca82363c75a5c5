"""Has the server rank the roots of records by their features. A root's document carries its record."""

from collections.abc import Collection, Mapping, Sequence

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic.formats.keys import step_key
from cohesive_es.stores.elastic.read.nodes import field_of, node_of
from cohesive_es.stores.elastic.transport import searching
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import (
    Searcher,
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
"""Past so many matches the server may skip the records that cannot reach the page."""
_DEEPEST_RANK = 2**31 - 2
_MAX_RECORDS = 1_000
"""In one response."""


class RecordSearch:
    """One call of `best_records`. Unless the ranks are many or deep, that is one round trip."""

    def __init__(self, searcher: Searcher, visible: Json, budget: Budget, *, is_scoped: bool) -> None:
        self._searcher, self._visible, self._budget, self._is_scoped = searcher, visible, budget, is_scoped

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
        body |= self._skip(body, ranks.start) if ranks else {}
        first = with_source(body, _RECORD_FIELDS) | {
            "size": _size(len(ranks)),
            "track_total_hits": max(_MOST_COUNTED, min(ranks.stop, _DEEPEST_RANK)),
        }
        if counted is None:
            responses = self._search(first)
        elif self._is_scoped:
            # The scope may be long, so it is sent once: the query has all of its records, for the counts.
            in_scope = {"bool": {"should": scoring, "filter": [self._visible, IS_RECORD]}}
            any_scored = _having({feature for clause in query.scored for feature in clause})
            matching = every(any_scored, *conditions)
            aggregations = _TOTALS | _holding(counted)
            responses = self._search(
                first | {"query": in_scope, "post_filter": matching, "aggs": aggregations}
            )
        else:
            responses = self._search(first, *self._counting(counted))
        hits, total = hits_of(responses[0]), responses[0]["hits"]["total"]
        matched, is_exact = total["value"], total["relation"] == "eq"
        while hits and len(hits) < min(len(ranks), matched - ranks.start):
            rest = {"from": 0, "size": _size(len(ranks) - len(hits)), "search_after": hits[-1]["sort"]}
            if not (more := hits_of(self._search(with_source(body, _RECORD_FIELDS) | rest)[0])):
                break
            hits += more
        counts = None if counted is None else _counts(responses)
        return RankedRecords(self._records(hits), matched, is_exact, counts)

    def _skip(self, body: Json, records: int) -> Json:
        """What makes a search begin after so many records. The server skips only within its first page."""
        if records + _size(_MAX_RECORDS) <= searching.PAGE:
            return {"from": records}
        cursor: Json = {}
        while records:
            size = min(records, searching.PAGE)
            hits = hits_of(self._search(body | cursor | {"size": size})[0])
            cursor = {"search_after": hits[-1]["sort"]} if hits else cursor
            records = records - size if len(hits) == size else 0
        return cursor

    def _counting(self, counted: Sequence[Collection[str]]) -> list[Json]:
        """The totals are a search of their own, since the server has that in its cache."""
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


def _size(records: int) -> int:
    return min(records, _MAX_RECORDS, searching.PAGE)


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
