"""Orders a query's records by their keys.

The server sorts each column of the first sort key, and those lists are merged here: a record that is among
the first overall is also among the first in the column of its best key. Records with equal keys are then
ordered by the remaining sort keys in the same way.

The server can only sort by a slot's lowest or highest term, which may be another column's. Any record of
which that is so comes first, and so gives itself away. The column's first keys are then found by an
aggregation, and their records are fetched by those.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import terms_of
from cohesive_es.stores.elastic.read.conditions import with_columns, with_keys
from cohesive_es.stores.elastic.read.consistency import CheckedSearcher
from cohesive_es.stores.elastic.read.nodes import by_key
from cohesive_es.stores.elastic.read.ranking import RECORD_FIELDS, RootHit, ScoreClauses
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, done, together
from cohesive_es.stores.elastic.read.terms import counted_in, following
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import every, hits_of, neither, with_source
from cohesive_es.stores.protocols.records import Column, SortKey

_MOST_SOURCES = 300
"""Up to this many hits come with their records, which saves a round trip, though some may not be wanted."""

_Keyed = list[tuple[str, RootHit]]
"""Hits, each with its best key."""


class Sorter:
    """Finds the first records of one query. Its memory grows with how many are asked for."""

    def __init__(
        self, searcher: CheckedSearcher, scoring: ScoreClauses, remembered: BoundedCache, unread: int
    ) -> None:
        """`remembered` learns which columns the server cannot sort.

        About so many hits will be of `unread` records, which are not at hand.
        """
        self._searcher, self._scoring, self._remembered = searcher, scoring, remembered
        self._wants_sources = 0 < unread <= _MOST_SOURCES

    def holding(
        self, filters: Sequence[Json], order: Sequence[SortKey], count: int, *, shares_a_pass: bool = False
    ) -> Job[list[RootHit]]:
        """Return the first `count` of the records that pass the filters and have the first sort key.

        With `shares_a_pass`, the first search adds no filter if it can, so that it may count the records too.
        """
        (columns, descending), *later = order
        is_unfiltered = shares_a_pass and len(columns) == 1 and count <= self._searcher.window
        in_column = self._among_all if is_unfiltered else self._in_column
        lists = yield from together(in_column(filters, each, descending, count) for each in columns)
        keyed = _in_order(chain.from_iterable(lists), descending)[:count]
        if not later:
            return [hit for _, hit in keyed]
        at_the_cut: Job[list[RootHit]] = done([])
        if len(keyed) == count:  # More records may have the last key, and the later sort keys choose.
            last = keyed[-1][0]
            keyed = [(key, hit) for key, hit in keyed if key != last]
            tied = [with_keys((column, last) for column in columns), neither(_among(keyed))]
            at_the_cut = self._first([*filters, *tied], later, count - len(keyed))
        before, after = yield from together([self._untied(keyed, later, descending), at_the_cut])
        return [*before, *after]

    def lacking(self, filters: Sequence[Json], order: Sequence[SortKey], count: int) -> Job[list[RootHit]]:
        """Return the first `count` of the records that pass the filters and have no key for the first
        sort key.
        """
        return self._first([*filters, neither(with_columns(order[0].columns))], order[1:], count)

    def _first(self, filters: Sequence[Json], order: Sequence[SortKey], count: int) -> Job[list[RootHit]]:
        if not order:
            [response] = yield [self._search(filters, count)]
            return list(map(self._scoring.hit, hits_of(response)))
        hits = yield from self.holding(filters, order, count)
        if len(hits) < count:
            hits += yield from self.lacking(filters, order, count - len(hits))
        return hits

    def _untied(self, keyed: _Keyed, later: Sequence[SortKey], descending: bool) -> Job[list[RootHit]]:
        """These hits, with those that share a key in the order of the later sort keys."""
        sharing = Counter(key for key, _ in keyed)
        if tied := [(key, hit) for key, hit in keyed if sharing[key] > 1]:
            in_order = yield from self._first([_among(tied)], later, len(tied))
            place = {hit.key: number for number, hit in enumerate(in_order)}
            keyed = sorted(keyed, key=lambda each: place.get(each[1].key, 0))
            keyed.sort(key=lambda each: each[0], reverse=descending)
        return [hit for _, hit in keyed]

    def _among_all(
        self, filters: Sequence[Json], column: Column, descending: bool, count: int
    ) -> Job[_Keyed]:
        """Records without the column are sorted too. That works unless their terms in its slot come first."""
        is_shared = ("shared slot", column, descending)
        if not self._remembered.get(is_shared):
            if (keyed := (yield from self._by_slot(filters, column, descending, count))) is not None:
                return keyed
            self._remembered.put(is_shared, True, 0)
        return (yield from self._in_column(filters, column, descending, count))

    def _in_column(
        self, filters: Sequence[Json], column: Column, descending: bool, count: int
    ) -> Job[_Keyed]:
        filters, is_mixed = [*filters, with_columns([column])], ("mixed slot", column, descending)
        if not self._remembered.get(is_mixed):
            if (keyed := (yield from self._by_slot(filters, column, descending, count))) is not None:
                return keyed
            self._remembered.put(is_mixed, True, 0)
        return (yield from self._key_by_key(filters, column, descending, count))

    def _by_slot(
        self, filters: Sequence[Json], column: Column, descending: bool, count: int
    ) -> Job[_Keyed | None]:
        """Have the server sort by a column's slot. Return None if a term of another column comes first."""
        slot, prefix = terms_of(column)
        by_slot = {slot: {"order": "desc", "mode": "max"} if descending else {"mode": "min"}}
        [response] = yield [self._search(filters, count, [by_slot])]
        hits = [(term, hit) for hit in hits_of(response) if (term := hit["sort"][0]) is not None]
        if hits and not hits[0][0].startswith(prefix):
            return None
        return [
            (term[len(prefix) :], self._scoring.hit(hit, 1)) for term, hit in hits if term.startswith(prefix)
        ]

    def _key_by_key(
        self, filters: Sequence[Json], column: Column, descending: bool, count: int
    ) -> Job[_Keyed]:
        """Takes keys in order until their records are enough. A record with several may be counted twice."""
        terms, query = terms_of(column), every(self._scoring.filter(), *filters)
        keyed: _Keyed = []
        after, wanted = None, count
        while len({hit.key for _, hit in keyed}) < count:
            size = min(wanted, self._searcher.window)
            [found] = yield from aggregated(query, [following(terms, size, after, descending=descending)])
            if not (counted := counted_in(found, terms)):
                break
            sums = [0, *accumulate(records for _, records in counted)]
            cut = min(sum(total < wanted for total in sums), len(counted)) - 1
            earlier, after = [key for key, _ in counted[:cut]], counted[cut][0]
            with_earlier = with_keys((column, key) for key in earlier)
            all_earlier, best_at_cut = yield [
                self._search([*filters, with_earlier], sums[cut]) | {"docvalue_fields": [terms.field]},
                self._search([*filters, with_keys([(column, after)])], count),
            ]
            for hit in hits_of(all_earlier):
                own = [term for term in hit["fields"][terms.field] if term.startswith(terms.prefix)]
                best = max(own) if descending else min(own)
                keyed.append((best[len(terms.prefix) :], self._scoring.hit(hit)))
            keyed += ((after, self._scoring.hit(hit)) for hit in hits_of(best_at_cut))
            if len(counted) < size and cut == len(counted) - 1:
                break
            wanted = min(4 * wanted, self._searcher.window)
        return keyed

    def _search(self, filters: Sequence[Json], size: int, first_by: Sequence[Json] = ()) -> Json:
        if size > self._searcher.window:
            self._searcher.stay_frozen()  # The search goes on from a score, which a merge would change.
        body = self._scoring.search(filters, first_by) | {"size": size}
        return with_source(body, RECORD_FIELDS) if self._wants_sources and size <= _MOST_SOURCES else body


def _in_order(keyed: Iterable[tuple[str, RootHit]], descending: bool) -> _Keyed:
    """Return each record once, under its best key."""
    ordered = sorted(keyed, key=lambda each: (-each[1].score, each[1].key))
    ordered.sort(key=lambda each: each[0], reverse=descending)
    best: dict[str, tuple[str, RootHit]] = {}
    for each in ordered:
        best.setdefault(each[1].key, each)
    return list(best.values())


def _among(keyed: _Keyed) -> Json:
    return by_key([hit.key for _, hit in keyed])
