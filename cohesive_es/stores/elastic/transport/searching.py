"""Sends searches, several to a round trip, and either gets all of each answer or raises an error."""

import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple

from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection, is_transient
from cohesive_es.stores.elastic.tuning import ElasticTuning
from cohesive_es.stores.protocols.store import SnapshotLost

PAGE = ElasticTuning.page
MAX_TERMS = 65_536
KEEP_ALIVE = "5m"
FIRST_KEEP_ALIVE = "30s"
"""A point in time lives this long until its first search. If its id is lost, nobody can close it."""

_RESPONSE_FIELDS = (
    *("error", "status", "timed_out", "_shards.total", "_shards.failed", "_shards.failures"),
    *("pit_id", "aggregations", "terminated_early", "hits.total"),
)
_WINDOW = re.compile(r"Result window is too large.*?\[(\d+)\]")
_POINT_IN_TIME = {False: ("/_pit", "id"), True: ("/_search/point_in_time", "pit_id")}
"""The endpoint of a point in time and the name of its id, by whether the server is OpenSearch."""


def every(*filters: Json) -> Json:
    return {"bool": {"filter": list(filters)}}


def either(*filters: Json) -> Json:
    return {"bool": {"should": list(filters), "minimum_should_match": 1}} if filters else {"match_none": {}}


def neither(*filters: Json) -> Json:
    return {"bool": {"must_not": list(filters)}}


def any_of(field: str, values: Collection[object]) -> Json:
    """Return a `terms` query for any number of values."""
    listed = list(values)
    if len(listed) == 1:
        return {"term": {field: listed[0]}}
    return either(
        *({"terms": {field: listed[at : at + MAX_TERMS]}} for at in range(0, len(listed), MAX_TERMS))
    )


def page(query: Json, *, after: str = "", sort: str = "dewey", values: Sequence[str] = ()) -> Json:
    """Return a page of hits in the order of a unique field, with nothing but that and some doc `values`.

    Even the first page has `search_after`: without it a point in time adds a tiebreaker to the sort.
    """
    body = {"query": query, "size": PAGE, "sort": [sort], "search_after": [after], "stored_fields": "_none_"}
    return body | ({"docvalue_fields": list(values)} if values else {})


def with_source(body: Json, fields: Sequence[str]) -> Json:
    return {key: value for key, value in body.items() if key != "stored_fields"} | {"_source": list(fields)}


def hits_of(response: Json) -> list[Json]:
    hits: list[Json] = response.get("hits", {}).get("hits", [])
    return hits


class Check(NamedTuple):
    """A search that runs after the others of a round trip, and tells whether their answers can be trusted."""

    body: Json
    verify: Callable[[Json], None]
    """This is given the response before any other is looked at, and raises if they cannot be trusted."""


class PastTheWindow(StoreError):
    """A search with `from` reaches past the index's `max_result_window`. Page with `search_after`."""


