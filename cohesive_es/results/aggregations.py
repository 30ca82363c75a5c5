"""Facets in the shape of Elasticsearch's aggregations."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from cohesive_es.results.facets import Facet

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_DAY = "0001-01-01"
_UNKNOWN_ERROR = -1
"""The server gives this as `doc_count_error_upper_bound` when it cannot bound the error."""


def aggregations(facets: Mapping[str, Facet], total: int) -> dict[str, Any]:
    """Return a `terms` aggregation for each facet of an answer that has `total` records.

    Numbers and dates also get `NAME_stats` and `NAME_histogram`, unless a facet has that name.
    """
    found = {name: _terms(facet, total) for name, facet in facets.items()}
    for name, facet in facets.items():
        if facet.type in ("number", "date"):
            buckets = [_bucket(facet, each.start, each.count) for each in facet.histogram]
            found.setdefault(f"{name}_stats", _stats(facet))
            found.setdefault(f"{name}_histogram", {"buckets": buckets})
    return found


def _terms(facet: Facet, total: int) -> dict[str, Any]:
    """Where a record can have several values, `sum_other_doc_count` is only a lower bound."""
    others = total - facet.missing - sum(each.count for each in facet.values)
    return {
        "doc_count_error_upper_bound": 0 if facet.is_exact else _UNKNOWN_ERROR,
        "sum_other_doc_count": max(others, 1) if facet.has_more else 0,
        "buckets": [_bucket(facet, each.value, each.count) for each in facet.values],
    }


def _bucket(facet: Facet, value: str | float, count: int) -> dict[str, Any]:
    return _with_text("key", facet, value) | {"doc_count": count}


def _stats(facet: Facet) -> dict[str, Any]:
    return {
        "count": sum(each.count for each in facet.histogram),
        **_with_text("min", facet, facet.min),
        **_with_text("max", facet, facet.max),
        **({"avg": facet.mean, "sum": facet.sum or 0} if facet.type == "number" else {}),
    }


def _with_text(name: str, facet: Facet, value: str | float | None) -> dict[str, Any]:
    """The server gives a boolean or a date as a number, with its text beside it."""
    if isinstance(value, bool):
        return {name: int(value), f"{name}_as_string": str(value).lower()}
    if facet.type == "date" and isinstance(value, str):
        return {name: _milliseconds(value), f"{name}_as_string": value}
    return {name: value}


def _milliseconds(date: str) -> int:
    """A year or a month stands for its first day, and a time without a zone is in UTC."""
    moment = datetime.fromisoformat(date + _FIRST_DAY[len(date) :]).replace(tzinfo=UTC)
    return (moment - _EPOCH) // timedelta(milliseconds=1)
