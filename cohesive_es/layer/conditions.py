"""Compiles tests of a field's value, from a query or from the option `where`, for the server."""

from collections.abc import Mapping, Sequence, Set
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any
from uuid import UUID

from cohesive_es.errors import OptionError
from cohesive_es.find.compile.where import MAX_VALUES, range_of
from cohesive_es.layer.clauses import EVERYTHING, NOTHING, Clause, as_folded, in_any_case, in_nested, one_of
from cohesive_es.layer.mapping import INTEGERS, KEYWORDS, Leaf, Whole
from cohesive_es.layer.values import moment_of_cut, number_in
from cohesive_es.query.conditions import Condition, Equals, Range
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of, every, neither
from cohesive_indexer.values.bounds import Bound, date_cuts
from cohesive_indexer.values.dates import Date
from cohesive_indexer.values.keys import read

_LARGEST = {"half_float": 65_504.0, "float": 3.4e38, "scaled_float": 1e15}
_NANOSECOND_DATES = 0, 9_223_372_036_853
"""The milliseconds that a field of the type `date_nanos` can hold."""


def condition_clause(condition: Condition, leaf: Leaf, *, may_scan: bool) -> Clause:
    """`may_scan` says whether the cluster allows the queries that it calls expensive."""
    if not leaf.is_searchable or (isinstance(condition, Equals) and condition.value is None):
        return Clause(EVERYTHING, is_exact=False)  # The server keeps no trace of a null.
    whole = leaf.whole if leaf.whole and leaf.whole.is_indexed else None
    exists = {"exists": {"field": leaf.path}}
    if isinstance(condition, Equals) and condition.value is not None:
        return _equal(condition.value.strip(), leaf, whole, may_scan=may_scan)
    if whole and leaf.kind != "text" and not leaf.flattened:
        found = between(leaf, condition.least, condition.most) if isinstance(condition, Range) else exists
        return Clause(found or exists, is_exact=found is not None)
    if whole and whole.type in KEYWORDS and may_scan and not isinstance(condition, Range):
        is_too_long = every(exists, neither({"exists": {"field": whole.name}}))
        return Clause(one_of([{"range": {whole.name: {"gt": ""}}}, is_too_long]))
    return Clause(exists, is_exact=False)


def _equal(text: str, leaf: Leaf, whole: Whole | None, *, may_scan: bool) -> Clause:
    if whole and leaf.flattened and (leaf.kind != "text" or whole.type == "flat_object"):
        return Clause({"exists": {"field": leaf.path}}, is_exact=False)
    if whole and (leaf.kind != "text" or whole.type not in (*KEYWORDS, "flattened")):
        return Clause(spelt_as(leaf, text))
    if whole and len(text) <= (whole.longest or len(text)):
        is_worth_it = may_scan and whole.type == "keyword" and any(map(str.isalpha, text))
        return Clause((is_worth_it and as_folded(whole.name, text)) or in_any_case(whole.name, text))
    words = {"query": text, "operator": "and", "zero_terms_query": "all"}
    return Clause(one_of({"match": {each.name: words}} for each in leaf.analyzed[:1]), is_exact=False)


def spelt_as(leaf: Leaf, text: str) -> Json:
    """Match the number, the period, the truth value or the very text that a text spells."""
    assert leaf.whole is not None
    if leaf.kind == "boolean":
        return {"term": {leaf.whole.name: text.lower()}} if text.lower() in ("true", "false") else NOTHING
    if leaf.kind == "text":
        return {"match": {leaf.whole.name: {"query": text, "lenient": True}}}
    if leaf.kind == "date" and isinstance(found := read(text), Date):
        text = found.readings.get("", "")
    bound = Bound.parse(text, inclusive=True)
    return (bound and between(leaf, bound, bound)) or NOTHING


