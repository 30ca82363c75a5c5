"""Aggregations over the terms that have one prefix, such as the keys of a column."""

from cohesive_es.stores.elastic.formats.columns import Terms
from cohesive_es.stores.elastic.transport.clients import Json

Counted = list[tuple[str, int]]
"""Terms without their prefix, each with how many documents have it."""


def commonest(terms: Terms, size: int, *, is_one_shard: bool = False) -> Json:
    """Make an aggregation of the commonest terms.

    On several shards its counts may be low, by as much as its result says.
    """
    return {"terms": _among(terms, size) | {"shard_size": size if is_one_shard else 2 * size + 500}}


def has_others(found: Json, terms: Terms) -> bool:
    """Say whether terms of other prefixes may have crowded some of these out of the commonest in their
    field.
    """
    is_mixed = any(not bucket["key"].startswith(terms.prefix) for bucket in found["buckets"])
    return is_mixed and bool(found["sum_other_doc_count"])


def lowest(terms: Terms, size: int) -> Json:
    """Make an aggregation of the lowest terms.

    Unlike `following`, it brings no bucket for other terms in the field.
    """
    return {"terms": _among(terms, size) | {"shard_size": size, "order": {"_key": "asc"}}}


def following(terms: Terms, size: int, after: str | None = None, *, descending: bool = False) -> Json:
    """Make an aggregation of the terms that follow `after`, or of the first.

    Unlike `lowest`, it tests no prefix.
    """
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
