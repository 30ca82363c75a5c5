"""Sorts records by their fields, as a store would, for when a store cannot."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import itemgetter

from cohesive_es.find.compile.plan import Plan, Sorting
from cohesive_es.find.match.matcher import Matches
from cohesive_es.find.rank.rounds import Scored, stay_in_order
from cohesive_es.records.tree import FieldValue


def deciding(matches: Matches, sorting: Sorting) -> tuple[str, FieldValue] | None:
    """Of a record's values in a field, the one that sorts first, after its key."""
    keyed = sorting.field.keys_in(matches.visible_values(), sorting.field.type.sort_views)
    return (max if sorting.descending else min)(keyed, key=itemgetter(0), default=None)


def sort_keys(matches: Matches, sort: Sequence[Sorting]) -> tuple[str | None, ...]:
    return tuple(found[0] if (found := deciding(matches, each)) else None for each in sort)


def are_ties_settled(
    before: Sequence[Scored], page: Sequence[Scored], after: Sequence[Scored], plan: Plan
) -> bool:
    """Whether the ties on a page that a store has sorted are sure to stand as they would without the sort.

    `before` and `after` have the record on that side, if any. A tie with it may involve unread records.
    """
    keyed = [(sort_keys(each.matches, plan.sort), each) for each in (*before, *page, *after)]
    tied = [(one, other) for (key, one), (next_key, other) in pairwise(keyed) if key == next_key]
    edges = [*before, *after]
    return all(
        not any(edge is one or edge is other for edge in edges) and stay_in_order(one, other, plan)
        for one, other in tied
    )


class Leaders:
    """Keeps the records that sort first among those that it is given. Ties stay in the order given."""

    def __init__(self, sort: Sequence[Sorting], most: int | None) -> None:
        self._sort, self._most = sort, most
        self._kept: list[tuple[tuple[str | None, ...], Scored]] = []

    def add(self, records: Iterable[Scored]) -> None:
        self._kept += ((sort_keys(each.matches, self._sort), each) for each in records)
        if self._most is not None and len(self._kept) > 2 * self._most:
            self._trim()

    def in_order(self) -> list[Scored]:
        self._trim()
        return [record for _, record in self._kept]

    def _trim(self) -> None:
        for at, (_, descending) in reversed(list(enumerate(self._sort))):
            # Either way, a record without the field goes last.
            self._kept.sort(
                key=lambda each: ((each[0][at] is None) != descending, each[0][at] or ""), reverse=descending
            )
        self._kept = self._kept[: self._most]
