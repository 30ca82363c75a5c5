"""Reads an application's own index, as it was at one point in time."""

import sys
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.transport import searching
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import Searcher, every, point_in_time
from cohesive_indexer.reading.objects import Literal


@contextmanager
def reading(
    client: Any, index: str, query: Mapping[str, Any] | None, *, verbatim: bool = False
) -> Iterator["SourceReader"]:
    """Only a `verbatim` reader gets documents and their places. The other is quicker for ids."""
    try:
        with point_in_time(Connection(client, index, verbatim=verbatim), patient=True) as searcher:
            yield SourceReader(searcher, {"match_all": {}} if query is None else dict(query))
    except NotFoundError:
        raise NotFoundError(f"the cluster has no source index '{index}'; check the name") from None


class SourceReader:
    """The documents that match a query."""

    def __init__(self, searcher: Searcher, query: Json) -> None:
        self._searcher, self._query = searcher, query
        self._is_sorted_by_id = searcher.connection.is_opensearch  # It has no _shard_doc.

    def try_query(self) -> None:
        self._searcher.search([self._body() | {"size": 0}])

    def ids(self) -> Iterator[str]:
        return (hit["_id"] for hits in self._searcher.scan(self._body()) for hit in hits)

    def shared_ids(self) -> dict[str, list[str]]:
        """For each id that several documents have, by custom routing or behind an alias: where they are."""
        first: dict[str, str] = {}
        shared: dict[str, list[str]] = {}
        for hits in self._searcher.scan(self._body()):
            for hit in self._with_all_of_the_last_id(hits) if self._is_sorted_by_id else hits:
                name, place = hit["_id"], _place(hit)
                if name in first:
                    shared.setdefault(name, [first[name]]).append(place)
                else:
                    first[name] = sys.intern(place)
        return shared

    def _with_all_of_the_last_id(self, hits: list[Json]) -> list[Json]:
        """The next page begins after that id, and would skip the rest of its documents."""
        last = hits[-1]["_id"]
        return [hit for hit in hits if hit["_id"] != last] + next(self._searcher.scan(self._body([last])))

    def documents(self, fields: Sequence[str], at_once: int) -> Iterator[tuple[str, Json]]:
        """Each id, with the whole document or its chosen `fields`."""
        for hits in self._searcher.scan(self._body() | {"size": at_once, "_source": list(fields) or True}):
            found = {hit["_id"]: self._source_of(hit) for hit in hits}
            yield from (self._as_written(found) if fields else found).items()

    def _as_written(self, found: dict[str, Json]) -> dict[str, Json]:
        """In choosing fields the server spells numbers anew, so those are taken from the whole document."""
        doubtful = [name for name, chosen in found.items() if any(map(_may_be_respelt, _leaves(chosen)))]
        if doubtful:
            for hits in self._searcher.scan(self._body(doubtful) | {"_source": True}):
                for hit in hits:
                    _copy_values(self._source_of(hit), found[hit["_id"]])
        return found

    def _source_of(self, hit: Json) -> Json:
        if "_source" not in hit:
            raise StoreError(
                f"_source is disabled in '{hit['_index']}', so it has no documents to import; "
                "add them from where they came"
            )
        source: Json = hit["_source"]
        return source

    def _body(self, ids: list[str] | None = None) -> Json:
        query = self._query if ids is None else every(self._query, {"ids": {"values": ids}})
        order = "_id" if self._is_sorted_by_id else "_shard_doc"
        return {"query": query, "size": searching.PAGE, "sort": [order], "_source": False}


def _place(hit: Json) -> str:
    return f"'{hit['_index']}'" + (f" with routing '{hit['_routing']}'" if "_routing" in hit else "")


class _Leaf(NamedTuple):
    """A value that is neither an object nor an array: it is `parent[key]`."""

    path: tuple[str, ...]
    parent: Any
    key: str | int


def _leaves(document: Json) -> Iterator[_Leaf]:
    """Those of one path come in the order of the document. A path counts no positions in arrays."""
    waiting: deque[tuple[tuple[str, ...], Any]] = deque([((), document)])
    while waiting:
        path, parent = waiting.popleft()
        for key, value in parent.items() if isinstance(parent, dict) else enumerate(parent):
            inner = (*path, key) if isinstance(key, str) else path
            if isinstance(value, dict | list):
                waiting.append((inner, value))
            else:
                yield _Leaf(inner, parent, key)


def _may_be_respelt(leaf: _Leaf) -> bool:
    """Whole numbers pass unchanged but for -0. One too large for a double becomes "Infinity"."""
    value = leaf.parent[leaf.key]
    return (
        isinstance(value, float | Literal)
        or (type(value) is int and not value)
        or value in ("Infinity", "-Infinity")
    )


def _copy_values(whole: Json, chosen: Json) -> None:
    """Fields are chosen by their path, so `chosen` has either all the values of a path or none."""
    written: dict[tuple[str, ...], deque[object]] = defaultdict(deque)
    for path, parent, key in _leaves(whole):
        written[path].append(parent[key])
    for path, parent, key in _leaves(chosen):
        if written[path]:
            parent[key] = written[path].popleft()
