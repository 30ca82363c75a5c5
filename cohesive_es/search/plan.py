"""The order of work in a search. Each step proves the answer up to some size.

1. Ask the store for the single nodes that hold every keyword. They are the results of size 0, and
   with frequent words they often fill the page.
2. If many regions hold every keyword, work out the best size and depth that a further result can have. Run
   the engine on the first regions in the order of ties, until results that good fill the page.
3. Otherwise run the engine on all those regions, with no bound on size.
4. If that is too much work, as it can be for a wide term, start again with a small bound on size and
   raise it. Whenever the budget ends, the results up to the last bound are proven.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from cohesive_es.engine.bounds import MAX_ITEMS
from cohesive_es.engine.budget import OutOfTime, OutOfWork
from cohesive_es.engine.forest import Instances
from cohesive_es.search.bound import best_possible
from cohesive_es.search.evaluation import Evaluation
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.ranking import BestResults
from cohesive_es.search.trace import Trace
from cohesive_es.stores.protocols.postings import (
    MAX_SINGLE_NODES,
    Candidates,
    PostingsQuery,
    TooManyInstances,
)
from cohesive_es.stores.protocols.store import Snapshot

Shortfall = Literal["time", "work", "memory"]

ANY_SIZE = range(sys.maxsize)

_KEPT_INSTANCES = 200_000


class Portion(NamedTuple):
    """As much of the candidates as a store hands over at once."""

    candidates: Candidates
    instances: Instances
    is_verified: bool = True
    """This is false if the instances, of a phrase for example, have yet to be checked against their texts."""

    @property
    def size(self) -> int:
        return sum(len(postings.node) for postings in self.instances.values())


class SizeBySize:
    def __init__(self, evaluation: Evaluation, keywords: Keywords, snapshot: Snapshot, trace: Trace) -> None:
        self._evaluation, self._keywords, self._snapshot, self._trace = evaluation, keywords, snapshot, trace
        self._query, self._options, self._budget = evaluation.query, evaluation.options, evaluation.budget
        options, self._effort = self._options, self._budget.effort
        self._wanted = evaluation.wanted(keywords)
        self._in_regions = self._wanted._replace(words=keywords.lookups_past_labels())
        # A skyline cannot be cut off by size.
        self.ranking = BestResults(options.depth if options.rank == "size" else None, options.top_sizes)
        """These results are proven, so they are always the beginning of the true ranking."""
        self.counted_all = False
        self._first_unproven_size = 0
        """The smallest size of which results may be missing."""
        self._largest = 0
        """No result among the candidates of the last pass can be larger."""
        self._asked_for = 0
        self._skipped_some = False
        """Whether a pass left out regions that could not reach the page."""
        self._kept: list[Portion] | None = None

    def run(self) -> Shortfall | None:
        """Fill the ranking. Says what ran out, if it could not be completed."""
        try:
            if not all(self._wanted.words):
                self.counted_all = True
                return None
            for _ in self._steps():
                if self._is_settled():
                    return None
        except OutOfTime:
            return "time"
        except TooManyInstances:
            return "memory"
        except OutOfWork:
            pass
        return "work"

    @property
    def total(self) -> int:
        """Return how many results are counted, less the extra one that is fetched to detect a tie."""
        return self.ranking.total if self._first_unproven_size else min(self.ranking.total, self._asked_for)

    def _steps(self) -> Iterator[None]:
        options = self._options
        if options.semantics != "slca" and options.engine != "lattice":  # An SLCA depends on its subtree.
            self._single_nodes()
            yield
        if self._may_stop_early():
            self._stop_early()
            yield
        try:
            is_narrow = all(len(term.items) <= self._effort.narrow_items for term in self._query.terms)
            self._budget.work = math.inf if is_narrow else self._effort.first_try_work
            self._up_to(ANY_SIZE[-1])
            yield
        except OutOfWork:
            if options.engine == "lattice":
                raise
        self._budget.work = self._effort.deepening_work if options.timeout is None else math.inf
        bound = 0
        while True:
            if self.ranking.results and options.limit is not None and options.timeout is None:
                self._budget.work = min(self._budget.work, self._effort.further_work)
            self._up_to(bound := bound + 2 + bound // 3)
            yield

    def _is_settled(self) -> bool:
        ranking, depth = self.ranking, self._options.depth
        if self._first_unproven_size and ranking.has_all_sizes:
            self.counted_all = True
        # Results of size 0 dominate all others, so they lead a skyline too.
        leaders = ranking.results if self._options.rank == "size" or self._first_unproven_size <= 1 else []
        return self.counted_all or (depth is not None and 0 < depth <= len(leaders))

    def _single_nodes(self) -> None:
        """Find the results of size 0. Filters and texts may reject nodes, so ask again until enough pass."""
        limit = min(self._options.depth or MAX_SINGLE_NODES, MAX_SINGLE_NODES)
        while True:
            with self._trace.stage("postings"):
                nodes = self._snapshot.single_nodes(self._wanted, min(limit + 1, MAX_SINGLE_NODES))
                portion = self._with_instances(nodes, self._wanted, most_texts=MAX_SINGLE_NODES)
            self.ranking = self._evaluate([portion], range(1), self.ranking.cleared())
            self._asked_for = limit
            if all(len(postings.node) < limit for postings in nodes.postings.values()):
                self._first_unproven_size = 1
                self.counted_all = len(self._query.occurrences) == 1
                return
            if limit == MAX_SINGLE_NODES or self._is_settled():
                return
            limit = min(limit * 16, MAX_SINGLE_NODES)

    def _may_stop_early(self) -> bool:
        options = self._options
        return (
            bool(self.ranking.limit)
            and options.top_sizes is None  # Which sizes count is known only at the end.
            and not options.containers
            and options.engine != "lattice"
            and all(len(term.items) <= MAX_ITEMS for term in self._query.terms)
        )

    def _stop_early(self) -> None:
        """Try to prove the page on the first few regions. If this fails, the ranking stays as it was."""
        with self._trace.stage("postings"):
            paths = self._snapshot.paths(self._in_regions)
        if paths is None:
            return
        with self._trace.stage("engine"):
            best = best_possible(self._query, self._keywords, self._options, paths, self._first_unproven_size)
        if best is None:
            self.counted_all = True
            return
        ranking = self.ranking.copy() if self._first_unproven_size else self.ranking.cleared()
        missing = max((ranking.limit or 0) - len(ranking.results), 1)

        def portions() -> Iterator[Portion]:
            for candidates in self._snapshot.leading(self._in_regions, missing):
                yield self._with_instances(candidates, self._in_regions, most_texts=self._effort.few_texts)
                if ranking.ends_at(*best):
                    return

        self._evaluate(
            self._trace.timed("postings", portions()), ANY_SIZE[self._first_unproven_size :], ranking
        )
        if ranking.ends_at(*best):
            self.ranking, self._asked_for = ranking, ranking.total
        self._skipped_some = False

    def _up_to(self, bound: int) -> None:
        """Prove the answer up to a size. If this fails, the ranking stays as it was."""
        ranking = self.ranking.copy() if self._first_unproven_size else self.ranking.cleared()
        portions = self._trace.timed("postings", self._portions())
        self.ranking = self._evaluate(portions, range(self._first_unproven_size, bound + 1), ranking)
        self._first_unproven_size = bound + 1
        self.counted_all = bound >= self._largest and not self._skipped_some

    def _portions(self) -> Iterator[Portion]:
        """Yield all portions of candidates, from the store or, if they were few, from the last pass."""
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[Portion] = []
        count = 0
        for candidates in self._snapshot.candidates(self._in_regions):
            portion = self._with_instances(candidates, self._in_regions, most_texts=self._effort.few_texts)
            count += portion.size
            kept = [*kept, portion] if count <= _KEPT_INSTANCES else []
            yield portion
        self._kept = kept if count <= _KEPT_INSTANCES else None

    def _with_instances(self, candidates: Candidates, wanted: PostingsQuery, most_texts: int) -> Portion:
        if not len(candidates.forest):
            return Portion(candidates, {})
        keywords = self._keywords
        possible = keywords.possible(candidates, keywords.distinct, wanted.words)
        if len(keywords.unverified(candidates, possible)) > most_texts:
            return Portion(candidates, possible, is_verified=False)
        return Portion(candidates, keywords.verified(candidates, possible))

    def _evaluate(self, portions: Iterable[Portion], sizes: range, ranking: BestResults) -> BestResults:
        trace, evaluation = self._trace, self._evaluation
        trace.passes += 1
        trace.regions = trace.instances = self._largest = 0
        for portion in portions:
            if not portion.size:
                continue
            candidates = portion.candidates
            trace.regions += candidates.regions
            trace.instances += portion.size
            height = int(candidates.forest.depth.max())
            self._largest = max(self._largest, len(self._query.occurrences) * height)
            self._budget.work += self._effort.work_per_instance * portion.size
            with trace.stage("engine"):
                if portion.is_verified:
                    evaluation.run(candidates, portion.instances, sizes, ranking)
                elif not evaluation.run_verifying(
                    candidates, portion.instances, self._keywords, sizes, ranking
                ):
                    self._skipped_some = True
        return ranking
