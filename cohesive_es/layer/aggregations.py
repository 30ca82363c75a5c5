"""Has the server sort and count by a field, where it sees the same values as the matcher would."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from cohesive_es.find.compile.plan import Counting
from cohesive_es.find.compile.schema import NamedField, lies_in
from cohesive_es.layer.clauses import one_of
from cohesive_es.layer.compiler import Compiler
from cohesive_es.layer.mapping import INTEGERS, Leaf, Whole
from cohesive_es.layer.values import key_of_moment, moment_of_cut
from cohesive_es.results.facets import Bin, Facet
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.protocols.records import KeyCount, Tallied
from cohesive_indexer.values.keys import text_key
from cohesive_indexer.values.numbers import as_decimal, number_key
from cohesive_indexer.values.summaries import summarize

MANY_VALUES = 1_000
"""A field of numbers or dates with more distinct values needs a second request for its histogram."""
_FROM_EACH_SHARD = 10_000


class Aggregatable(NamedTuple):
    """A field that the server can sort and count by."""

    leaf: Leaf
    whole: Whole
    part: tuple[str, Json] | None
    """The path of a `nested` part that braces name, and the query for those of its nodes that count."""


def column_of(field: NamedField, compiler: Compiler) -> Aggregatable | None:
    """None stands for a field whose values must be read from the documents."""
    layouts, plan = compiler.catalog.layouts, compiler.plan
    if not field.views:
        return None
    [named] = field.views
    leaf, *others = {each.leaves[named.name] for each in layouts if named.name in each.leaves}
    if others or not (leaf.whole and leaf.whole.has_column) or (leaf.flattened and leaf.kind != "text"):
        return None
    if not (around := [each for each in plan.braces if lies_in(named, each.scope)]):
        return Aggregatable(leaf, leaf.whole, None)
    paths = {path for each in around for path in compiler.catalog.parts(each)}
    is_plain = len({each.scope for each in around}) == len(paths) == len(layouts) == 1
    if not (is_plain and paths <= set(leaf.nested) and set(around) <= set(plan.request.required)):
        return None
    [path] = paths
    return Aggregatable(
        leaf, leaf.whole, (path, one_of(compiler.in_part(each, layouts[0], path).query for each in around))
    )


def sort_by(column: Aggregatable, *, descending: bool) -> Json:
    options: Json = {"order": "desc" if descending else "asc", "missing": "_last"}
    kind = "keyword" if column.leaf.kind == "text" else column.whole.type
    options["unmapped_type"] = "double" if kind == "scaled_float" else kind
    inner: Json = {}
    for path in reversed(column.leaf.nested):
        chosen = {"filter": column.part[1]} if column.part and column.part[0] == path else {}
        inner = {"nested": {"path": path, **chosen, **inner}}
    return {column.whole.name: options | inner}


def aggregation_for(counting: Counting, column: Aggregatable, *, may_scan: bool) -> Json:
    name, is_summed = column.whole.name, counting.keys_needed is None
    records: Json = {"aggs": {"records": {"reverse_nested": {}}}} if column.leaf.nested else {}
    size = counting.most + 2  # One value may be the empty text, and one more shows that there are others.
    size = max(size, MANY_VALUES) if is_summed or records else size
    exists: Json = {"exists": {"field": name}}
    if may_scan and column.whole.type == "keyword":
        exists = {"range": {name: {"gt": ""}}}  # An empty text is no value.
    inner = {
        "values": {
            "terms": {"field": name, "size": size, "shard_size": max(size, _FROM_EACH_SHARD)},
            **records,
        },
        "holding": {"filter": exists, **records},
    }
    return _inside(column, inner | ({"figures": {"stats": {"field": name}}} if is_summed else {}))


def _inside(column: Aggregatable, aggregations: Json) -> Json:
    for path in reversed(column.leaf.nested):
        if column.part and column.part[0] == path:
            aggregations = {"inside": {"filter": column.part[1], "aggs": aggregations}}
        aggregations = {"inside": {"nested": {"path": path}, "aggs": aggregations}}
    return (
        aggregations["inside"] if column.leaf.nested else {"filter": {"match_all": {}}, "aggs": aggregations}
    )


def _innermost(answer: Json) -> Json:
    return _innermost(answer["inside"]) if "inside" in answer else answer


def _records(bucket: Json) -> int:
    count: int = bucket.get("records", bucket)["doc_count"]
    return count


def tallied_from(answer: Json, counting: Counting, column: Aggregatable) -> Tallied:
    answer = _innermost(answer)
    values, holding = answer["values"], _records(answer["holding"])
    buckets = (each for each in values["buckets"] if each["key"] != "")
    keys = [KeyCount(_key(each["key"], column), _records(each), each["doc_count"]) for each in buckets]
    is_exact = values["doc_count_error_upper_bound"] == 0
    if column.leaf.nested and values["sum_other_doc_count"] and counting.most:
        # The server chose these values by their count of nested objects, which no count of records exceeds.
        least_shown = sorted((each.records for each in keys), reverse=True)[: counting.most][-1]
        is_exact &= least_shown > keys[-1].values or all(each.records == each.values for each in keys)
    return Tallied(sorted(keys), holding, is_exact)


def _key(value: Any, column: Aggregatable) -> str:
    kind = column.leaf.kind
    if kind == "date":
        return key_of_moment(value) or ""
    if kind == "boolean":
        return "true" if value else "false"
    return number_key(_number(value, column)) if kind == "number" else text_key(str(value))


def _number(value: Any, column: Aggregatable) -> Decimal:
    """The server gives a `float` of 19.99 as 19.989999771118164."""
    narrow = {"float": np.float32, "half_float": np.float16}.get(column.whole.type)
    if narrow:
        return Decimal(str(narrow(value)))
    return Decimal(f"{value:.15g}") if column.whole.type == "scaled_float" else as_decimal(value)


def with_figures(
    facet: Facet, answer: Json, counting: Counting, column: Aggregatable
) -> tuple[Facet, Json | None]:
    """Mend a facet of which the server did not list every value.

    The second result is the aggregation that fills its histogram, if it needs one.
    """
    answer = _innermost(answer)
    figures, values = answer.get("figures"), answer["values"]
    if not figures or figures["count"] == sum(each["doc_count"] for each in values["buckets"]):
        return facet, None
    if column.leaf.kind == "number":
        digits = 7 if column.whole.type in ("float", "half_float") else 15
        total = (
            round(figures["sum"]) if column.whole.type in INTEGERS else float(f"{figures['sum']:.{digits}g}")
        )
        facet = replace(facet, sum=total, mean=total / figures["count"])
    if not values["sum_other_doc_count"]:
        return facet, None
    ends = [(_key(figures[end], column), 1) for end in ("min", "max")]
    summary = summarize(counting.field.type, ends)
    assert summary is not None
    bins = tuple(Bin(start, end, 0) for start, end, _ in summary.histogram)
    edges: Sequence[Any] = [_edge(each.start, column) for each in bins[1:]]
    ranges = [
        {name: edge for name, edge in (("from", start), ("to", end)) if edge is not None}
        for start, end in zip([None, *edges], [*edges, None], strict=True)
    ]
    kind = "date_range" if column.leaf.kind == "date" else "range"
    counted = {"field": column.whole.name, "ranges": ranges} | (
        {"format": "epoch_millis"} if kind != "range" else {}
    )
    facet = replace(facet, min=summary.least, max=summary.most, histogram=bins)
    return facet, _inside(column, {"bins": {kind: counted}})


def _edge(start: str | int | float, column: Aggregatable) -> str | float:
    return str(moment_of_cut(str(start).removesuffix("Z"))) if column.leaf.kind == "date" else float(start)


def with_histogram(facet: Facet, answer: Json) -> Facet:
    counts = (each["doc_count"] for each in _innermost(answer)["bins"]["buckets"])
    return replace(
        facet,
        histogram=tuple(replace(each, count=n) for each, n in zip(facet.histogram, counts, strict=True)),
    )
