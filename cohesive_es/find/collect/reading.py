"""Reads a source's candidates, and keeps those that meet the query."""

from collections.abc import Callable, Iterator, Sequence

from cohesive_es.find.match.checks import Checker
from cohesive_es.find.match.matcher import Matches
from cohesive_es.find.retrieve.source import Fetch, Fetched, Source

MOST_AT_ONCE = 1_000


class Passing(Iterator[list[Matches]]):
    """The records that meet the query, in the source's order. Each step reads a longer stretch."""

    def __init__(
        self, source: Source, wanted: Fetch, first: Fetched, observe: Callable[[Sequence[Matches]], None]
    ) -> None:
        """`first` is the source's answer to `wanted`. Every record that passes is also given to `observe`."""
        self._source, self._wanted, self._observe = source, wanted._replace(facets=None), observe
        self._due: Fetched | None = first
        self._start = wanted.ranks.start
        self._checker = Checker(source.plan, source.budget, first.matcher)
        self.count = 0
        """How many have passed so far."""
        self.is_exhausted = False

    def __next__(self) -> list[Matches]:
        if self.is_exhausted:
            raise StopIteration
        fetched, self._due = self._due or self._source.fetch(self._wanted), None
        passed = self._checker.passing(fetched.trees, fetched.scores)
        self._observe(passed)
        self.count += len(passed)
        ranks = self._wanted.ranks[: len(fetched.trees) if fetched.has_more else None]
        is_last = fetched.matched_is_exact and fetched.matched <= ranks.stop
        self.is_exhausted = is_last or len(fetched.trees) < len(ranks)
        more = min(max((ranks.stop - self._start) * 3 // 2, 1), MOST_AT_ONCE)
        self._wanted = self._wanted._replace(ranks=range(ranks.stop, ranks.stop + more))
        return passed
