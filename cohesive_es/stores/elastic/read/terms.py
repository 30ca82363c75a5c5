"""Aggregations over the terms that have one prefix, such as the keys of a column."""

from cohesive_es.stores.elastic.formats.columns import Terms
from cohesive_es.stores.elastic.transport.clients import Json

Counted = list[tuple[str, int]]
"""Terms without their prefix, each with how many documents have it."""


def commonest(terms: Terms, size: int) -> Json:
    """On several shards the counts may be too low, by as much as the result says."""
    return {"terms": _among(terms, size) | {"shard_size": 2 * size + 500}}


def lowest(terms: Terms, size: int) -> Json:
    """Unlike `following`, this brings no bucket for the other terms in the field."""
    return {"terms": _among(terms, size) | {"shard_size": size, "order": {"_key": "asc"}}}


def following(terms: Terms, size: int, after: str | None = None, *, descending: bool = False) -> Json:
    """The next terms in order, or without `after` the first. Unlike `lowest`, this tests no term's prefix."""
    field, prefix = terms
    start = prefix + (after or "")
    if descending and after is None:
        start = prefix[:-1] + chr(ord(prefix[-1]) + 1)
    source = {"terms": {"field": field, "order": "desc" if descending else "asc"}}
    return {"composite": {"size": size, "sources": [{"term": source}], "after": {"term": start}}}


def counted_in(found: Json, terms: Terms) -> Counted:
    """Reads the result of any of these aggregations."""
    buckets, prefix = found["buckets"], terms.prefix
    names = [each["key"]["term"] if "after_key" in found else each["key"] for each in buckets]
    return [
        (name[len(prefix) :], bucket["doc_count"])
        for name, bucket in zip(names, buckets, strict=True)
        if name.startswith(prefix)
    ]


def _among(terms: Terms, size: int) -> Json:
    return {"field": terms.field, "size": size} | ({"include": terms.prefix + ".*"} if terms.prefix else {})
