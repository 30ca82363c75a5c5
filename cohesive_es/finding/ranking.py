"""The records of a query, best first, read only as far as they are drawn.

The store ranks by plain BM25. Its ranking is taken in *rounds*: the records of a round are checked, scored
and sorted among themselves. The rounds do not depend on the page that is asked for, so pages fit together.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from cohesive_es.finding import likeness
from cohesive_es.finding.checks import Checks
from cohesive_es.finding.matches import Matcher, Matches
from cohesive_es.finding.plan import Plan
from cohesive_es.finding.scoring import Points, points_of, total
from cohesive_es.finding.tree import RecordTree
from cohesive_es.query.conditions import Item, leaves
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_es.stores.protocols.store import Snapshot

FIRST_RANKS = range(16)
MOST_AT_ONCE = 1_000
ROUND = 10
"""A round takes in further records until so many have passed the checks,"""
WIDE_ROUND = 30
"""or so many, where the store's order says little about the best."""


class Scored(NamedTuple):
    score: float
    points: Sequence[Points]
    matches: Matches
    missing: tuple[Item, ...]

    def plus(self, points: float, reason: str) -> "Scored":
        return self._replace(score=self.score + points, points=[*self.points, Points(reason, (), points)])


class Ranking:
    def __init__(self, plan: Plan, snapshot: Snapshot) -> None:
        self._plan, self._snapshot = plan, snapshot
        self.matcher = Matcher(list(plan.readings.values()), plan.labels)
        self._slots = plan.slots()
        self.passed = 0
        """How many results have been seen,"""
        self.is_exhausted = False
        """and whether those are all."""

    def rounds(self) -> Iterator[list[Scored]]:
        floor, pool = None, list[Scored]()
        for stored in self._stretches():
            pool += self._scored(stored)
            if pool and (self.is_exhausted or self._is_a_round(pool)):
                pool = _in_order(pool)
                if floor is None and self._plan.is_long and all(each.missing for each in pool):
                    pool = _in_order(_with_likeness(pool))
                if floor is not None and pool[0].score > floor:  # A round never scores above an earlier one.
                    share = floor / pool[0].score - 1
                    pool = [
                        each.plus(each.score * share, "its first, rough score was lower") for each in pool
                    ]
                self.passed += len(pool)
                yield pool
                floor, pool = pool[-1].score, []

    def _is_a_round(self, pool: Sequence[Scored]) -> bool:
        """Among many records that hold every word, nearness decides, unless a term has already seen to it."""
        is_unsure = self._plan.is_long or not (pool[-1].missing or self._plan.has_terms)
        return len(pool) >= (WIDE_ROUND if is_unsure else ROUND)

    def _stretches(self) -> Iterator[list[StoredRecord]]:
        ranks, ranked = FIRST_RANKS, self._plan.first
        while True:
            is_last = ranked.matched_is_exact and ranked.matched <= ranks.stop
            self.is_exhausted = is_last or len(ranked.records) < len(ranks)
            yield ranked.records
            if self.is_exhausted:
                return
            ranks = range(ranks.stop, ranks.stop + min(ranks.stop * 3 // 2, MOST_AT_ONCE))
            ranked = self._snapshot.best_records(self._plan.query, ranks)

    def _scored(self, stored: Sequence[StoredRecord]) -> Iterator[Scored]:
        plan, request, budget = self._plan, self._plan.request, self._snapshot.budget
        records = []
        for each in stored:
            budget.spend()
            records.append(self.matcher.matches(RecordTree(each)))
        for items, must_hold in ((request.required, True), (request.excluded, False)):
            for item in items:
                holding = Checks(records, self.matcher, budget).holding(item)
                records = list(compress(records, (holds == must_hold for holds in holding)))
        checks = Checks(records, self.matcher, budget)
        wanted = {item: checks.holding(item) for item in request.items if item not in request.required}
        needs_one = bool(wanted) and not request.required
        for at, matches in enumerate(records):
            lacked = [item for item, holding in wanted.items() if not holding[at]]
            if not (needs_one and len(lacked) == len(wanted)):
                points = points_of(matches, self._slots, plan.length / plan.records)
                missing = tuple(item for item in lacked if not self._is_outside(item, matches))
                yield Scored(total(points), points, matches, missing)

    def _is_outside(self, item: Item, matches: Matches) -> bool:
        return any(self.matcher.number[leaf] in matches.outside for leaf in leaves(item))


def _in_order(pool: Iterable[Scored]) -> list[Scored]:
    return sorted(pool, key=lambda each: -round(each.score, 9))


def _with_likeness(pool: Sequence[Scored]) -> Iterator[Scored]:
    gains = likeness.gains([each.matches.tree for each in pool], [each.score for each in pool])
    return (each.plus(gain, "it is like the best records") for each, gain in zip(pool, gains, strict=True))
