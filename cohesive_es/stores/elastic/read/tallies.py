"""Counts the records of a query by their keys. The server counts each column, and the sums are made here."""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import compress, islice

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import Terms, column_term, read_repeat, repeats_of, terms_of
from cohesive_es.stores.elastic.formats.mapping import COLUMNS, REPEATS
from cohesive_es.stores.elastic.read.amounts import ServerAmounts, amounts_in
from cohesive_es.stores.elastic.read.conditions import IS_RECORD, with_columns, with_keys
from cohesive_es.stores.elastic.read.fields import scope_id
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, done, together, with_total
from cohesive_es.stores.elastic.read.terms import (
    Counted,
    commonest,
    counted_in,
    following,
    has_others,
    lowest,
)
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher, every, neither
from cohesive_es.stores.elastic.tuning import ElasticTuning
from cohesive_es.stores.protocols.records import KeyCount, Summarized, Tallied, Tally

_BYTES_PER_KEY = 250
_RECOUNTED_AT_ONCE = 100
_SHARDS = "shards"


def tallied(
    query: Json, tallies: Sequence[Tally], searcher: Searcher, budget: Budget, remembered: BoundedCache
) -> Job[tuple[int, list[Tallied]]]:
    """Return how many records a query has, and its tallies. That is mostly one search."""
    now = time.monotonic()
    room = _Room(searcher.connection.tuning, now + (budget.deadline - now) / 2)
    new = partial(_Counter, query, page=searcher.window, room=room, remembered=remembered)
    amounts = yield from together(
        amounts_in(each.columns, remembered) if each.enough and each.most is None else done(None)
        for each in tallies
    )
    counters = [
        _Summer(query, tally, found, new) if found else new(tally)
        for tally, found in zip(tallies, amounts, strict=True)
    ]
    asked = [counter.first_aggregations() for counter in counters]
    total, results = yield from _with_total(query, [each for some in asked for each in some], remembered)
    remembered.put(_SHARDS, searcher.shards, 0)
    rest = iter(results)
    jobs = [each.finish(list(islice(rest, len(some)))) for each, some in zip(counters, asked, strict=True)]
    return total, (yield from together(jobs))


def _with_total(query: Json, asked: list[Json], remembered: BoundedCache) -> Job[tuple[int, list[Json]]]:
    """As `with_total`, but the server does not test a filter that every record is known to pass."""
    names = {at: ("all pass", scope_id(each)) for at, each in enumerate(asked) if "filter" in each}
    known = {at: remembered.get(name) for at, name in names.items()}
    new = [at for at, all_pass in known.items() if all_pass is None]
    (total, results), failing = yield from together(
        [
            with_total(query, [each for at, each in enumerate(asked) if not known.get(at)]),
            aggregated(IS_RECORD, [{"filter": neither(asked[at]["filter"])} for at in new]),
        ]
    )
    for at, found in zip(new, failing, strict=True):
        remembered.put(names[at], not found["doc_count"], 0)
    given = iter(results)
    return total, [{"doc_count": total} if known.get(at) else next(given) for at in range(len(asked))]


class _Room:
    """The memory and time that the tallies of one query have left."""

    def __init__(self, tuning: ElasticTuning, deadline: float) -> None:
        self._bytes, self.keys_for_proof, self._deadline = tuning.tally_bytes, tuning.keys_for_proof, deadline

    def take(self, keys: Counted) -> None:
        self._bytes -= sum(len(key) + _BYTES_PER_KEY for key, _ in keys)

    @property
    def is_left(self) -> bool:
        return self._bytes > 0 and time.monotonic() < self._deadline


