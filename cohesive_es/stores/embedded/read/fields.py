"""Which fields the visible records have, and in which views."""

from collections import Counter
from collections.abc import Collection, Iterator
from heapq import nsmallest

import numpy as np

from cohesive_base.arrays import Bools
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.keys import field_of, terms_ending_in
from cohesive_es.stores.embedded.read.columns import Columns
from cohesive_es.stores.embedded.read.keys import SegmentKeys, StoredColumn
from cohesive_es.stores.embedded.read.numbering import Numbering
from cohesive_es.stores.protocols.records import ViewCount
from cohesive_indexer.fields.field import Field

_SPARE_FIELDS = 10_000
"""Each segment names so many fields beyond those asked for. Only rarer ones can be undercounted."""
_BYTES_PER_ENTRY = 500


class VisibleFields:
    def __init__(
        self, columns: Columns, numbering: Numbering, shown: Bools | None, cache: BoundedCache, budget: Budget
    ) -> None:
        """`shown` says which of the numbered records are visible, unless all are."""
        self._columns, self._numbering, self._shown = columns, numbering, shown
        self._cache, self._budget = cache, budget

    def fields(self, limit: int, last_step: str | None) -> dict[Field, int]:
        name = ("fields", limit, last_step)
        if (fields := self._cache.get(name)) is None:
            counts: Counter[str] = Counter()
            for stored, shown in self._segments:
                self._budget.spend()
                terms = stored.terms
                if last_step is not None:
                    terms = stored.between(terms, *terms_ending_in(last_step))
                counts.update(_commonest(stored, terms, shown, limit + _SPARE_FIELDS))
            commonest = nsmallest(limit, counts, key=lambda term: (-counts[term], term))
            fields = {field_of(term): counts[term] for term in commonest}
            self._cache.put(name, fields, _BYTES_PER_ENTRY * len(fields))
        return dict(fields)

    def views(self, fields: Collection[Field]) -> dict[Field, dict[str, ViewCount]]:
        return {field: dict(self._views(field)) for field in fields}

    def _views(self, field: Field) -> dict[str, ViewCount]:
        views: dict[str, ViewCount] | None = self._cache.get(("views", field))
        if views is None:
            views = {}
            for view, found in sorted(self._views_by_segment(field)):
                records, example = views.get(view, (0, found.example))
                views[view] = ViewCount(records + found.records, min(example, found.example))
            self._cache.put(("views", field), views, _BYTES_PER_ENTRY * (1 + len(views)))
        return views

    def _views_by_segment(self, field: Field) -> Iterator[tuple[str, ViewCount]]:
        for stored, shown in self._segments:
            self._budget.spend()
            for view, column in stored.columns(field).items():
                if found := _count(stored, column, shown):
                    yield view, found

    @cached_property
    def _segments(self) -> list[tuple[SegmentKeys, Bools | None]]:
        """The segments that have visible records, each with which those are, unless all are."""
        numbering = self._numbering
        by_place = numbering.by_place(
            np.ones(len(numbering), dtype=bool) if self._shown is None else self._shown
        )
        found = ((stored, by_place[numbering.places[at]]) for at, stored in self._columns.segments.items())
        return [(stored, None if shown.all() else shown) for stored, shown in found if shown.any()]


def _commonest(stored: SegmentKeys, terms: range, shown: Bools | None, most: int) -> dict[str, int]:
    """Count the visible records that have each of some fields."""
    if not terms:
        return {}
    counts = stored.counts(terms)
    if shown is not None:
        counts = np.add.reduceat(shown.take(stored.records(terms)), counts.cumsum() - counts, dtype=np.int64)
    kept = counts.nonzero()[0]
    kept = np.sort(kept[(-counts[kept]).argsort(kind="stable")[:most]])
    return dict(zip(stored.keys(kept + terms.start), counts[kept].tolist(), strict=True))


def _count(stored: SegmentKeys, column: StoredColumn, shown: Bools | None) -> ViewCount | None:
    if shown is None:
        return ViewCount(column.records, stored.key(column.keys.start))
    records = stored.records(column.keys)
    is_shown = shown.take(records)
    if not is_shown[first := int(is_shown.argmax())]:
        return None
    if len(records) > column.records:  # Some are listed more than once.
        is_shown = np.zeros_like(shown)
        is_shown[records] = True
        is_shown &= shown
    lowest = int(stored.counts(column.keys).cumsum().searchsorted(first, side="right")) if first else 0
    return ViewCount(int(np.count_nonzero(is_shown)), stored.key(column.keys[lowest]))
