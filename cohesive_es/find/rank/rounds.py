"""Puts records in order of their score, reading only as many as the page needs.

A store ranks by plain BM25. Its ranking is taken in *rounds*: the records of a round are scored and sorted
among themselves. The rounds do not depend on the page that is asked for, so pages fit together.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import Matches
from cohesive_es.find.rank import likeness
from cohesive_es.find.rank.names import is_named
from cohesive_es.find.rank.scoring import Points, Scoring, total

ROUND = 10
"""A round takes in further candidates until so many have met the query."""
WIDE_ROUND = 30
"""It waits for so many where the store's order says little about which are best."""
BOOSTED_ROUND = 200
"""It waits for so many if fields are boosted, of which the store knows nothing."""


class Scored(NamedTuple):
    score: float
    points: Sequence[Points]
    matches: Matches

    def plus(self, points: float, reason: str) -> "Scored":
        return self._replace(score=self.score + points, points=[*self.points, Points(reason, (), points)])


def scored(records: Iterable[Matches], scoring: Scoring | None, budget: Budget) -> Iterator[Scored]:
    """Without a scoring, a record keeps the score that its source gave it."""
    for matches in records:
        budget.spend()
        points = (
            scoring.points(matches) if scoring else [Points("it meets the query", (), matches.given_score)]
        )
        yield Scored(total(points), points, matches)


def rounds(stretches: Iterable[Iterable[Scored]], plan: Plan) -> Iterator[list[Scored]]:
    floor = None
    for pool in _pools(stretches, plan):
        ranked = _in_order(pool)
        if floor is None and plan.is_long and all(each.matches.missing for each in ranked):
            ranked = _in_order(_with_likeness(ranked))
        if floor is None:
            ranked = _with_names_first(ranked, plan)
        if floor is not None and ranked[0].score > floor:  # A round never scores above an earlier one.
            share = floor / ranked[0].score - 1
            ranked = [each.plus(each.score * share, "its first, rough score was lower") for each in ranked]
        yield ranked
        floor = ranked[-1].score


def stay_in_order(earlier: Scored, later: Scored, plan: Plan) -> bool:
    """Whether `rounds` is sure to keep two records in the store's order, whichever rounds they fall in."""
    if plan.is_long or is_named(later.matches, plan):
        return False
    return round(earlier.score, 9) >= round(later.score, 9)


def _pools(stretches: Iterable[Iterable[Scored]], plan: Plan) -> Iterator[list[Scored]]:
    pool: list[Scored] = []
    for stretch in stretches:
        pool += stretch
        if pool and len(pool) >= _size_of_round(pool[-1].matches, plan):
            yield pool
            pool = []
    if pool:
        yield pool


def _size_of_round(last: Matches, plan: Plan) -> int:
    """While records still hold every word, their order depends on nearness, which the store cannot see.

    A term or braces make up for that, since they let only records with near words pass.
    """
    if plan.boost:
        return BOOSTED_ROUND
    return WIDE_ROUND if plan.is_long or not (last.missing or plan.has_terms) else ROUND


def _in_order(pool: Iterable[Scored]) -> list[Scored]:
    return sorted(pool, key=lambda each: -round(each.score, 9))


def _with_names_first(ranked: list[Scored], plan: Plan) -> list[Scored]:
    named = [is_named(each.matches, plan) for each in ranked]
    others = [each for each, is_it in zip(ranked, named, strict=True) if not is_it]
    lead = others[0].score if others else 0
    return [each.plus(lead, "its title is the query") for each in compress(ranked, named)] + others


def _with_likeness(pool: Sequence[Scored]) -> Iterator[Scored]:
    gains = likeness.gains([each.matches.tree for each in pool], [each.score for each in pool])
    return (each.plus(gain, "it is like the best records") for each, gain in zip(pool, gains, strict=True))