class _Counter:
    """Works out one tally."""

    def __init__(self, query: Json, tally: Tally, page: int, room: _Room, remembered: BoundedCache) -> None:
        """`remembered` learns which columns share their slot with common terms of others."""
        self._query, self._page, self._room, self._remembered = query, page, room, remembered
        self._columns, self._most = list(dict.fromkeys(tally.columns)), tally.most
        self._terms = list(map(terms_of, self._columns))
        if tally.most is None or tally.most > page:
            self._terms += map(repeats_of, self._columns)
        self._is_disjoint = True
        """Whether no record has keys in two of the columns, so that their counts add up."""

    def first_aggregations(self) -> list[Json]:
        if not self._columns:
            return []
        names = list(map(column_term, self._columns))
        by_column = {"terms": {"field": COLUMNS, "include": names, "size": len(names)}}
        if self._most is None or self._most > self._page:
            keys = [lowest(terms, self._page) for terms in self._terms]
        else:
            keys = self._commonest_of_each(self._most)
        return [{"filter": with_columns(self._columns)}, *keys, *([by_column] if len(names) > 1 else [])]

    def finish(self, results: list[Json]) -> Job[Tallied]:
        """Goes on from the results of `first_aggregations`."""
        holding = results.pop(0)["doc_count"] if results else 0
        if not holding or self._most == 0:
            return Tallied([], holding)
        if len(self._columns) > 1:
            self._is_disjoint = holding == sum(bucket["doc_count"] for bucket in results.pop()["buckets"])
        if self._most is not None and self._most <= self._page:
            keys, is_exact = yield from self._commonest(results, self._most)
        else:
            keys, is_exact = yield from self._all(list(map(counted_in, results, self._terms)))
        return Tallied(keys if self._most is None else _first(keys, self._most), holding, is_exact)

    def _commonest_of_each(self, most: int, *, must_test: bool = False) -> list[Json]:
        """The server tests every term of a slot for a prefix, so it is given one only if that is needed."""
        is_one_shard = self._remembered.get(_SHARDS) == 1
        is_one_list = is_one_shard and len(self._terms) == 1  # It needs no spare keys to prove its counts.
        size = max(most, 1) if is_one_list else min(2 * most + 20, self._page + 1)
        tested = (
            terms if must_test or self._remembered.get(terms) else terms._replace(prefix="")
            for terms in self._terms
        )
        return [commonest(terms, size, is_one_shard=is_one_shard) for terms in tested]

    def _commonest(self, results: list[Json], most: int) -> Job[tuple[list[KeyCount], bool]]:
        """Some keys with their exact counts, and whether the commonest are sure to be among them."""
        if crowded := list(compress(self._terms, map(has_others, results, self._terms))):
            for terms in crowded:
                self._remembered.put(terms, True, 0)
            results = yield from aggregated(self._query, self._commonest_of_each(most, must_test=True))
        pages = list(map(counted_in, results, self._terms))
        filled = [(result, page) for result, page in zip(results, pages, strict=True) if page]
        if len(filled) == 1 and not filled[0][0]["doc_count_error_upper_bound"]:
            return [KeyCount(key, count, count) for key, count in filled[0][1]], True
        least: Counter[str] = Counter()
        beyond_unlisted: Counter[str] = Counter()
        unlisted = 0  # No key that is in no page has more records than this.
        fewest_keys = 0
        for result, page in filled:
            error, others = result["doc_count_error_upper_bound"], result["sum_other_doc_count"]
            last = page[-1][1] if others else 0
            unlisted += last + error
            fewest_keys += others // (page[-1][1] + error)
            for key, count in page:
                least[key] = least[key] + count if self._is_disjoint else max(least[key], count)
                beyond_unlisted[key] += count - last
        bar = min(heapq.nlargest(most, least.values())) if len(least) >= most else 1
        if unlisted >= bar and fewest_keys <= self._room.keys_for_proof:
            firsts = yield from aggregated(self._query, [lowest(each, self._page) for each in self._terms])
            keys, is_whole = yield from self._all(list(map(counted_in, firsts, self._terms)), for_proof=True)
            if is_whole:
                return keys, True
        at_most = {key: unlisted + more for key, more in beyond_unlisted.items() if unlisted + more >= bar}
        exact = yield from self._recounted([key for key, count in at_most.items() if count > least[key]])
        counts = {key: least[key] for key in at_most} | exact
        return [KeyCount(key, count, count) for key, count in counts.items()], unlisted < bar

    def _all(self, pages: list[Counted], *, for_proof: bool = False) -> Job[tuple[list[KeyCount], bool]]:
        """The keys in order, from the first page of each list of terms; and whether those are all."""
        records: Counter[str] = Counter()
        repeats: Counter[str] = Counter()
        shared: set[str] = set()  # A record may have these keys in two columns.
        latest = dict(zip(self._terms, pages, strict=True))
        while True:
            for terms, page in latest.items():
                self._room.take(page)
                if terms.field == REPEATS:
                    for rest, count in page:
                        key, times = read_repeat(rest)
                        repeats[key] += count * (times - 1)
                else:
                    shared.update(() if self._is_disjoint else (key for key, _ in page if key in records))
                    records.update(dict(page))
            cursors = {terms: page[-1][0] for terms, page in latest.items() if len(page) == self._page}
            if not (cursors and self._room.is_left) or (
                for_proof and len(records) > self._room.keys_for_proof
            ):
                break
            latest = yield from self._next_pages(cursors)
        if cursors and for_proof:
            return [], False
        end = min(cursors.values(), default=None)  # Past this, some column has not been read.
        keys = sorted(key for key in records if end is None or key <= end)
        exact = yield from self._recounted([key for key in keys if key in shared])
        counts = [KeyCount(key, exact.get(key, records[key]), records[key] + repeats[key]) for key in keys]
        return counts, not cursors

    def _next_pages(self, cursors: dict[Terms, str]) -> Job[dict[Terms, Counted]]:
        asked = [following(terms, self._page, after) for terms, after in cursors.items()]
        results = yield from aggregated(self._query, asked)
        return dict(zip(cursors, map(counted_in, results, cursors), strict=True))

    def _recounted(self, keys: Sequence[str]) -> Job[dict[str, int]]:
        """For each of some keys, exactly how many records have it in any of the columns."""
        groups = [keys[at : at + _RECOUNTED_AT_ONCE] for at in range(0, len(keys), _RECOUNTED_AT_ONCE)]
        results = yield from together(map(self._recount, groups))
        counts = (bucket["doc_count"] for [found] in results for bucket in found["buckets"])
        return dict(zip(keys, counts, strict=True))

    def _recount(self, keys: Collection[str]) -> Job[list[Json]]:
        any_key = with_keys((column, key) for key in keys for column in self._columns)
        each_key = [with_keys((column, key) for column in self._columns) for key in keys]
        return aggregated(every(self._query, any_key), [{"filters": {"filters": each_key}}])


class _Summer:
    """Works out a tally of numbers from their commonest keys and their amounts, or else from all keys."""

    def __init__(
        self, query: Json, tally: Tally, amounts: ServerAmounts, new: Callable[[Tally], _Counter]
    ) -> None:
        self._query, self._amounts, self._enough = query, amounts, tally.enough or 0
        self._commonest, self._all = new(Tally(tally.columns, self._enough)), new(tally)

    def first_aggregations(self) -> list[Json]:
        return [*self._amounts.aggregations(), *self._commonest.first_aggregations()]

    def finish(self, results: list[Json]) -> Job[Tallied]:
        cut = len(self._amounts.aggregations())
        found = yield from self._commonest.finish(results[cut:])
        if found.is_exact and len(found.keys) < self._enough:  # These are all, and no record has one twice.
            return found._replace(keys=sorted(found.keys))
        if summary := (yield from self._amounts.summary(self._query, results[:cut])):
            return found._replace(keys=Summarized(found.keys, summary))
        results = yield from aggregated(self._query, self._all.first_aggregations())
        return (yield from self._all.finish(results))


def _first(keys: list[KeyCount], most: int) -> list[KeyCount]:
    return heapq.nsmallest(most, keys, key=lambda each: (-each.records, each.key))
