"""Collects an answer from a source: the page of records, the total, and the counts of the facets."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, compress, islice

from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import OutOfTime, OutOfWork
from cohesive_es.find.collect import suggesting
from cohesive_es.find.collect.facets import Tallies, facet_of
from cohesive_es.find.collect.reading import MOST_AT_ONCE, Passing
from cohesive_es.find.collect.sorting import Leaders, are_ties_settled
from cohesive_es.find.compile.plan import Counting
from cohesive_es.find.match.matcher import Matches
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.find.rank.rounds import Scored, rounds, scored
from cohesive_es.find.rank.scoring import Scoring
from cohesive_es.find.retrieve.source import Fetch, Fetched, Source
from cohesive_es.results.facets import Facet

FIRST_RANKS = range(16)
MOST_RANKED_TIES = 500
"""Among up to so many candidates, ties of a sort go by the full score. Among more, by the store's."""


@dataclass
class Collected:
    page: list[Scored] = field(default_factory=list)
    best: Scored | None = None
    """The first record that was read, whether or not it is on the page."""
    total: int = 0
    total_is_exact: bool = False
    facets: dict[str, Facet] = field(default_factory=dict)
    is_page_whole: bool = False
    shortfall: OutOfTime | OutOfWork | None = None
    """Why the page or the counts were not finished."""


def collect(source: Source, choices: Choices) -> Collected:
    collected = Collected()
    with _noting_a_shortfall(collected):
        _Collector(source, choices, collected).run()
    return collected


@contextmanager
def _noting_a_shortfall(collected: Collected) -> Iterator[None]:
    try:
        yield
    except (OutOfTime, OutOfWork) as error:
        collected.shortfall = error


class _Collector:
    """An exact source counts and sorts by itself. Of any other, a counted answer reads every candidate."""

    def __init__(self, source: Source, choices: Choices, collected: Collected) -> None:
        self._source, self._choices, self._out = source, choices, collected
        self._suggested = self._likely_facets() if AUTO in choices.facets else []
        self._facets = [*source.plan.facets, *self._suggested]

    def run(self) -> None:
        source, out = self._source, self._out
        first = source.fetch(wanted := self._first_fetch())
        if (corrected := self._first_fetch()) != wanted:
            first = source.fetch(wanted := corrected)
        tallies = Tallies([] if source.is_exact else self._facets)
        passing = Passing(source, wanted, first, tallies.add)
        with _noting_a_shortfall(out):
            self._fill_page(passing, wanted, first)
            out.is_page_whole = True
            for _ in passing if self._choices.is_counted and not source.is_exact else ():
                pass
        if source.is_exact and (first.matched_is_exact or not passing.is_exhausted or not passing.count):
            out.total, out.total_is_exact = max(first.matched, passing.count), first.matched_is_exact
        else:
            out.total, out.total_is_exact = wanted.ranks.start + passing.count, passing.is_exhausted
        tallied = first.tallied if source.is_exact else tallies.tallied()
        facets = {
            counting.field.name: facet_of(counting, each, out.total, is_exact=out.total_is_exact)
            for counting, each in zip(self._facets, tallied, strict=True)
        }
        suggested = {each.field.name: facets.pop(each.field.name) for each in self._suggested}
        out.facets = facets | suggesting.useful(suggested, out.total)

    def _first_fetch(self) -> Fetch:
        source, choices, plan = self._source, self._choices, self._source.plan
        is_in_a_part = not source.is_exact and any(plan.is_in_a_part(each.field) for each in plan.sort)
        sort = () if is_in_a_part or plan.is_sorted_here else plan.sort
        facets = self._facets if source.is_exact and choices.is_counted else None
        if not source.is_exact or (source.is_scored_by_us and not sort and choices.limit != 0):
            return Fetch(FIRST_RANKS, sort, facets)
        start = max(choices.offset - 1, 0)  # One more on each side shows whether a tie reaches over the edge.
        stop = start if choices.limit == 0 else (choices.depth or start + MOST_AT_ONCE) + 1
        return Fetch(range(start, min(stop, start + MOST_AT_ONCE)), sort, facets)

    def _fill_page(self, passing: Passing, wanted: Fetch, first: Fetched) -> None:
        choices, plan, page = self._choices, self._source.plan, self._out.page
        if choices.limit == 0 and (choices.is_counted or not wanted.ranks):
            return
        if plan.sort and not wanted.sort:
            self._sort_here(passing)
            return
        records = chain.from_iterable(map(self._scored, passing) if wanted.sort else self._ranked(passing))
        skipped = choices.offset - wanted.ranks.start
        before = [*islice(islice(self._noting_the_best(records), skipped), max(skipped - 1, 0), None)]
        page.extend(islice(self._noting_the_best(records), choices.limit))
        if wanted.sort and self._source.is_scored_by_us and page:
            after = list(islice(records, 1))
            if not are_ties_settled(before, page, after, plan):
                self._break_ties(first)

    def _noting_the_best(self, records: Iterable[Scored]) -> Iterator[Scored]:
        for each in records:
            self._out.best = self._out.best or each
            yield each

    def _ranked(self, passing: Passing) -> Iterator[Iterable[Scored]]:
        stretches = map(self._scored, passing)
        return rounds(stretches, self._source.plan) if self._source.is_scored_by_us else stretches

    def _scored(self, records: Sequence[Matches]) -> Iterator[Scored]:
        return scored(records, self._scoring, self._source.budget)

    @cached_property
    def _scoring(self) -> Scoring | None:
        source = self._source
        return Scoring(source.plan, source.statistics()) if source.is_scored_by_us else None

    def _sort_here(self, passing: Passing) -> None:
        leaders = Leaders(self._source.plan.sort, self._choices.depth)
        try:
            for records in self._ranked(passing):
                leaders.add(self._noting_the_best(records))
        finally:
            self._out.page[:] = leaders.in_order()[self._choices.offset :]

    def _break_ties(self, first: Fetched) -> None:
        """Sorts a small answer again, from the order that it has without a sort."""
        if not first.matched_is_exact:
            first = self._source.fetch(Fetch(range(0), facets=()))
        if first.matched <= MOST_RANKED_TIES:
            self._sort_here(self._unsorted())

    def _unsorted(self) -> Passing:
        return Passing(
            self._source, Fetch(FIRST_RANKS), self._source.fetch(Fetch(FIRST_RANKS)), lambda _: None
        )

    def _likely_facets(self) -> list[Counting]:
        sample = list(islice(chain.from_iterable(self._unsorted()), suggesting.SAMPLE))
        asked = {
            name for each in self._source.plan.facets for name in (each.field.name, each.field.type.name)
        }
        fields = self._source.countable(
            [name for name in suggesting.likely_fields(sample) if name not in asked]
        )
        is_sure = [not any(doubt.is_guess for doubt in each.type.doubts("order")) for each in fields]
        return [Counting(each, self._choices.facets[AUTO]) for each in compress(fields, is_sure)]
