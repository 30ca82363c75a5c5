"""Elasticsearch as an application would use it: a mapping and queries written by hand."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from elasticsearch import Elasticsearch

from benchmarks.facets import FACET_VALUES, SORTED_BY, Listing, Request
from benchmarks.measure import BenchmarkError
from benchmarks.needs import Key
from benchmarks.peers.rows import TITLE_WEIGHT, Row
from benchmarks.place import Place
from benchmarks.products import PRICES, product
from benchmarks.scores import PAGE
from cohesive_es.stores.elastic.transport.clients import Json

_KEYWORD = {"type": "keyword"}
PRODUCT_FIELDS = {
    "name": {"type": "text"},
    "brand": _KEYWORD,
    "tenant": _KEYWORD,
    "price": {"type": "double"},
}
VARIANT_FIELDS = {"colour": _KEYWORD, "size": _KEYWORD}

_BULK_DOCUMENTS = 2_000
_MEDIA_TYPE = "application/vnd.elasticsearch+{}; compatible-with=8"
"""Spelt out, so that client 9 can talk to server 8."""


class NativeIndex:
    """One shard, reached through the same client package as ours."""

    def __init__(self, place: Place, properties: Json) -> None:
        self.place, self._client = place, Elasticsearch(place.url, request_timeout=120)
        settings = {"number_of_shards": 1, "number_of_replicas": 0}
        self._call("PUT", "", {"settings": settings, "mappings": {"properties": properties}})

    def drop(self) -> None:
        with self._client:
            self._call("DELETE", "")

    def write(self, name: str, document: Json) -> None:
        """It is searchable on return."""
        self._call("PUT", f"/_doc/{name}?refresh=true", document)

    def _load(self, pairs: Iterable[tuple[str, Json]]) -> None:
        actions = (f"{json.dumps({'index': {'_id': name}})}\n{json.dumps(each)}\n" for name, each in pairs)
        while body := "".join(islice(actions, _BULK_DOCUMENTS)):
            if self._call("POST", "/_bulk?filter_path=errors", body.encode())["errors"]:
                raise BenchmarkError("the server refused documents of a native index")
        self._call("POST", "/_refresh")

    def _best(self, **body: Json) -> list[str]:
        return [hit["_id"] for hit in self._call("POST", "/_search", {"size": PAGE, **body})["hits"]["hits"]]

    def _call(self, method: str, path: str, body: Json | bytes | None = None) -> Any:
        headers = {
            "accept": _MEDIA_TYPE.format("json"),
            "content-type": _MEDIA_TYPE.format("x-ndjson" if isinstance(body, bytes) else "json"),
        }
        return self._client.perform_request(method, f"/{self.place.name}{path}", headers=headers, body=body)


class FlatRecords(NativeIndex):
    def __init__(self, place: Place) -> None:
        super().__init__(place, {"title": {"type": "text"}, "body": {"type": "text"}})

    def load(self, rows: Sequence[Row]) -> None:
        self._load((" ".join(row.key), {"title": row.title, "body": row.body}) for row in rows)

    def search(self, query: str) -> list[Key]:
        """BM25 of any of the words, with highlights."""
        match = {"query": query, "fields": [f"title^{TITLE_WEIGHT}", "body"], "type": "most_fields"}
        names = self._best(query={"multi_match": match}, highlight={"fields": {"title": {}, "body": {}}})
        return [Key(*name.split()) for name in names]


def having_a_variant(colour: str, size: str) -> Json:
    variant = [{"term": {"variants.colour": colour}}, {"term": {"variants.size": size}}]
    return {"nested": {"path": "variants", "query": {"bool": {"must": variant}}, "inner_hits": {}}}


class NestedProducts(NativeIndex):
    def __init__(self, place: Place) -> None:
        super().__init__(
            place, {**PRODUCT_FIELDS, "variants": {"type": "nested", "properties": VARIANT_FIELDS}}
        )

    def load(self, count: int) -> None:
        self._load(map(product, range(count)))

    def search(self, kind: str, colour: str, size: str) -> list[str]:
        """The products of a kind that have such a variant, each with the variants that match."""
        return self.best({"bool": {"must": [{"match": {"name": kind}}, having_a_variant(colour, size)]}})

    def best(self, query: Json) -> list[str]:
        return self._best(query=query)

    def counted(self, query: Json, field: str) -> tuple[int, dict[object, int]]:
        """Fetch a page, and return the total and the commonest values of a field."""
        body = {"query": query, "track_total_hits": True, "aggs": {field: {"terms": {"field": field}}}}
        answer = self._call("POST", "/_search", body)
        counts = {each["key"]: each["doc_count"] for each in answer["aggregations"][field]["buckets"]}
        return answer["hits"]["total"]["value"], counts

    def listing(self, request: Request) -> Listing:
        """The price gets what our facet has: its commonest values, its sum and ends, and a histogram."""
        tenants, prices = {"terms": {"tenant": request.tenants}}, {"range": {"price": {"lt": request.below}}}
        aggregations: Json = {
            each: {"terms": {"field": each, "size": FACET_VALUES}} for each in request.facets
        }
        if "price" in request.facets:
            aggregations["stats"] = {"stats": {"field": "price"}}
            aggregations["histogram"] = {"histogram": {"field": "price", "interval": PRICES / 100 / 10}}
        kept = tenants if request.tenants else prices
        body = {
            "size": PAGE,
            "query": {"bool": {"must": {"match": {"name": request.word}}, "filter": kept}},
            "sort": {SORTED_BY: "desc"},
            "track_total_hits": True,
            "aggs": aggregations,
            "highlight": {"fields": {"name": {}}},
        }
        answer = self._call("POST", "/_search", body)
        counts = {
            field: {each["key"]: each["doc_count"] for each in answer["aggregations"][field]["buckets"]}
            for field in request.facets
        }
        hits = answer["hits"]
        return Listing(hits["total"]["value"], [hit["_source"][SORTED_BY] for hit in hits["hits"]], counts)
