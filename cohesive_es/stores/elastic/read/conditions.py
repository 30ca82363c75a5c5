"""Turns conditions on features and keys into filters for the root documents of records."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import column_term, terms_of
from cohesive_es.stores.elastic.formats.mapping import COLUMNS
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, run, together
from cohesive_es.stores.elastic.read.terms import counted_in, following
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.paging import just_before
from cohesive_es.stores.elastic.transport.searching import Searcher, any_of, either
from cohesive_es.stores.protocols.records import AnyOf, Column, KeyRange

IS_RECORD: Json = {"exists": {"field": "length"}}

MAX_RANGE_QUERIES = 200
"""A server may allow as few as 1,024 clauses in a query. The keys of more ranges than this are listed."""
MAX_LISTED_KEYS = 500_000

_ALLOWS_RANGES = "allows ranges"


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
    return _one_of([any_of(slot, sorted(terms)) for slot, terms in sorted(by_slot.items())])


class Conditions:
    """Makes the filters of one snapshot.

    A cluster without `search.allow_expensive_queries` refuses a range of terms. There the keys in a range
    are first looked up, and then listed in the filter.
    """

    def __init__(self, searcher: Searcher, budget: Budget, remembered: BoundedCache) -> None:
        self._searcher, self._budget, self._remembered = searcher, budget, remembered
        self._listed: dict[KeyRange, list[str]] = {}

    def filters(self, conditions: Sequence[AnyOf]) -> list[Json]:
        """A filter for each condition. The same conditions give the same JSON, which the server caches by."""
        ranges = [each for condition in conditions for each in condition if not isinstance(each, str)]
        wide = [each for each in ranges if each.first < each.last and each not in self._listed]
        if len(wide) > MAX_RANGE_QUERIES or (wide and not self._allows_ranges()):
            listed = run(together(map(self._keys_in, wide)), self._searcher, self._budget)
            self._listed.update(zip(wide, listed, strict=True))
        return list(map(self._filter, conditions))

    def _filter(self, condition: AnyOf) -> Json:
        features = [each for each in condition if isinstance(each, str)]
        keys, ranges = [], []
        for each in sorted(each for each in condition if not isinstance(each, str)):
            column, first, last = each
            if first == last or each in self._listed:
                keys += [(column, key) for key in self._listed.get(each, [first])]
            elif first < last:
                slot, prefix = terms_of(column)
                ranges.append({"range": {slot: {"gte": prefix + first, "lte": prefix + last}}})
        return _one_of(
            [*([with_features(features)] if features else []), *([with_keys(keys)] if keys else []), *ranges]
        )

    def _allows_ranges(self) -> bool:
        if (allows := self._remembered.get(_ALLOWS_RANGES)) is None:
            try:
                trial = {"size": 0, "query": {"range": {COLUMNS: {"gte": "!", "lte": "#"}}}}
                allows = bool(self._searcher.search([trial], self._budget.deadline))
            except StoreError as error:
                if "allow_expensive_queries" not in str(error):
                    raise
                allows = False
            self._remembered.put(_ALLOWS_RANGES, allows, 0)
        return bool(allows)

    def _keys_in(self, wanted: KeyRange) -> Job[list[str]]:
        column, first, last = wanted
        terms, after, size = terms_of(column), just_before(first), 100
        keys: list[str] = []
        while len(keys) <= MAX_LISTED_KEYS:
            [found] = yield from aggregated(with_columns([column]), [following(terms, size, after)])
            page = [key for key, _ in counted_in(found, terms)]
            keys += (key for key in page if first <= key <= last)
            if len(page) < size or page[-1] >= last:
                return keys
            after, size = page[-1], self._searcher.window
        raise StoreError(
            f"a range of '{column.field.name}' has more than {MAX_LISTED_KEYS:,} different values; narrow "
            "it, or have the cluster's search.allow_expensive_queries turned on"
        )


def _one_of(filters: list[Json]) -> Json:
    return filters[0] if len(filters) == 1 else either(*filters)
