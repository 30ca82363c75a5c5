"""Filters for the root documents of records, by their features, columns and keys."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from cohesive_es.stores.elastic.formats.columns import column_term, terms_of
from cohesive_es.stores.elastic.formats.mapping import COLUMNS
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of, either
from cohesive_es.stores.protocols.records import Column

IS_RECORD: Json = {"exists": {"field": "length"}}


def with_features(features: Collection[str]) -> Json:
    return any_of("features", sorted(features))


def with_columns(columns: Iterable[Column]) -> Json:
    """Return a filter for the records that have any key in one of these columns."""
    return any_of(COLUMNS, sorted(set(map(column_term, columns))))


def with_keys(keys: Iterable[tuple[Column, str]]) -> Json:
    """Return a filter for the records that have one of these keys, each in its column."""
    by_slot = defaultdict(set)
    for column, key in keys:
        slot, prefix = terms_of(column)
        by_slot[slot].add(prefix + key)
    return one_of([any_of(slot, sorted(terms)) for slot, terms in sorted(by_slot.items())])


def one_of(filters: list[Json]) -> Json:
    return filters[0] if len(filters) == 1 else either(*filters)
