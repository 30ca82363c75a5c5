"""Searches that are whole or fail: several per round trip, paged, perhaps under a point in time."""

import json
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.clients import Failure, Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.protocol import SnapshotLost

PAGE = 10_000
MAX_TERMS = 65_536
KEEP_ALIVE = "5m"
FIRST_KEEP_ALIVE = "30s"
"""Until the first search: if the answer to opening is lost, nobody can close the point in time."""

_WANTED = ",".join(
    f"responses.{field}"
    for field in (
        *("error", "status", "timed_out", "_shards.failed", "_shards.failures", "pit_id", "aggregations"),
        *("hits.hits.sort", "hits.hits.fields", "hits.hits._source", "hits.hits._id"),
    )
)


def every(*filters: Json) -> Json:
    return {"bool": {"filter": list(filters)}}


def either(*filters: Json) -> Json:
    return {"bool": {"should": list(filters), "minimum_should_match": 1}} if filters else {"match_none": {}}


def neither(*filters: Json) -> Json:
    return {"bool": {"must_not": list(filters)}}


def any_of(field: str, values: Collection[object]) -> Json:
    """A `terms` query for any number of values."""
    listed = list(values)
    if len(listed) == 1:
        return {"term": {field: listed[0]}}
    return either(
        *({"terms": {field: listed[at : at + MAX_TERMS]}} for at in range(0, len(listed), MAX_TERMS))
    )


def near_prefix(field: str, prefix: str) -> Json:
    """The values that begin so, and for a long prefix a few more: a bound may have only 1,000 bytes."""
    start = prefix[:240]
    return {"range": {field: {"gte": start, "lt": start + "\U0010ffff"}}}


def page(query: Json, *, after: str = "", sort: str = "dewey", values: Sequence[str] = ()) -> Json:
    """A page of hits in the order of a unique field, with nothing but that and some doc `values`.

    Even the first page has `search_after`: without it a point in time adds a tiebreaker to the sort.
    """
    body = {"query": query, "size": PAGE, "sort": [sort], "search_after": [after], "stored_fields": "_none_"}
    return body | ({"docvalue_fields": list(values)} if values else {})


def with_source(body: Json, fields: Sequence[str]) -> Json:
    return {key: value for key, value in body.items() if key != "stored_fields"} | {"_source": list(fields)}


def hits_of(response: Json) -> list[Json]:
    hits: list[Json] = response.get("hits", {}).get("hits", [])
    return hits


class Searcher:
    """Searches one index: as it is now, or as it was at a point in time."""

    def __init__(self, connection: Connection, pit: str | None = None) -> None:
        self.connection, self.pit = connection, pit
        self.requests = 0
        self._rider: tuple[Json, Callable[[Json], None]] | None = None

    def along_with_next(self, body: Json, take: Callable[[Json], None]) -> None:
        """Search the index as it is by then, within the next round trip."""
        self._rider = body, take

    def search(self, bodies: Sequence[Json], deadline: float = math.inf) -> list[Json]:
        rider, self._rider = self._rider, None
        searches = [self._lines(body, self.pit) for body in bodies] + (
            [self._lines(rider[0], None)] if rider else []
        )
        self.requests += 1
        content, params = "".join(searches).encode(), {"filter_path": _WANTED}
        answer = self.connection.call("POST", "/_msearch", content, params=params, deadline=deadline)
        responses: list[Json] = answer.get("responses", [])
        for response in responses:
            self.pit = response.get("pit_id", self.pit)
        if len(responses) != len(searches):
            raise SnapshotLost("Elasticsearch left a search unanswered; check any proxy in front of it")
        if rider:
            rider[1](self._checked(responses.pop()))
        return list(map(self._checked, responses))

    def _lines(self, body: Json, pit: str | None) -> str:
        header = {"allow_partial_search_results": False} | ({} if pit else {"index": self.connection.index})
        body = (
            {"track_total_hits": False}
            | body
            | ({"pit": {"id": pit, "keep_alive": KEEP_ALIVE}} if pit else {})
        )
        return f"{json.dumps(header)}\n{json.dumps(body, separators=(',', ':'), default=str)}\n"

    def scan(self, body: Json, deadline: float = math.inf) -> Iterator[list[Json]]:
        """Page after page of a sorted search's hits."""
        while hits := hits_of(self.search([body], deadline)[0]):
            yield hits
            if len(hits) < body["size"]:
                return
            body = body | {"search_after": hits[-1]["sort"]}

    def _checked(self, response: Json) -> Json:
        if "error" in response:
            failure = Failure.of(response.get("status", 500), response["error"])
            is_lost = (
                failure.status >= 429 or "search_context_missing" in failure.kinds or "node" in failure.reason
            )
            error = self.connection.error(failure)
            raise SnapshotLost(str(error)) if is_lost else error
        if response.get("timed_out") or response.get("_shards", {}).get("failed"):
            raise shard_failure(response, self.connection)
        return response


def shard_failure(response: Json, connection: Connection) -> SnapshotLost:
    [first, *_] = response.get("_shards", {}).get("failures") or [{}]
    reason = Failure.of(500, first.get("reason")).reason or "it failed or timed out"
    return SnapshotLost(
        f"a shard of '{connection.index}' did not answer ({reason}); check the cluster's health and try again"
    )


@contextmanager
def point_in_time(connection: Connection) -> Iterator[Searcher]:
    endpoint, key = ("/_search/point_in_time", "pit_id") if connection.is_opensearch else ("/_pit", "id")
    params = {"keep_alive": FIRST_KEEP_ALIVE} | (
        {"allow_partial_pit_creation": "false"} if connection.is_opensearch else {}
    )
    opened = connection.call("POST", connection.path + endpoint, params=params)
    searcher = Searcher(connection, opened[key])
    searcher.requests = 2  # Opening and closing.
    try:
        if opened.get("_shards", {}).get("failed"):
            raise shard_failure(opened, connection)
        yield searcher
    finally:
        with suppress(StoreError):  # It expires by itself.
            pit = [searcher.pit] if connection.is_opensearch else searcher.pit
            connection.call("DELETE", endpoint, {key: pit}, patience=2)
