"""Would a slightly different search have any result? This is how advice finds why an answer is empty."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

from cohesive_es.query.terms import Term
from cohesive_es.search.evaluation import Evaluation
from cohesive_es.search.filters import passing
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.options import Options
from cohesive_es.search.plan import ANY_SIZE
from cohesive_es.search.ranking import BestResults
from cohesive_es.stores.protocols.postings import MAX_SINGLE_NODES, Candidates, PostingsQuery
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.words.analyzer import CONTAINER_WORD


class Trials:
    """Runs variants of a search, each until its first result. Out of time, they raise `OutOfTime`."""

    def __init__(self, snapshot: Snapshot, options: Options) -> None:
        self._snapshot = snapshot
        self._options = replace(options, rank="size", top_sizes=None, engine="vectorised")
        budget = snapshot.budget
        budget.deadline = min(budget.deadline, time.monotonic() + budget.effort.trial_seconds)

    def has_results(self, query: Term, without: Iterable[str]) -> bool:
        """Say whether a query has a result when the filters named in `without` are left out."""
        options = replace(self._options, **dict.fromkeys(without))  # type: ignore[arg-type]
        budget, keywords = self._snapshot.budget, Keywords(query, self._snapshot)
        evaluation = Evaluation(query, options, self._snapshot, shapes=options.pattern is not None)
        budget.work = budget.effort.first_try_work
        ranking = BestResults(1, None)
        for candidates in self._candidates(evaluation.wanted(keywords)):
            if len(candidates.forest):
                possible = keywords.possible(candidates, keywords.distinct)
                evaluation.run_verifying(candidates, possible, keywords, ANY_SIZE, ranking)
            if ranking.results:
                return True
        return False

    def _candidates(self, wanted: PostingsQuery) -> Iterator[Candidates]:
        if self._options.semantics != "slca":
            yield self._snapshot.single_nodes(wanted, 1)
        yield from self._snapshot.candidates(wanted)

    def filters_admit_a_container(self) -> bool:
        """Say whether `label` and `under` let some container pass. The index must have a container."""
        label, under = self._options.label, self._options.under
        if label is None and under is None:
            return True
        wanted = PostingsQuery({(CONTAINER_WORD,): 1}, containers=True, labels=True)
        found = self._snapshot.single_nodes(wanted, MAX_SINGLE_NODES)
        return bool(passing(found, label, under)[found.postings[CONTAINER_WORD,].node].any())
