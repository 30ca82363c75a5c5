"""Turns one portion of candidates into results: runs the engine, applies the filters, and ranks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.engine.baselines import is_elca, is_slca
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.cohesive import cohesive_lcas
from cohesive_es.engine.forest import Forest, Instances, LCAs
from cohesive_es.engine.order import in_rank_order
from cohesive_es.query.terms import Term
from cohesive_es.search.filters import is_dewey, passing
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.options import Options
from cohesive_es.search.patterns import pattern_id, shape_of
from cohesive_es.search.ranking import BestResults, Result
from cohesive_es.stores.protocols.postings import Candidates, PostingsQuery
from cohesive_es.stores.protocols.store import Snapshot

_RESULTS_AT_ONCE = 1_000
_CHECKED_AT_ONCE = 500


class Evaluation(NamedTuple):
    query: Term
    options: Options
    snapshot: Snapshot
    shapes: bool
    """This is true if each result needs its pattern worked out."""

    @property
    def budget(self) -> Budget:
        return self.snapshot.budget

    def wanted(self, keywords: Keywords) -> PostingsQuery:
        options = self.options
        needs_labels = (
            self.shapes
            or options.label is not None
            or (options.under is not None and not is_dewey(options.under))
            or any(keyword.labels for keyword in self.query.occurrences)
        )
        return PostingsQuery(keywords.lookups(keywords.distinct), options.containers, needs_labels)

    def run_verifying(
        self,
        candidates: Candidates,
        possible: Instances,
        keywords: Keywords,
        sizes: range,
        ranking: BestResults,
    ) -> bool:
        """Rank instances that their texts have yet to confirm, and return whether every result was counted.

        Fewer instances never make a result smaller. So the engine first trusts them all, and texts are then
        read region by region, the most promising first, until no other region could reach the page.
        """
        options = self.options
        page_suffices = ranking.limit and options.top_sizes is None and options.semantics == "cohesive"
        if (
            not page_suffices
            or len(keywords.unverified(candidates, possible)) <= self.budget.effort.few_texts
        ):
            self.run(candidates, keywords.verified(candidates, possible), sizes, ranking)
            return True
        region = self._forest(candidates).root
        node, size = self._best_of_each_region(candidates, possible, range(sizes.stop), region)
        start, step = 0, 2 * (ranking.limit or 1)
        while start < len(node):
            [best] = candidates.addresses(node[start : start + 1])
            if not ranking.has_room_for(size.item(start), best):
                return False
            chosen = np.zeros(len(region), dtype=bool)
            chosen[region[node[start : start + step]]] = True
            some = {keyword: found.where(chosen[region[found.node]]) for keyword, found in possible.items()}
            self.run(candidates, keywords.verified(candidates, some), sizes, ranking)
            start, step = start + step, 4 * step
        return True

    def _best_of_each_region(
        self, candidates: Candidates, instances: Instances, sizes: range, region: Ints
    ) -> tuple[Ints, Ints]:
        """Return the node and the size of each region's best result, in rank order."""
        _, node, size = self._found(candidates, instances, sizes)
        depth, file = candidates.forest.depth[node], candidates.file[node]
        rows = in_rank_order(size, depth, file, candidates.file_names, None)
        rows = rows[np.sort(np.unique(region[node[rows]], return_index=True)[1])]
        return node[rows], size[rows]

    def run(self, candidates: Candidates, instances: Instances, sizes: range, ranking: BestResults) -> None:
        """Add the results whose size is in `sizes` to the ranking."""
        lcas, node, size = self._found(candidates, instances, sizes)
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

    def _found(self, candidates: Candidates, instances: Instances, sizes: range) -> tuple[LCAs, Ints, Ints]:
        """Return all LCAs, then the nodes (in document order) and sizes of those that the options keep."""
        lcas = self._lcas(candidates, instances, sizes)
        rows = self._kept(candidates, instances, lcas, sizes).nonzero()[0]
        rows = rows[lcas.node[rows].argsort()]
        if self.options.where and len(rows):  # Matches in two records may meet in a hidden one around them.
            rows = rows[self._is_shown(candidates, instances, lcas.node[rows])]
        return lcas, lcas.node[rows], lcas.cost[rows]

    def _is_shown(self, candidates: Candidates, instances: Instances, nodes: Ints) -> Bools:
        """The store gives only visible instances, so it is asked about the other nodes alone."""
        shown: Bools = np.isin(nodes, np.concatenate([each.node for each in instances.values()]))
        unknown = (~shown).nonzero()[0]
        for start in range(0, len(unknown), _CHECKED_AT_ONCE):
            self.budget.spend()
            some = unknown[start : start + _CHECKED_AT_ONCE]
            shown[some] = self.snapshot.shows(candidates.addresses(nodes[some]))
        return shown

    def _forest(self, candidates: Candidates) -> Forest:
        """Unless containers are wanted, each region is a tree of its own."""
        forest = candidates.forest
        if self.options.containers:
            return forest
        return Forest(np.where(candidates.container[forest.parent], -1, forest.parent), forest.depth)

    def _lcas(self, candidates: Candidates, instances: Instances, sizes: range) -> LCAs:
        forest = self._forest(candidates)
        if self.options.engine == "lattice":
            from cohesive_es.engine.reference import reference_lcas

            return reference_lcas(self.query, forest, instances, self.budget)
        least_terms = self.options.rank == "skyline"
        return cohesive_lcas(
            self.query, forest, instances, self.budget, bound=sizes[-1], least_terms=least_terms
        )

    def _kept(self, candidates: Candidates, instances: Instances, lcas: LCAs, sizes: range) -> Bools:
        options = self.options
        passes = passing(candidates, options.label, options.under)
        if options.semantics != "cohesive":
            passes &= (is_slca if options.semantics == "slca" else is_elca)(candidates.forest, instances)
        kept: Bools = passes[lcas.node] & (lcas.cost >= sizes.start) & (lcas.cost < sizes.stop)
        return kept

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
