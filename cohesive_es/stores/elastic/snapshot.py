"""Searching Elasticsearch, under one point in time and one manifest."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic import searching
from cohesive_es.stores.elastic.catalog import IS_ENTRY, ElasticCatalog
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.keys import ancestors_of, document_id, key_of, steps_of
from cohesive_es.stores.elastic.manifest import Manifest
from cohesive_es.stores.elastic.postings import Fetcher, holding
from cohesive_es.stores.elastic.searching import (
    Searcher,
    any_of,
    either,
    every,
    near_prefix,
    neither,
    page,
    with_source,
)
from cohesive_es.stores.protocol import (
    Address,
    Alternatives,
    Candidates,
    Census,
    Dewey,
    SnapshotLost,
    StoredNode,
    Wanted,
)
from cohesive_indexer.words.analyzer import LONG_WORD, PSEUDO

_NODE_FIELDS = ("path", "text", "pointer", "titles")


class ElasticSnapshot(ElasticCatalog):
    format = 1

    def __init__(
        self, searcher: Searcher, manifest: Manifest, files: Collection[str] | None, budget: Budget
    ) -> None:
        visible = manifest.visible() if files is None else every(manifest.visible(), any_of("file", files))
        super().__init__(searcher, visible)
        self.budget = budget
        self._last_fetcher: Fetcher | None = None

    @property
    def requests(self) -> int:
        return self.searcher.requests

    def single_nodes(self, wanted: Wanted, limit: int) -> Candidates:
        return self._fetcher(wanted).single_nodes(limit)

    def candidates(self, wanted: Wanted) -> Iterator[Candidates]:
        return self._fetcher(wanted).candidates()

    def _fetcher(self, wanted: Wanted) -> Fetcher:
        if self._last_fetcher is None or self._last_fetcher.wanted != wanted:
            self._last_fetcher = Fetcher(self.searcher, self.visible, wanted, self.budget, self._paths)
        return self._last_fetcher

    def _paths(self, keys: list[str]) -> dict[str, str]:
        return {key: source["path"] for key, source in self._sources(_by_key(keys), ["path"])} if keys else {}

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        keys = [key_of(address.handle, address.dewey) for address in addresses]
        ancestors = [ancestors_of(key) if titles else [] for key in keys]
        nodes, title_of = {}, {}
        for key, source in self._sources(either(_by_key(keys), any_of("titles", set().union(*ancestors)))):
            nodes[key] = title_of[source.get("titles")] = _node(key, source)
        if not nodes.keys() >= set(keys):
            raise SnapshotLost(
                f"the index '{self.searcher.connection.index}' lacks a node; drop it and index again"
            )
        return [
            nodes[key]._replace(
                title=next((title_of[top] for top in reversed(tops) if top in title_of), None)
            )
            for key, tops in zip(keys, ancestors, strict=True)
        ]

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        found: list[StoredNode] = []
        for serial in self.serials([file]):
            top = key_of(serial, dewey)
            near = self._sources(every({"term": {"serial": serial}}, near_prefix("dewey", top)), size=limit)
            found += islice((_node(key, source) for key, source in near if key.startswith(top)), limit)
        return found

    def _sources(
        self, query: Json, fields: Sequence[str] = _NODE_FIELDS, size: int | None = None
    ) -> Iterator[tuple[str, Json]]:
        body = with_source(page(query), fields)
        for hits in self.searcher.scan(body | {"size": min(size or body["size"], body["size"])}):
            yield from ((hit["sort"][0], hit["_source"]) for hit in hits)

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        if not parts:
            return []
        buckets = self._aggregate(self.visible, {"filters": {"filters": list(map(holding, parts))}})[
            "buckets"
        ]
        return [bucket["doc_count"] for bucket in buckets]

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        rest = (
            "*" if longest >= LONG_WORD else f"{{{max(shortest - len(prefix), 0)},{longest - len(prefix)}}}"
        )
        include = re.sub(r"([+#])", r"\\\1", prefix) + "." + rest
        terms = {
            "field": "subtree",
            "include": include,
            "size": limit,
            "shard_size": limit,
            "order": {"_key": "asc"},
        }
        found = self._aggregate(every(self.visible, {"prefix": {"subtree": prefix}}), {"terms": terms})
        return [bucket["key"] for bucket in found["buckets"]]

    def census(self) -> Census:
        nodes = every(self.visible, neither(IS_ENTRY))
        paths = set(self._distinct("path"))
        paths.update(
            s["path"]
            for _, s in self._sources(every(nodes, neither({"exists": {"field": "path"}})), ["path"])
        )
        totals = self._aggregate(every(self.visible, IS_ENTRY), {"stats": {"field": "nodes"}})
        words = sum(not word.startswith(PSEUDO) for word in self._distinct("subtree"))
        return Census(
            totals["count"], round(totals["sum"] or 0), words, {tuple(path.split("/")[1:]) for path in paths}
        )

    def _distinct(self, field: str) -> Iterator[str]:
        composite: Json = {"size": searching.PAGE, "sources": [{"value": {"terms": {"field": field}}}]}
        query = every(self.visible, {"exists": {"field": field}})
        while buckets := (found := self._aggregate(query, {"composite": composite}))["buckets"]:
            yield from (bucket["key"]["value"] for bucket in buckets)
            composite["after"] = found["after_key"]

    def _aggregate(self, query: Json, aggregation: Json) -> Json:
        [response] = self.searcher.search([{"size": 0, "query": query, "aggs": {"found": aggregation}}])
        found: Json = response["aggregations"]["found"]
        return found


def _by_key(keys: Collection[str]) -> Json:
    return any_of("_id", list(map(document_id, keys)))


def _node(key: str, source: Json) -> StoredNode:
    names = tuple(source["path"].split("/")[1:])
    return StoredNode(steps_of(key)[1:], names, source.get("text", ""), source.get("pointer", ""))
