"""Has the server summarize or filter a field of numbers, so that its many keys need not be visited.

The server adds floats, and knows no columns. So this is done only where that is exact: where each record
has one amount at most, no other column's amounts share its slot, and the sums are small enough. That is
checked once for the whole index, and then holds for the records of any query.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import AMOUNT_DECIMALS, EXACT_AMOUNTS, amounts_of
from cohesive_es.stores.elastic.read.conditions import IS_RECORD, one_of, with_columns
from cohesive_es.stores.elastic.read.rounds import Job, aggregated
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.protocols.records import Column
from cohesive_indexer.values.numbers import number_key
from cohesive_indexer.values.summaries import MAX_BUCKETS, Summary, number_edges, summary_of_numbers

_MOST_BUCKETS = 300
"""The first histogram is up to this fine, so that the one that is wanted can mostly be made from it."""
_NARROWEST = MAX_BUCKETS * 10**AMOUNT_DECIMALS
"""The histogram of a narrower range depends on whether all numbers are integers, which only keys tell."""


class ServerAmounts:
    """The amounts of some columns that can be summarized."""

    def __init__(self, slots: Sequence[str], interval: int, possible: range) -> None:
        """All the amounts in the index are among those that are `possible`."""
        self._slots, self._interval, self._possible = slots, interval, possible

    def between(self, first: str, last: str) -> Json:
        """Return a filter for the records whose amount has a key from `first` to `last`."""
        possible, key = self._possible, lambda amount: number_key(_number(amount))
        kept = possible[bisect_left(possible, first, key=key) : bisect_right(possible, last, key=key)]
        return one_of([{"range": {slot: {"gte": kept.start, "lt": kept.stop}}} for slot in self._slots])

    def aggregations(self) -> list[Json]:
        return _stats(self._slots) + self._histograms(self._interval)

    def summary(self, query: Json, results: list[Json]) -> Job[Summary | None]:
        """Goes on from the results of `aggregations`. Gives None if the keys are needed after all."""
        stats, histograms = results[: len(self._slots)], results[len(self._slots) :]
        least, most = _ends(stats)
        if most - least < _NARROWEST:
            return None
        edges = number_edges(_number(least), _number(most), are_integers=False)
        first, second = (int(edge.scaleb(AMOUNT_DECIMALS)) for edge in edges[:2])
        if (step := second - first) % self._interval:
            histograms = yield from aggregated(query, self._histograms(step))
        counts: Counter[int] = Counter()
        for bucket in (bucket for each in histograms for bucket in each["buckets"]):
            counts[(int(bucket["key"]) - first) // step] += bucket["doc_count"]
        total = _number(sum(int(each["sum"] or 0) for each in stats))
        in_order = [counts[at] for at in range(len(edges) - 1)]
        return summary_of_numbers(_number(least), _number(most), total, edges, in_order)

    def _histograms(self, interval: int) -> list[Json]:
        return [
            {"histogram": {"field": slot, "interval": interval, "min_doc_count": 1}} for slot in self._slots
        ]


def amounts_in(columns: Sequence[Column], remembered: BoundedCache) -> Job[ServerAmounts | None]:
    """None unless the server's summaries of these columns are exact."""
    slots = sorted(set(map(amounts_of, columns)))
    if not slots or "" in slots:
        return None
    name = ("amounts", *columns)
    if (known := remembered.get(name)) is None:
        holding, *stats = yield from aggregated(
            IS_RECORD, [{"filter": with_columns(columns)}, *_stats(slots)]
        )
        count, (least, most) = sum(each["count"] for each in stats), _ends(stats)
        is_exact = count == holding["doc_count"] and count * max(-least, most) < EXACT_AMOUNTS
        is_usable = is_exact and most - least >= _NARROWEST
        interval = 10 ** len(str((most - least) // _MOST_BUCKETS)) if is_usable else 0
        remembered.put(name, known := (interval, range(least, most + 1)), 0)
    return ServerAmounts(slots, *known) if known[0] else None


def _stats(slots: Sequence[str]) -> list[Json]:
    return [{"stats": {"field": slot}} for slot in slots]


def _ends(stats: Sequence[Json]) -> tuple[int, int]:
    ends = [int(each[end]) for each in stats if each["count"] for end in ("min", "max")]
    return min(ends, default=0), max(ends, default=0)


def _number(amount: int) -> Decimal:
    return Decimal(f"{amount}e-{AMOUNT_DECIMALS}")
