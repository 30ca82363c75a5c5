"""Reads an application's own index, as it was at one point in time."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.source_versions import Version, version_of
from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import PAGE, Searcher, any_of, every, point_in_time
from cohesive_indexer.reading.objects import Literal

_DOCUMENTS_AT_ONCE = 500


class SourceDocument(NamedTuple):
    id: str
    index_name: str
    routing: str | None
    version: Version
    source: Json

    @property
    def place(self) -> str:
        """Return where the document is, in words for an error message."""
        return f"'{self.index_name}'" + ("" if self.routing is None else f" with routing '{self.routing}'")


@contextmanager
def reading(connection: Connection, query: Json) -> Iterator["SourceReader"]:
    """To fetch documents the connection must be verbatim; without that, ids come in fewer bytes."""
    index = connection.index
    try:
        with point_in_time(connection, patient=True) as searcher:
            yield SourceReader(searcher, query)
    except NotFoundError:
        raise NotFoundError(f"the cluster has no source index '{index}'; check the name") from None


def unmapped(connection: Connection, fields: Sequence[str]) -> list[str]:
    """Those of some paths, with any wildcards, that the index is known to map nothing at or under."""
    if not fields:
        return []
    asked = {"fields": ",".join(f"{field},{field}.*" for field in fields)}
    try:
        mapped = connection.call("GET", f"{connection.path}/_field_caps", params=asked, expect=[400, 403])
    except FailedRequest:
        return []
    patterns = {field: re.escape(field).replace(r"\*", ".*") + r"(\..*)?" for field in fields}
    return [
        field for field in fields if not any(re.fullmatch(patterns[field], name) for name in mapped["fields"])
    ]


class SourceReader:
    """Reads the documents that match a query."""

    def __init__(self, searcher: Searcher, query: Json) -> None:
        self._searcher, self._query = searcher, query
        self._is_sorted_by_id = searcher.connection.is_opensearch  # It has no _shard_doc.

    def try_query(self) -> None:
        self._searcher.search([self._body() | {"size": 0}])

    def ids(self) -> Iterator[str]:
        return (hit["_id"] for hits in self._searcher.scan(self._body()) for hit in hits)

    def documents(
        self, ids: Sequence[str], fields: Sequence[str], exclude: Sequence[str]
    ) -> Iterator[tuple[str, list[SourceDocument]]]:
        """Yield each of these ids that is there, with its documents.

        Custom routing or an alias can give several.
        A document has the chosen `fields`, or all if there are none, less those in `exclude`.
        """
        chosen = {"includes": list(fields), "excludes": list(exclude)} if fields or exclude else True
        for at in range(0, len(ids), _DOCUMENTS_AT_ONCE):
            some, found = ids[at : at + _DOCUMENTS_AT_ONCE], defaultdict(list)
            for hit in self._hits(some, {"_source": chosen, "seq_no_primary_term": True}):
                found[hit["_id"]].append(_document(hit))
            if fields and not exclude:  # A whole document would bring the excluded fields along.
                self._restore_numbers({name: first.source for name, (first, *_) in found.items()})
            yield from ((name, found[name]) for name in some if name in found)

    def _hits(self, ids: Sequence[str], options: Json) -> Iterator[Json]:
        for hits in self._searcher.scan(self._body(ids) | options):
            if self._is_sorted_by_id:  # The next page begins after the last id, which may have more hits.
                last = hits[-1]["_id"]
                yield from (hit for hit in hits if hit["_id"] != last)
                yield from next(self._searcher.scan(self._body([last]) | options))
            else:
                yield from hits

    def _restore_numbers(self, found: dict[str, Json]) -> None:
        """The server respells numbers when it chooses fields, so this copies them from whole documents."""
        doubtful = [name for name, chosen in found.items() if any(map(_may_be_respelt, _leaves(chosen)))]
        if doubtful:
            for hits in self._searcher.scan(self._body(doubtful) | {"_source": True}):
                for hit in hits:
                    _copy_values(hit["_source"], found[hit["_id"]])

    def _body(self, ids: Sequence[str] | None = None) -> Json:
        query = self._query if ids is None else every(self._query, any_of("_id", ids))
        order = "_id" if self._is_sorted_by_id else "_shard_doc"
        return {"query": query, "size": PAGE, "sort": [order], "_source": False}


def _document(hit: Json) -> SourceDocument:
    if "_source" not in hit:
        raise StoreError(
            f"_source is disabled in '{hit['_index']}', so it has no documents to import; "
            "add them from where they came"
        )
    return SourceDocument(hit["_id"], hit["_index"], hit.get("_routing"), version_of(hit), hit["_source"])


class _Leaf(NamedTuple):
    """A value that is neither an object nor an array: it is `parent[key]`."""

    path: tuple[str, ...]
    parent: Any
    key: str | int


def _leaves(document: Json) -> Iterator[_Leaf]:
    """Yield every leaf, with those of one path in document order. A path has keys, but no array positions."""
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
    """Say whether the server may have respelt this value: a fraction, -0, or a huge number as "Infinity"."""
    value = leaf.parent[leaf.key]
    return (
        isinstance(value, float | Literal)
        or (type(value) is int and not value)
        or value in ("Infinity", "-Infinity")
    )


def _copy_values(whole: Json, chosen: Json) -> None:
    """Overwrite the values of `chosen` with those of `whole`.

    `chosen` has all the values of a path, or none.
    """
    written: dict[tuple[str, ...], deque[object]] = defaultdict(deque)
    for path, parent, key in _leaves(whole):
        written[path].append(parent[key])
    for path, parent, key in _leaves(chosen):
        if written[path]:
            parent[key] = written[path].popleft()
