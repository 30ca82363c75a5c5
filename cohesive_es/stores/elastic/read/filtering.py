"""Turns a query's conditions into filters. A range of keys is asked for in the cheapest way that works."""

from collections.abc import Sequence

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import terms_of
from cohesive_es.stores.elastic.formats.mapping import COLUMNS
from cohesive_es.stores.elastic.read.amounts import amounts_in
from cohesive_es.stores.elastic.read.conditions import one_of, with_columns, with_features, with_keys
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, run, together
from cohesive_es.stores.elastic.read.terms import counted_in, following
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.paging import just_before
from cohesive_es.stores.elastic.transport.searching import Searcher
from cohesive_es.stores.protocols.records import AnyOf, KeyRange

MAX_RANGE_QUERIES = 200
"""A server may allow as few as 1,024 clauses in a query. The keys of more ranges than this are listed."""
MAX_LISTED_KEYS = 500_000

_ALLOWS_RANGES = "allows ranges"


class Conditions:
    """Makes the filters of one snapshot.

    A range of terms costs the server a step for each distinct key in it, so a range of numbers goes by
    their amounts where those are exact. A cluster without `search.allow_expensive_queries` refuses a range
    of terms. There the keys in a range are first looked up, and then listed in the filter.
    """

    def __init__(self, searcher: Searcher, budget: Budget, remembered: BoundedCache) -> None:
        self._searcher, self._budget, self._remembered = searcher, budget, remembered
        self._listed: dict[KeyRange, list[str]] = {}
        self._by_amounts: dict[KeyRange, Json] = {}

    def filters(self, conditions: Sequence[AnyOf]) -> list[Json]:
        """A filter for each condition. The same conditions give the same JSON, which the server caches by."""
        ranges = [each for condition in conditions for each in condition if not isinstance(each, str)]
        wide = [each for each in ranges if each.first < each.last and each not in self._listed]
        if 0 < len(wide) <= MAX_RANGE_QUERIES:
            self._take_amounts(wide)
            wide = [each for each in wide if each not in self._by_amounts]
        if len(wide) > MAX_RANGE_QUERIES or (wide and not self._allows_ranges()):
            listed = run(together(map(self._keys_in, wide)), self._searcher, self._budget)
            self._listed.update(zip(wide, listed, strict=True))
        return list(map(self._filter, conditions))

    def _take_amounts(self, ranges: Sequence[KeyRange]) -> None:
        columns = list(dict.fromkeys(each.column for each in ranges))
        jobs = together(amounts_in([column], self._remembered) for column in columns)
        amounts = dict(zip(columns, run(jobs, self._searcher, self._budget), strict=True))
        for each in ranges:
            if found := amounts[each.column]:
                self._by_amounts[each] = found.between(each.first, each.last)

    def _filter(self, condition: AnyOf) -> Json:
        features = [each for each in condition if isinstance(each, str)]
        keys, ranges = [], []
        for each in sorted(each for each in condition if not isinstance(each, str)):
            column, first, last = each
            if first == last or each in self._listed:
                keys += [(column, key) for key in self._listed.get(each, [first])]
            elif each in self._by_amounts:
                ranges.append(self._by_amounts[each])
            elif first < last:
                slot, prefix = terms_of(column)
                ranges.append({"range": {slot: {"gte": prefix + first, "lte": prefix + last}}})
        return one_of(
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
