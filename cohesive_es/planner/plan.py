"""The order of work in a search. Each step proves the answer up to some size.

1. Ask the store for the single nodes that hold every keyword. They are the results of size 0, and
   with frequent words they often fill the page.
2. Otherwise run the engine on every record that holds every keyword, with no bound on size.
3. If that is too much work, as it can be for a wide term, start again with a small bound on size and
   raise it. Whenever the budget ends, the results up to the last bound are proven.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Literal

from cohesive_es.engine.budget import OutOfTime, OutOfWork
from cohesive_es.planner.evaluation import Evaluation
from cohesive_es.planner.filters import is_dewey
from cohesive_es.planner.keywords import Keywords
from cohesive_es.planner.ranking import Ranking
from cohesive_es.planner.trace import Trace
from cohesive_es.stores.protocol import MAX_HOLDERS, Candidates, Snapshot, TooManyInstances, Wanted

Shortfall = Literal["time", "work", "memory"]

# Work is counted in pairs of partial results.
FIRST_TRY_WORK = 3_000_000
WORK_PER_INSTANCE = 100
DEEPENING_WORK = 30_000_000
"""For all of step 3. A search with a timeout of its own may instead work until that."""


class Plan:
    def __init__(self, evaluation: Evaluation, keywords: Keywords, snapshot: Snapshot, trace: Trace) -> None:
        self._evaluation, self._keywords, self._snapshot, self._trace = evaluation, keywords, snapshot, trace
        self._query, self._options, self._budget = evaluation.query, evaluation.options, evaluation.budget
        options = self._options
        self._wanted = Wanted(keywords.parts(keywords.distinct), options.containers, self._needs_labels())
        # A skyline cannot be cut off by size.
        self.ranking = Ranking(options.depth if options.rank == "size" else None, options.top_sizes)
        """What is proven: always the beginning of the true ranking."""
        self.counted_all = False
        self._unproven = 0
        """The smallest size of which results may be missing."""
        self._largest = 0
        """No result among the candidates of the last pass can be larger."""

    def run(self) -> Shortfall | None:
        """Fill the ranking. Says what ran out, if it could not be completed."""
        try:
            if not all(self._wanted.parts):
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

    def _needs_labels(self) -> bool:
        options = self._options
        return (
            self._evaluation.shapes
            or options.label is not None
            or (options.under is not None and not is_dewey(options.under))
            or any(keyword.labels for keyword in self._query.occurrences)
        )

    def _steps(self) -> Iterator[None]:
        options = self._options
        if options.semantics != "slca" and options.engine != "lattice":  # An SLCA depends on its subtree.
            self._single_nodes()
            yield
        try:
            self._budget.work = FIRST_TRY_WORK
            self._up_to(sys.maxsize - 1)
            yield
        except OutOfWork:
            if options.engine == "lattice":
                raise
        self._budget.work = DEEPENING_WORK if options.timeout is None else math.inf
        bound = 0
        while True:
            self._up_to(bound := bound + 2 + bound // 4)
            yield

    def _is_settled(self) -> bool:
        ranking, depth = self.ranking, self._options.depth
        if self._unproven and ranking.has_all_sizes:
            self.counted_all = True
        # Results of size 0 dominate all others, so they lead a skyline too.
        leaders = ranking.results if self._options.rank == "size" or self._unproven <= 1 else []
        return self.counted_all or (depth is not None and 0 < depth <= len(leaders))

    def _single_nodes(self) -> None:
        """Filters and phrases may reject some holders, so ask for more until there are enough."""
        limit = min(self._options.depth or MAX_HOLDERS, MAX_HOLDERS)
        while True:
            with self._trace.stage("postings"):
                candidates = self._snapshot.holders(self._wanted, limit)
            self.ranking = self._evaluate(
                [candidates], range(1), Ranking(self.ranking.limit, self.ranking.top_sizes)
            )
            if len(next(iter(candidates.postings.values())).node) < limit:
                self._unproven = 1
                self.counted_all = len(self._query.occurrences) == 1
                return
            if limit == MAX_HOLDERS or self._is_settled():
                return
            limit = min(limit * 16, MAX_HOLDERS)

    def _up_to(self, bound: int) -> None:
        """Prove the answer up to a size. If this fails, the ranking stays as it was."""
        ranking = (
            self.ranking.copy() if self._unproven else Ranking(self.ranking.limit, self.ranking.top_sizes)
        )
        portions = self._trace.drawing("postings", self._snapshot.candidates(self._wanted))
        self.ranking = self._evaluate(portions, range(self._unproven, bound + 1), ranking)
        self._unproven = bound + 1
        self.counted_all = bound >= self._largest

    def _evaluate(self, portions: Iterable[Candidates], sizes: range, ranking: Ranking) -> Ranking:
        trace = self._trace
        trace.passes += 1
        trace.records = trace.instances = self._largest = 0
        for candidates in portions:
            if not len(candidates.forest):
                continue
            with trace.stage("postings"):
                instances = self._keywords.instances(candidates, self._keywords.distinct)
            count = sum(len(postings.node) for postings in instances.values())
            trace.records += candidates.records
            trace.instances += count
            self._largest = max(
                self._largest, len(self._query.occurrences) * int(candidates.forest.depth.max())
            )
            self._budget.work += WORK_PER_INSTANCE * count
            with trace.stage("engine"):
                self._evaluation.run(candidates, instances, sizes, ranking)
        return ranking
