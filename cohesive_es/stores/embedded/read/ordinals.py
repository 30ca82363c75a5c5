"""Turns the keys of some columns into *ordinals*: their ranks among the keys of all the segments."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, firsts
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.embedded.read.keys import SegmentKeys
from cohesive_es.stores.embedded.read.numbering import Numbering

KEY_BITS = 32
KEY = (1 << KEY_BITS) - 1
KEYS_AT_ONCE = 50_000


class KeyRun(NamedTuple):
    """The keys of one column in one segment."""

    segment: int
    stored: SegmentKeys
    keys: range


class HeldKeys(NamedTuple):
    record: Array
    ordinal: Array


@dataclass(frozen=True)
class Ordinals:
    source: Ints
    """For each ordinal, a segment that has the key, and then the key's number there in `KEY_BITS` bits."""
    # One entry per record:
    lowest: Array
    """A record without keys has the number of ordinals, which is higher than any."""
    highest: Array
    """The same array as `lowest`, if no record has two keys."""
    others: HeldKeys
    """Each key of a record besides its lowest, once."""
    repeats: HeldKeys
    """Each key that a record has again, as often as it has it again."""

    @property
    def size(self) -> int:
        arrays = {
            id(each): each for each in (self.source, self.lowest, self.highest, *self.others, *self.repeats)
        }
        return sum(each.nbytes for each in arrays.values())


def ordinals_of(runs: Sequence[KeyRun], numbering: Numbering, budget: Budget) -> Ordinals:
    ranks, distinct = _ranks([run.stored.scan(run.keys) for run in runs], budget)
    source, found = np.empty(distinct, dtype=np.int64), [np.empty(0, dtype=np.int64)]
    for (segment, stored, keys), rank in zip(runs[::-1], ranks[::-1], strict=True):
        budget.spend()
        source[rank] = np.arange(keys.start, keys.stop) + (segment << KEY_BITS)
        record = stored.records(keys) + numbering.places[segment].start
        record = record if numbering.number is None else numbering.number[record]
        found.append((record << KEY_BITS | rank.repeat(stored.counts(keys)))[record >= 0])
    pairs = np.concatenate(found)
    del found, ranks
    pairs.sort()
    is_new = firsts(pairs)
    repeats, (record, ordinal) = _unpaired(pairs[~is_new]), _unpaired(pairs[is_new])
    is_lowest = firsts(record)
    highest = lowest = np.full(len(numbering), distinct, dtype=np.int32)
    lowest[record[is_lowest]] = ordinal[is_lowest]
    if not is_lowest.all():
        highest, is_highest = lowest.copy(), np.roll(is_lowest, -1)
        highest[record[is_highest]] = ordinal[is_highest]
    return Ordinals(source, lowest, highest, HeldKeys(record[~is_lowest], ordinal[~is_lowest]), repeats)


def _unpaired(pairs: Ints) -> HeldKeys:
    return HeldKeys((pairs >> KEY_BITS).astype(np.int32), (pairs & KEY).astype(np.int32))


def _ranks(runs: Sequence[Iterator[list[str]]], budget: Budget) -> tuple[list[Ints], int]:
    """Merge sorted runs of keys. Return the ranks of each run's keys, and how many keys are distinct."""
    ranks, distinct = [[np.empty(0, dtype=np.int64)] for _ in runs], 0
    for parts in _in_step(runs):
        budget.spend()
        # Sorting finds the parts in order, and only merges them.
        rank = dict(zip(sorted(dict.fromkeys(chain.from_iterable(parts.values()))), count(distinct)))
        distinct += len(rank)
        for run, keys in parts.items():
            ranks[run].append(np.fromiter(map(rank.__getitem__, keys), dtype=np.int64, count=len(keys)))
    return list(map(np.concatenate, ranks)), distinct


def _in_step(runs: Sequence[Iterator[list[str]]]) -> Iterator[dict[int, list[str]]]:
    """Yield the next keys of each run, all lower than any that come later. This holds few at a time."""
    share = KEYS_AT_ONCE // max(len(runs), 1) + 1
    waiting: dict[int, list[str]] = {run: [] for run in range(len(runs))}
    while True:
        for run, keys in waiting.items():
            while len(keys) < share and (more := next(runs[run], None)):
                keys += more
        if not (waiting := {run: keys for run, keys in waiting.items() if keys}):
            return
        last = min(keys[-1] for keys in waiting.values())
        parts = {run: keys[:cut] for run, keys in waiting.items() if (cut := bisect_right(keys, last))}
        for run, keys in parts.items():
            del waiting[run][: len(keys)]
        yield parts
