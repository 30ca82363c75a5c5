"""Precision and recall of each semantics on the coauthor queries."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import Unpack

from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError
from benchmarks.plots import Bars, Plot
from benchmarks.report import Figure, Grid, at_least, share
from benchmarks.scores import r_precision, set_scores
from cohesive_es import Hit, Index
from cohesive_es.search.options import SearchOptions

_SCORE_NAMES = ("Precision", "Recall", "F-measure")


def _search(index: Index, query: str, **options: Unpack[SearchOptions]) -> Sequence[Hit]:
    results = index.search(query, **options)
    if not results.complete:
        raise BenchmarkError(f"the answer to {query} is incomplete, so it cannot be scored")
    return results


def _deweys(hits: Iterable[Hit]) -> set[str]:
    return {hit.dewey for hit in hits}


def papers_with_all_words(index: Index, query: str) -> set[str]:
    """What a search engine with a document per paper would find: the papers at or above an SLCA."""
    papers = set()
    for hit in _search(index, query, semantics="slca", limit=None):
        labels = hit.path.split("/")[1:]
        if "paper" in labels:
            papers.add(".".join(hit.dewey.split(".")[: labels.index("paper") + 1]))
    return papers


_METHODS: dict[str, Callable[[Index, str], set[str]]] = {
    "Cohesive, top size": lambda index, query: _deweys(_search(index, query, top_sizes=1)),
    "All words in one paper": papers_with_all_words,
    "SLCA": lambda index, q: _deweys(_search(index, q, semantics="slca", containers=True, limit=None)),
    "ELCA": lambda index, q: _deweys(_search(index, q, semantics="elca", containers=True, limit=None)),
}


def measure(bench: Bench) -> Iterator[Figure | Grid | Plot]:
    topics, means = bench.topics, {}
    with bench.indexed("anthology", "embedded").place.open() as index:
        for method, find in _METHODS.items():
            scores = [set_scores(find(index, topic.query), topic.relevant) for topic in topics]
            means[method] = dict(zip(_SCORE_NAMES, map(fmean, zip(*scores, strict=True)), strict=True))
        ranked = fmean(
            r_precision([hit.dewey for hit in _search(index, t.query, limit=len(t.relevant))], t.relevant)
            for t in topics
        )
    yield Grid("Answer", means)
    yield Figure("Default ranking of `search`: R-precision", share, ranked, target=at_least(0.99))
    yield Bars("effectiveness", "Mean precision, recall and F-measure of each semantics", means)