def between(leaf: Leaf, least: Bound | None, most: Bound | None) -> Json | None:
    """Match the numbers or dates in a range. None stands for bounds of the other kind."""
    assert leaf.whole is not None
    if leaf.kind == "date":
        if (cuts := date_cuts(least, most, 0)) is None:
            return None
        start, stop = map(moment_of_cut, cuts)
        if leaf.type == "date_nanos":
            start, stop = max(start, _NANOSECOND_DATES[0]), min(stop, _NANOSECOND_DATES[1])
        moments = {"gte": str(start), "lt": str(stop), "format": "epoch_millis"}
        return {"range": {leaf.whole.name: moments}} if start < stop else NOTHING
    ends: Json = {}
    for name, bound in (("gt", least), ("lt", most)):
        if bound and bound.number is None:
            return None
        if bound and bound.number is not None:
            ends[name + "e" * bound.inclusive] = bound.number
    return _numbers(leaf.whole, ends)


def _numbers(whole: Whole, ends: Mapping[str, Decimal]) -> Json:
    """The server refuses a bound that the field's type cannot hold."""
    if whole.type not in INTEGERS:
        largest = _LARGEST.get(whole.type, 1e308)
        return {"range": {whole.name: {k: max(min(float(n), largest), -largest) for k, n in ends.items()}}}
    most = 2 ** INTEGERS[whole.type] - 1
    least = 0 if whole.type == "unsigned_long" else -most - 1
    for name, number in ends.items():
        rounded = int(
            number.max(-(2**65))
            .min(2**65)
            .to_integral_value(ROUND_FLOOR if name in ("gt", "lte") else ROUND_CEILING)
        )
        if name.startswith("gt"):
            least = max(least, rounded + (name == "gt"))
        else:
            most = min(most, rounded - (name == "lt"))
    return {"range": {whole.name: {"gte": least, "lte": most}}} if least <= most else NOTHING


def where_query(name: str, leaf: Leaf | None, given: object) -> Json:
    """Match the documents that one field of `where` allows. The leaf is None where an index lacks it."""
    values: Sequence[Any] = list(given) if isinstance(given, list | tuple | Set) else [given]
    if len(values) > MAX_VALUES:
        raise OptionError("where", f"gives {name} {len(values):,} values; give at most {MAX_VALUES:,}")
    if leaf is None:
        return EVERYTHING if None in values else NOTHING
    if not (leaf.whole and (leaf.whole.is_indexed or leaf.whole.has_column)):
        raise OptionError(
            "where", f"names {name!r}, of which the server keeps no whole values; map it as a keyword too"
        )
    queries = [_allowed(name, leaf, value) for value in values if value is not None]
    points = [each["term"][leaf.whole.name] for each in queries if "term" in each]
    others = [each for each in queries if "term" not in each]
    found = in_nested(one_of([any_of(leaf.whole.name, points) if points else NOTHING, *others]), leaf.nested)
    is_absent = neither(in_nested({"exists": {"field": leaf.path}}, leaf.nested))
    return one_of([found, is_absent]) if None in values else found


def _allowed(name: str, leaf: Leaf, value: object) -> Json:
    assert leaf.whole is not None
    if isinstance(value, Mapping):
        bounds = range_of(name, value)
        if leaf.flattened or leaf.kind not in ("number", "date"):
            raise OptionError("where", f"gives {name} a range, but it is not mapped as a number or a date")
        if (found := between(leaf, *bounds)) is None:
            raise OptionError("where", f"gives {name} a range, whose bounds must be {leaf.kind}s")
        return found
    if not isinstance(value, str | UUID | int | float | Decimal | date):
        raise OptionError(
            "where", f"gives {name} a {type(value).__name__}; give a text, number, date, list or range"
        )
    text = value.isoformat() if isinstance(value, date) else str(value)
    text = text.lower() if isinstance(value, bool) else text
    if leaf.flattened or (leaf.kind == "text" and leaf.whole.type != "ip"):
        if len(text) > (leaf.whole.longest or len(text)):
            raise OptionError("where", f"gives {name} a text that is longer than its mapping's ignore_above")
        return {"term": {leaf.whole.name: text}}
    found = spelt_as(leaf, text) if leaf.kind != "number" or number_in(text) is not None else NOTHING
    ends = found.get("range", {}).get(leaf.whole.name, {})
    return {"term": {leaf.whole.name: ends["gte"]}} if "lte" in ends else found