class Searcher:
    """Searches one index: as it is now, or as it was at a point in time.

    A search that the server is too busy for is sent again. So is one that a shard has failed, if the
    searcher is `patient`; otherwise that is `SnapshotLost`, for the caller to start afresh.
    Searches with the same `preference` are answered by the same copies of the shards.
    """

    hit_fields: tuple[str, ...] = ("sort", "fields", "_source", "_id")
    """What the server sends of each hit. With none named, it sends the whole response."""

    def __init__(
        self, connection: Connection, preference: str | None = None, *, patient: bool = False
    ) -> None:
        self.connection, self.preference = connection, preference
        self.pit: str | None = None
        self.requests = 0
        self.shards = 0  # How many the index has, once a search has told.
        self._is_patient = patient
        self.window = connection.tuning.page  # Or the index's max_result_window, if a refusal names less.

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Within this context, search under a point in time."""
        connection = self.connection
        opened = _open_point_in_time(connection, self.preference)
        endpoint, key = _POINT_IN_TIME[connection.is_opensearch]
        if key not in opened:
            raise connection.error(FailedRequest.not_a_cluster("it opens no point in time"))
        self.pit = opened[key]
        self.requests += 2  # Opening and closing.
        try:
            if opened.get("_shards", {}).get("failed"):
                raise shard_failure(opened, connection)
            yield
        finally:
            pit, self.pit = [self.pit] if connection.is_opensearch else self.pit, None
            with suppress(StoreError):  # It expires by itself.
                connection.call("DELETE", endpoint, {key: pit}, patience=2)

    def search(self, bodies: Sequence[Json], deadline: float = math.inf) -> list[Json]:
        """Return the response to each body, from one round trip if the index's window allows.

        A sorted search gets the whole `size` that it asks for, in several pages if need be. One with `from`
        is never split: it raises `PastTheWindow`.
        """
        responses = self._round_trip(bodies, deadline)
        for body, response in zip(bodies, responses, strict=True):
            hits = last_page = hits_of(response)
            while len(last_page) == self.window and (missing := body.get("size", 0) - len(hits)) > 0:
                rest = body | {"size": missing, "search_after": hits[-1]["sort"], "track_total_hits": False}
                rest.pop("aggs", None)
                last_page = hits_of(self._round_trip([rest], deadline)[0])
                hits += last_page
        return responses

    def scan(self, body: Json, deadline: float = math.inf) -> Iterator[list[Json]]:
        """Yield page after page of a sorted search's hits."""
        while hits := hits_of(self._round_trip([body], deadline)[0]):
            yield hits
            if len(hits) < min(body["size"], self.window):
                return
            body = body | {"search_after": hits[-1]["sort"]}

    def _round_trip(self, bodies: Sequence[Json], deadline: float, check: Check | None = None) -> list[Json]:
        for _ in self.connection.tries(deadline):
            try:
                return self._send(bodies, deadline, check)
            except _WorthAnotherTry as failed:
                error = StoreError(str(failed))
        raise error

    def _send(self, bodies: Sequence[Json], deadline: float, check: Check | None) -> list[Json]:
        searches = list(map(self._lines, bodies))
        is_filtered = self.hit_fields and not self.connection.is_verbatim
        params: Json = {"filter_path": _filter_path(self.hit_fields)} if is_filtered else {}
        if check:
            searches.append(self._lines(check.body))
            params["max_concurrent_searches"] = 1
        # A cluster may forbid naming an index in the body, and a point in time forbids naming one at all.
        path = "/_msearch" if self.pit else f"{self.connection.path}/_msearch"
        self.requests += 1
        content = "".join(searches).encode()
        answer = self.connection.call("POST", path, content, params=params, deadline=deadline)
        responses: list[Json] = answer.get("responses", [])
        for response in responses:
            self.pit = response.get("pit_id", self.pit)
            self.shards = response.get("_shards", {}).get("total", self.shards)
        if len(responses) != len(searches):
            raise self._lost("Elasticsearch left a search unanswered; check any proxy in front of it")
        if (window := min(map(_window_named, responses), default=PAGE)) < self.window:
            self.window = window
            return self._send(bodies, deadline, check)
        if check:
            check.verify(self._checked(responses.pop()))
        return list(map(self._checked, responses))

    def _lines(self, body: Json) -> str:
        header: Json = {"allow_partial_search_results": False}
        body = {"track_total_hits": False} | body
        if self.pit:
            body["pit"] = {"id": self.pit, "keep_alive": KEEP_ALIVE}
        elif self.preference:
            header["preference"] = self.preference
        if "from" in body and body["from"] + body.get("size", 10) > self.window:
            raise PastTheWindow(
                f"a page reaches past the {self.window:,} hits that '{self.connection.index}' allows; "
                "ask for an earlier one, or raise its index.max_result_window"
            )
        if "sort" in body:
            body["size"] = min(body.get("size", 10), self.window)
            header |= {"search_type": "dfs_query_then_fetch"} if "_score" in body["sort"] else {}
        return f"{json.dumps(header)}\n{json.dumps(body, separators=(',', ':'), default=str)}\n"

    def _checked(self, response: Json) -> Json:
        if "error" in response:
            failure = FailedRequest.of(response.get("status", 500), response["error"])
            error = self.connection.error(failure)
            if failure.status == 429 or (self._is_patient and is_transient(failure)):
                raise _WorthAnotherTry(error)
            is_lost = (
                failure.status > 429 or "search_context_missing" in failure.kinds or "node" in failure.reason
            )
            if is_lost and not self.pit:
                raise self._lost(error)
            raise SnapshotLost(str(error)) if is_lost else error
        if response.get("timed_out") or response.get("_shards", {}).get("failed"):
            raise self._lost(shard_failure(response, self.connection))
        return response

    def _lost(self, cause: object) -> Exception:
        """Return the error for an answer that is not whole."""
        return _WorthAnotherTry(cause) if self._is_patient else SnapshotLost(str(cause))


class _WorthAnotherTry(Exception):
    """A search failed in a way that may pass. The message is the error to give if no try succeeds."""


@cache
def _filter_path(hit_fields: tuple[str, ...]) -> str:
    fields = (*_RESPONSE_FIELDS, *(f"hits.hits.{field}" for field in hit_fields))
    return ",".join(f"responses.{field}" for field in fields)


def _window_named(response: Json) -> int:
    """Return the `max_result_window` that a refusal names, or the default for any other response."""
    named = _WINDOW.search(str(response.get("error", "")))
    return int(named[1]) if named else PAGE


def shard_failure(response: Json, connection: Connection) -> SnapshotLost:
    [first, *_] = response.get("_shards", {}).get("failures") or [{}]
    reason = FailedRequest.of(500, first.get("reason")).reason or "it failed or timed out"
    return SnapshotLost(
        f"a shard of '{connection.index}' did not answer ({reason}); check the cluster's health and try again"
    )


def refresh_index(connection: Connection) -> None:
    """Have every copy of every shard show what it has been sent."""
    for _ in connection.pauses():
        answer = connection.call("POST", f"{connection.path}/_refresh")
        if not answer["_shards"]["failed"]:
            return
    raise shard_failure(answer, connection)


@contextmanager
def point_in_time(connection: Connection, *, patient: bool = False) -> Iterator[Searcher]:
    searcher = Searcher(connection, patient=patient)
    with searcher.frozen():
        yield searcher


def _open_point_in_time(connection: Connection, preference: str | None) -> Json:
    is_opensearch = connection.is_opensearch
    params = {"keep_alive": FIRST_KEEP_ALIVE} | ({"preference": preference} if preference else {})
    params |= {"allow_partial_pit_creation": "false"} if is_opensearch else {}
    try:
        return connection.call("POST", connection.path + _POINT_IN_TIME[is_opensearch][0], params=params)
    except StoreError:
        if connection.is_opensearch == is_opensearch:
            raise
    return _open_point_in_time(connection, preference)  # The refusal has shown which kind of server it is.
