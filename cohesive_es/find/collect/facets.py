"""Counts records by the values of their fields."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from heapq import nsmallest

from cohesive_es.find.compile.plan import Counting
from cohesive_es.find.match.matcher import Matches
from cohesive_es.results.facets import Bin, Facet, FacetValue
from cohesive_es.stores.protocols.records import KeyCount, Summarized, Tallied
from cohesive_indexer.values.summaries import summarize


class Tallies:
    """Counts keys in the records that it is given, as a store counts them in its columns."""

    def __init__(self, facets: Sequence[Counting]) -> None:
        self._facets = facets
        self._views = [frozenset(each.field.type.facet_views) for each in facets]
        self._records = [Counter[str]() for _ in facets]
        self._values = [Counter[str]() for _ in facets]
        self._holding = [0] * len(facets)

    def add(self, records: Sequence[Matches]) -> None:
        for matches in records if self._facets else ():
            values = matches.visible_values()
            for at, (field, _) in enumerate(self._facets):
                if keys := [key for key, _ in field.keys_in(values, self._views[at])]:
                    self._values[at].update(keys)
                    self._records[at].update(set(keys))
                    self._holding[at] += 1

    def tallied(self) -> list[Tallied]:
        """Each has all its keys, the lowest first."""
        return [
            Tallied([KeyCount(key, records[key], values[key]) for key in sorted(records)], holding)
            for records, values, holding in zip(self._records, self._values, self._holding, strict=True)
        ]


def facet_of(counting: Counting, tallied: Tallied, total: int, *, is_exact: bool) -> Facet:
    """`total` is the number of records that were counted."""
    kind, keys = counting.field.type, tallied.keys
    commonest = nsmallest(counting.most, keys, key=lambda each: (-each.records, each.key))
    facet = Facet(
        field=kind.name,
        type=kind.kind,
        values=tuple(FacetValue(kind.value(each.key), each.records) for each in commonest),
        has_more=len(keys) > len(commonest),
        missing=total - tallied.holding,
        is_exact=is_exact and tallied.is_exact,
    )
    pairs = ((each.key, each.values) for each in keys)
    if (summary := keys.summary if isinstance(keys, Summarized) else summarize(kind, pairs)) is None:
        return facet
    histogram = tuple(Bin(*each) for each in summary.histogram)
    return replace(
        facet, min=summary.least, max=summary.most, sum=summary.sum, mean=summary.mean, histogram=histogram
    )
