"""One portion of candidates, through the engine and the filters, into results."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Bools
from cohesive_es.engine.baselines import is_elca, is_slca
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.cohesive import cohesive_lcas
from cohesive_es.engine.forest import Forest, Instances, LCAs
from cohesive_es.engine.order import in_rank_order
from cohesive_es.planner.filters import labelled, under
from cohesive_es.planner.options import Options
from cohesive_es.planner.patterns import pattern_id, shape_of
from cohesive_es.planner.ranking import Ranking, Result
from cohesive_es.query.terms import Term
from cohesive_es.stores.protocol import Candidates

_RESULTS_AT_ONCE = 1_000


@dataclass(frozen=True)
class Evaluation:
    query: Term
    options: Options
    budget: Budget
    shapes: bool
    """Whether results need their pattern."""

    def run(self, candidates: Candidates, instances: Instances, sizes: range, ranking: Ranking) -> None:
        """Add the results whose size is in `sizes` to the ranking."""
        lcas = self._lcas(candidates, instances, sizes)
        rows = self._wanted(candidates, instances, lcas, sizes).nonzero()[0]
        rows = rows[lcas.node[rows].argsort()]
        node, size = lcas.node[rows], lcas.cost[rows]
        depth = candidates.forest.depth[node]
        limit = None
        if self.options.pattern is None:  # Else only an embedding can tell whether a result counts.
            ranking.count(size)
            hopeful = ranking.may_take(size, depth)
            node, size, depth, limit = node[hopeful], size[hopeful], depth[hopeful], ranking.limit
        rows = in_rank_order(size, depth, candidates.file[node], candidates.file_names, limit)
        results = []
        for start in range(0, len(rows), _RESULTS_AT_ONCE):
            self.budget.spend()
            some = rows[start : start + _RESULTS_AT_ONCE]
            results += self._results(candidates, lcas.embed, node[some].tolist(), size[some].tolist())
        if self.options.pattern is not None:
            results = [result for result in results if self.options.pattern == pattern_id(result.shape)]
            ranking.count(np.array([result.size for result in results], dtype=np.int64))
        ranking.add(results)

    def _lcas(self, candidates: Candidates, instances: Instances, sizes: range) -> LCAs:
        forest = candidates.forest
        if not self.options.containers:  # Each region becomes a tree of its own.
            forest = Forest(np.where(candidates.container[forest.parent], -1, forest.parent), forest.depth)
        if self.options.engine == "lattice":
            from cohesive_es.engine.reference import reference_lcas

            return reference_lcas(self.query, forest, instances, self.budget)
        least_terms = self.options.rank == "skyline"
        return cohesive_lcas(
            self.query, forest, instances, self.budget, bound=sizes[-1], least_terms=least_terms
        )

    def _wanted(self, candidates: Candidates, instances: Instances, lcas: LCAs, sizes: range) -> Bools:
        options, node = self.options, lcas.node
        wanted: Bools = (lcas.cost >= sizes.start) & (lcas.cost < sizes.stop)
        if options.semantics != "cohesive":
            wanted &= (is_slca if options.semantics == "slca" else is_elca)(candidates.forest, instances)[
                node
            ]
        if options.label is not None:
            wanted &= labelled(candidates, options.label)[node]
        if options.under is not None:
            wanted &= under(candidates, options.under)[node]
        return wanted

    def _results(
        self, candidates: Candidates, embed: Callable[[int], list[int]], nodes: list[int], sizes: list[int]
    ) -> list[Result]:
        embeddings = [embed(node) for node in nodes]
        involved = list(set(nodes).union(*embeddings))
        address = dict(zip(involved, candidates.addresses(np.array(involved)), strict=True))
        results = []
        for node, size, embedding in zip(nodes, sizes, embeddings, strict=True):
            matches = tuple(address[instance] for instance in embedding)
            depth = candidates.forest.depth.item(node)
            shape = shape_of(self.query, candidates, node, embedding) if self.shapes else ""
            top = address[node]
            results.append(Result(size, -depth, top.file, top.dewey, top, matches, shape))
        return results
