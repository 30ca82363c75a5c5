"""The filters that bind every request of one call: the application's `filter`, `where` and `ids`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from cohesive_es.errors import OptionError
from cohesive_es.layer.catalog import MappedFields
from cohesive_es.layer.compiler import across
from cohesive_es.layer.conditions import where_query
from cohesive_es.options import Where, conditions_of
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of
from cohesive_es.stores.names import several

Filter = Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""A query in the server's own language, or several that must all hold."""


class LayerScope(NamedTuple):
    given: list[Json]
    where: Where | None

    @classmethod
    def of(cls, filter: Filter | None, where: Where | None, ids: Iterable[str] | None) -> "LayerScope":
        named = [] if ids is None else [any_of("_id", sorted(set(map(str, several(ids)))))]
        return cls([*filters_of(filter), *named], where)

    def filters(self, catalog: MappedFields) -> list[Json]:
        filters = list(self.given)
        for name, given in (pair for conditions in conditions_of(self.where) for pair in conditions.items()):
            known = catalog.with_names([name])
            path = next((each.name for each in known.schema.chosen(name, "where").views), "")
            queries = (where_query(name, layout.leaves.get(path), given) for layout in known.layouts)
            filters.append(across(known, queries))
        return filters


def filters_of(given: Filter | None) -> list[Json]:
    """Return the queries as plain JSON. An empty one is refused, since it would let everything through."""
    try:
        plain = [] if given is None else json.loads(json.dumps(given, default=_as_json))
    except (TypeError, ValueError, RecursionError) as error:
        raise OptionError("filter", f"cannot be sent as JSON: {error}") from None
    queries = plain if isinstance(plain, list) else [plain]
    if not all(isinstance(each, dict) and len(each) == 1 for each in queries):
        raise OptionError("filter", 'must be a query such as {"term": {"tenant": "a"}}, or a list of them')
    return queries


def _as_json(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, UUID | Decimal):
        return str(value)
    if isinstance(value, Mapping | set | frozenset):
        return dict(value) if isinstance(value, Mapping) else list(value)
    if hasattr(value, "to_dict"):  # As the queries of the clients' DSL have.
        return value.to_dict()
    raise TypeError(f"it holds a {type(value).__name__}")
