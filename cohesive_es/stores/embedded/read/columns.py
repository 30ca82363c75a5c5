"""The columns of all the segments of a view: which records have a key, and how the keys sort and count."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, runs
from cohesive_base.caching import cached_property
from cohesive_base.formats import FIELDS
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.read.amounts import Amounts, amounts_of
from cohesive_es.stores.embedded.read.keys import SegmentKeys
from cohesive_es.stores.embedded.read.numbering import Numbering
from cohesive_es.stores.embedded.read.ordinals import (
    KEY,
    KEY_BITS,
    KEYS_AT_ONCE,
    HeldKeys,
    KeyRun,
    Ordinals,
    ordinals_of,
)
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.selection import first_by
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.records import (
    Column,
    KeyCount,
    KeyRange,
    SortKey,
    Summarized,
    Tallied,
    Tally,
)
from cohesive_indexer.values.views import NUMBER

BYTES_PER_CONDITION = 600
"""About what a feature or a range takes as a part of the name under which something is cached."""
_FEW_KEYS = 50
"""So many keys are looked up sooner one by one than with arrays."""
_WORTH_READING = 100
"""All the numbers of a field are read once for summaries, if an answer has at least one in so many."""


class Columns:
    def __init__(self, reader: Reader, numbering: Numbering, cache: BoundedCache, budget: Budget) -> None:
        self._reader, self._numbering, self._cache, self._budget = reader, numbering, cache, budget

    @cached_property
    def segments(self) -> dict[int, SegmentKeys]:
        require(FIELDS, self._reader.database.format, "filtering, counting or sorting by a field")
        return {segment: SegmentKeys(self._reader, segment) for segment in self._numbering.places}

    def holders(self, ranges: frozenset[KeyRange]) -> Bools:
        """Say which records have a key in one of the ranges. The array is shared, and must not be changed."""
        holds: Bools | None = self._cache.get(ranges)
        if holds is None:
            holds = self._by_ordinals(ranges)
        if holds is None:
            holds = self._by_stored_keys(ranges)
            self._cache.put(ranges, holds, holds.nbytes + BYTES_PER_CONDITION * len(ranges))
        return holds

    def _by_ordinals(self, ranges: frozenset[KeyRange]) -> Bools | None:
        """One range is a comparison of numbers, if a sort or a facet has left the columns' ordinals."""
        ordinals: Ordinals | None = self._cache.get((Ordinals, frozenset(each.column for each in ranges)))
        bounds = {(first, last) for _, first, last in ranges}
        if ordinals is None or len(bounds) > 1:
            return None
        [(first, last)] = bounds
        if first == last:  # The holders of one key are soon listed, and often asked for again.
            return None
        sources = ordinals.source.data
        start, stop = bisect_left(sources, first, key=self._key), bisect_right(sources, last, key=self._key)
        holds: Bools = (ordinals.lowest >= start) & (ordinals.lowest < stop)
        record, ordinal = ordinals.others
        holds[record[(ordinal >= start) & (ordinal < stop)]] = True
        return holds

    def _by_stored_keys(self, ranges: frozenset[KeyRange]) -> Bools:
        bounds = defaultdict(list)
        for column, first, last in ranges:
            bounds[column].append((first, last))
        by_place = self._numbering.blank_places()
        for column, some in bounds.items():
            for segment, stored, keys in self._runs([column]):
                of_segment = by_place[self._numbering.places[segment]]
                for first, last in some:
                    self._budget.spend()
                    if found := stored.between(keys, first, last):
                        of_segment[stored.records(found)] = True
        return self._numbering.by_number(by_place)

    def ranks(self, key: SortKey, records: Ints) -> Array:
        """Return a number for each record, which is lower for those that this key puts first."""
        ordinals = self._ordinals(key.columns)
        if not key.descending:
            return ordinals.lowest.take(records)
        # Without a sign, the -1 of a record that has no key is the highest number.
        ranks: Array = np.int32(len(ordinals.source) - 1) - ordinals.highest.take(records)
        return ranks.view(np.uint32)

    def tally(self, tally: Tally, matches: Bools, records: Ints) -> Tallied:
        """Count the keys of some records, which are given both as a set and as a list."""
        ordinals = self._ordinals(tally.columns)
        distinct = len(ordinals.source)

        def counted(pairs: HeldKeys) -> Ints:
            return np.bincount(pairs.ordinal[matches.take(pairs.record)], minlength=distinct)

        counts = np.bincount(ordinals.lowest.take(records), minlength=distinct + 1)
        counts, missing = counts[:-1], counts.item(-1)
        if len(ordinals.others.record):
            counts += counted(ordinals.others)
        values = counts + counted(ordinals.repeats) if len(ordinals.repeats.record) else counts
        found, most, summary = (counts > 0).nonzero()[0], tally.most, None
        if _may_summarize(tally, len(found), distinct) and (
            amounts := self._amounts(tally.columns, ordinals)
        ):
            most, summary = tally.enough, amounts.summary(found, values[found])
        if most is not None:
            found = first_by(found, [lambda some: -counts[some]], most)
        rows = zip(
            self._keys(ordinals.source[found]), counts[found].tolist(), values[found].tolist(), strict=True
        )
        keys = list(map(tuple.__new__, repeat(KeyCount), rows))  # Twice as quick as calling the class.
        return Tallied(Summarized(keys, summary) if summary else keys, len(records) - missing)

    def _amounts(self, columns: Sequence[Column], ordinals: Ordinals) -> Amounts | None:
        name, source = (Amounts, frozenset(columns)), ordinals.source
        if (kept := self._cache.get(name)) is None:
            starts = range(0, len(source), KEYS_AT_ONCE)
            amounts = amounts_of(self._keys(source[at : at + KEYS_AT_ONCE]) for at in starts)
            self._cache.put(name, kept := [amounts], amounts.size if amounts else 0)
        found: Amounts | None = kept[0]
        return found

    def _key(self, source: int) -> str:
        return self.segments[source >> KEY_BITS].key(source & KEY)

    def _keys(self, source: Ints) -> list[str]:
        if len(source) <= _FEW_KEYS:
            return list(map(self._key, source.tolist()))
        order = source.argsort(kind="stable")
        source, keys = source[order], np.empty(len(source), dtype=object)
        for at, count in zip(*(each.tolist() for each in runs(source >> KEY_BITS)), strict=True):
            self._budget.spend()
            some = slice(at, at + count)
            keys[order[some]] = self.segments[source.item(at) >> KEY_BITS].keys(source[some] & KEY)
        listed: list[str] = keys.tolist()
        return listed

    def _ordinals(self, columns: Sequence[Column]) -> Ordinals:
        name = (Ordinals, frozenset(columns))
        ordinals: Ordinals | None = self._cache.get(name)
        if ordinals is None:
            ordinals = ordinals_of(self._runs(dict.fromkeys(columns)), self._numbering, self._budget)
            self._cache.put(name, ordinals, ordinals.size + BYTES_PER_CONDITION * len(columns))
        return ordinals

    def _runs(self, columns: Iterable[Column]) -> list[KeyRun]:
        found = []
        for segment, stored in self.segments.items():
            self._budget.spend()
            held = (stored.columns(field).get(view) for field, view in columns)
            found += [KeyRun(segment, stored, column.keys) for column in held if column]
        return found


def _may_summarize(tally: Tally, found: int, distinct: int) -> bool:
    """Say whether a tally is of numbers, and has found more keys than are worth giving one by one."""
    if tally.most is not None or not tally.enough or found <= max(tally.enough, distinct // _WORTH_READING):
        return False
    return all(view.startswith(NUMBER) for _, view in tally.columns)
