"""A whole search on one snapshot: parse, plan, page, and fetch the text of the hits."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cohesive_es.engine.cohesive import term_sizes
from cohesive_es.query.terms import Term
from cohesive_es.results.hits import Hit, Pattern, Patterns, Results
from cohesive_es.results.presentation import Presenter
from cohesive_es.results.reports import Explanation
from cohesive_es.search.advice import SHORTFALLS, advise, operator_notes
from cohesive_es.search.evaluation import Evaluation
from cohesive_es.search.filters import names_label
from cohesive_es.search.interpreting import read_query
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.options import Options
from cohesive_es.search.patterns import pattern_id
from cohesive_es.search.plan import SizeBySize
from cohesive_es.search.ranking import Result, pareto_layers
from cohesive_es.search.trace import Trace
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.words.versions import analyzer_of

_HITS_AT_ONCE = 500


class Search:
    def __init__(self, text: str, options: Options, snapshot: Snapshot, doubts: tuple[str, ...] = ()) -> None:
        """The snapshot shows only what `where` allows, and `doubts` are notes about that."""
        self._doubts = doubts
        self._text, self._options, self._snapshot = text, options, snapshot
        self._budget = snapshot.budget
        self._trace = Trace()
        with self._trace.stage("parse"):
            self._query = self._parse(text)
            self._keywords = Keywords(self._query, snapshot)

    def _parse(self, text: str) -> Term:
        query = read_query(text, self._snapshot)
        if self._options.semantics == "cohesive":
            return query
        return Term(tuple(dict.fromkeys(query.occurrences)))

    def results(self) -> Results:
        found, answer = self._find(self._options, shapes=False)
        layers: Sequence[int | None] = [None] * len(found)
        if self._options.rank == "skyline":
            with self._trace.stage("engine"):
                layer = pareto_layers([term_sizes(self._query, [m.dewey for m in r.matches]) for r in found])
            found, layers = (
                [found[row] for row in sorted(range(len(found)), key=layer.__getitem__)],
                sorted(layer),
            )
        page = slice(self._options.offset, self._options.depth)
        return replace(answer, hits=self._hits(found[page], layers[page]))

    def patterns(self) -> Patterns:
        found, answer = self._find(replace(self._options, limit=None), shapes=True)
        counts = Counter(result.shape for result in found)
        examples = {result.shape: result for result in reversed(found)}
        ordered = sorted(examples.values(), key=lambda result: (result.size, -counts[result.shape], result))
        shown = ordered[self._options.offset : self._options.depth]
        patterns = tuple(
            Pattern(pattern_id(result.shape), result.shape, result.size, counts[result.shape], hit)
            for result, hit in zip(shown, self._hits(shown, [None] * len(shown)), strict=True)
        )
        return Patterns(answer.query, patterns, len(ordered), answer.complete, answer.notes)

    def explain(self) -> Explanation:
        results = self.results()
        trace, requests = self._trace, self._snapshot.requests
        self._budget.deadline = math.inf
        return Explanation(
            query=results.query,
            terms=tuple(map(str, self._query.terms)),
            postings={str(keyword): count for keyword, count in self._keywords.counts().items()},
            records=trace.regions,
            instances=trace.instances,
            passes=trace.passes,
            requests=requests,
            seconds=dict(trace.seconds),
            results=results,
        )

    def _find(self, options: Options, *, shapes: bool) -> tuple[list[Result], Results]:
        """Return the proven results, and an answer that has their counts and notes but no hits yet."""
        evaluation = Evaluation(self._query, options, self._snapshot, shapes or options.pattern is not None)
        plan = SizeBySize(evaluation, self._keywords, self._snapshot, self._trace)
        shortfall = plan.run()
        answer = Results(
            query=str(self._query),
            hits=(),
            total=plan.total,
            total_is_exact=plan.counted_all,
            complete=shortfall is None,
            notes=(SHORTFALLS[shortfall],) if shortfall else (),
            cut_from_tie=plan.ranking.ends_in_a_tie,
        )
        if answer.complete and not answer.total:
            with self._trace.stage("advice"):
                answer = advise(answer, self._query, self._keywords, self._snapshot, options)
        return plan.ranking.results, replace(
            answer, notes=self._doubts + operator_notes(self._text) + answer.notes
        )

    def _hits(self, results: Sequence[Result], layers: Sequence[int | None]) -> tuple[Hit, ...]:
        hits: list[Hit] = []
        with self._trace.stage("snippets"):
            presenter = Presenter(self._query, analyzer_of(self._snapshot.format), names_label)
            for start in range(0, len(results), _HITS_AT_ONCE):
                some = results[start : start + _HITS_AT_ONCE]
                addresses = list({node for result in some for node in (result.top, *result.matches)})
                stored = dict(zip(addresses, self._snapshot.read(addresses, titles=True), strict=True))
                for result, layer in zip(some, layers[start:], strict=False):
                    nodes = [stored[match] for match in result.matches]
                    hits.append(presenter.hit(result.file, stored[result.top], nodes, layer))
        return tuple(hits)
