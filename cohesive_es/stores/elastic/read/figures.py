"""What aggregations tell of the visible nodes: counts, words and label paths."""

import re
from collections.abc import Iterator, Sequence

from cohesive_base.formats import SOURCE
from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.formats.mapping import HAS_TEXT, SUBTREE, names_of
from cohesive_es.stores.elastic.read.catalog import IS_ENTRY
from cohesive_es.stores.elastic.read.conditions import IS_RECORD
from cohesive_es.stores.elastic.read.nodes import sources
from cohesive_es.stores.elastic.read.postings import holding
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher, every, hits_of, neither
from cohesive_es.stores.protocols.nodes import Census, LabelPath
from cohesive_es.stores.protocols.postings import Alternatives
from cohesive_indexer.words.analyzer import LONG_WORD, PSEUDO

_PATHS_PER_PAGE = 500
_SAMPLES_OF_FORMAT_1 = 20
"""Format 1 cannot be asked which nodes have text, so this many of each path are looked at."""


def counts(searcher: Searcher, visible: Json, wanted: Sequence[Alternatives]) -> list[int]:
    if not wanted:
        return []
    found = _aggregate(searcher, visible, {"filters": {"filters": list(map(holding, wanted))}})
    return [bucket["doc_count"] for bucket in found["buckets"]]


def vocabulary(
    searcher: Searcher, field: str, visible: Json, prefix: str, shortest: int, longest: int, limit: int
) -> list[str]:
    """Return the lowest words of a prefix that a field lists, in the documents that pass a filter."""
    rest = "*" if longest >= LONG_WORD else f"{{{max(shortest - len(prefix), 0)},{longest - len(prefix)}}}"
    terms = {
        "field": field,
        "include": re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", prefix) + "." + rest,
        "size": limit,
        "shard_size": limit,
        "order": {"_key": "asc"},
    }
    try:
        found = _aggregate(searcher, every(visible, {"prefix": {field: prefix}}), {"terms": terms})
    except StoreError as error:
        if "allow_expensive_queries" not in str(error):
            raise
        # The prefix query only spares the server the regions that have no such word.
        found = _aggregate(searcher, every(visible, {"exists": {"field": field}}), {"terms": terms})
    return [bucket["key"] for bucket in found["buckets"]]


def totals(searcher: Searcher, visible: Json) -> tuple[int, int]:
    """Return how many files and nodes there are."""
    found = _aggregate(searcher, every(visible, IS_ENTRY), {"stats": {"field": "nodes"}})
    return found["count"], round(found["sum"] or 0)


def census(searcher: Searcher, visible: Json) -> Census:
    words = sum(1 for _ in all_words(searcher, SUBTREE, visible))
    return Census(*totals(searcher, visible), words, all_paths(searcher, visible))


def all_words(searcher: Searcher, field: str, visible: Json) -> Iterator[str]:
    """Return the words that a field lists, in the documents that pass a filter."""
    found = (bucket["key"]["value"] for bucket in _by_value(searcher, visible, field))
    return (word for word in found if not word.startswith(PSEUDO))


def all_paths(searcher: Searcher, visible: Json) -> set[tuple[str, ...]]:
    paths = {bucket["key"]["value"] for bucket in _by_value(searcher, visible, "path")}
    paths.update(source["path"] for source in _with_long_paths(searcher, visible, ["path"]))
    return set(map(names_of, paths))


def documents(searcher: Searcher, query: Json) -> int:
    return int(_aggregate(searcher, query, {"filter": {"match_all": {}}})["doc_count"])


def outline(searcher: Searcher, visible: Json, format: int) -> list[LabelPath]:
    first = {
        "size": 1 if SOURCE.is_in(format) else _SAMPLES_OF_FORMAT_1,
        "sort": ["dewey"],
        "_source": ["text"],
    }
    inner = {
        "records": {"filter": IS_RECORD},
        "texts": {
            "filter": holding((HAS_TEXT,)) if SOURCE.is_in(format) else {"match_all": {}},
            "aggs": {"first": {"top_hits": first}},
        },
    }
    paths = {}
    for bucket in _by_value(searcher, visible, "path", inner):
        texts = (hit.get("_source", {}).get("text") for hit in hits_of(bucket["texts"]["first"]))
        names, records = names_of(bucket["key"]["value"]), bucket["records"]["doc_count"]
        paths[names] = LabelPath(names, bucket["doc_count"], records, next(filter(None, texts), ""))
    for source in _with_long_paths(searcher, visible, ["path", "text", "length"]):
        names = names_of(source["path"])
        _, nodes, records, sample = paths.get(names) or LabelPath(names, 0, 0, "")
        records += "length" in source
        paths[names] = LabelPath(names, nodes + 1, records, sample or source.get("text", ""))
    return list(paths.values())


def _with_long_paths(searcher: Searcher, visible: Json, fields: Sequence[str]) -> Iterator[Json]:
    """Return the nodes whose path is too long for a doc value, so that no aggregation sees it."""
    query = every(visible, neither(IS_ENTRY, {"exists": {"field": "path"}}))
    return (source for _, source in sources(searcher, query, fields))


def _by_value(searcher: Searcher, visible: Json, field: str, inner: Json | None = None) -> Iterator[Json]:
    """Return a bucket for each value of a field, with the `inner` aggregations."""
    size = _PATHS_PER_PAGE if inner else searcher.window
    composite: Json = {"size": size, "sources": [{"value": {"terms": {"field": field}}}]}
    query = every(visible, {"exists": {"field": field}})
    while True:
        found = _aggregate(searcher, query, {"composite": composite, "aggs": inner or {}})
        yield from found["buckets"]
        if len(found["buckets"]) < size:
            return
        composite["after"] = found["after_key"]


def _aggregate(searcher: Searcher, query: Json, aggregation: Json) -> Json:
    [response] = searcher.search([{"size": 0, "query": query, "aggs": {"found": aggregation}}])
    found: Json = response["aggregations"]["found"]
    return found
