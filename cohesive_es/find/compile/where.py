"""Turns the option `where`, which is data and never query text, into the keys that records must have."""

from collections.abc import Mapping, Set
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

from cohesive_es.errors import OptionError
from cohesive_es.find.compile.schema import Caveat, NamedField, Schema
from cohesive_es.stores.protocols.records import KeyRange
from cohesive_indexer.values.bounds import Bound
from cohesive_indexer.values.types import Span

MAX_VALUES = 10_000
"""The most values that one field's list may have."""

_ENDS = {"gt": (0, False), "gte": (0, True), "lt": (1, False), "lte": (1, True)}
"""Which end of a range each name gives, and whether that end counts."""


def compile_where(where: Mapping[str, Any], schema: Schema) -> tuple[list[frozenset[KeyRange]], list[Caveat]]:
    """For each field, the ranges of which a record needs one; and any reasons to doubt them."""
    required, caveats = [], list[Caveat]()
    for name, given in where.items():
        named = schema.chosen(name, "where")
        values = list(given) if isinstance(given, list | tuple | Set) else [given]
        if len(values) > MAX_VALUES:
            raise OptionError("where", f"gives {name} {len(values):,} values; give at most {MAX_VALUES:,}")
        required.append(named.key_ranges(span for value in values for span in _spans(named, value, caveats)))
    return required, caveats


def range_of(name: str, given: Mapping[Any, Any]) -> tuple[Bound | None, Bound | None]:
    """The bounds that a mapping such as `{"gte": 5, "lt": 9}` gives."""
    ends = [_ENDS[key][0] for key in given if key in _ENDS]
    if not given or len(set(ends)) < len(given):
        raise OptionError(
            "where", f"gives {name} no range; give gt or gte, and lt or lte, as in {{'lt': 50}}"
        )
    bounds: list[Bound | None] = [None, None]
    for key, value in given.items():
        end, inclusive = _ENDS[key]
        try:
            bounds[end] = Bound.of(value, inclusive=inclusive)
        except ValueError as error:
            raise OptionError("where", f"has a wrong range for {name}: {error}") from None
    return bounds[0], bounds[1]


def _spans(named: NamedField, value: object, caveats: list[Caveat]) -> list[Span]:
    if value is None:
        return named.type.null()
    if isinstance(value, Mapping):
        bounds = range_of(named.name, value)
        doubts, spans = named.type.doubts(named.type.purpose_of(*bounds)), named.type.between(*bounds)
    elif isinstance(value, str | UUID):
        doubts, spans = [], named.type.exactly(str(value))
    elif isinstance(value, int | float | Decimal | date):
        doubts, spans = named.type.doubts("order"), named.type.exactly(value)
    else:
        raise OptionError(
            "where", f"gives {named.name} a {type(value).__name__}; give a text, number, date, list or range"
        )
    # These have no example, since that might be a value from outside the scope.
    caveats += (Caveat(f"{each.field} has values {each.problem}.", True) for each in doubts if each.is_guess)
    return spans
