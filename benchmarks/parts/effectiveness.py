"""Precision and recall of each semantics on the coauthor queries."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from statistics import fmean
from typing import NamedTuple, Unpack

from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError
from benchmarks.plots import Bars, Plot
from benchmarks.report import Figure, at_least, share
from cohesive_es import Hit, Index
from cohesive_es.planner.options import SearchOptions


class Scores(NamedTuple):
    precision: float
    recall: float
    f_measure: float


_SCORE_NAMES = ("precision", "recall", "F-measure")


def score(found: Set[str], relevant: Set[str]) -> Scores:
    """An empty answer scores nothing."""
    right = len(found & relevant)
    if not right:
        return Scores(0, 0, 0)
    return Scores(right / len(found), right / len(relevant), 2 * right / (len(found) + len(relevant)))


def r_precision(ranking: Sequence[str], relevant: Set[str]) -> float:
    return len(relevant & set(ranking[: len(relevant)])) / len(relevant)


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


def measure(bench: Bench) -> Iterator[Figure | Plot]:
    topics, means = bench.topics, {}
    with bench.embedded_anthology.place.open() as index:
        for method, find in _METHODS.items():
            scores = [score(find(index, topic.query), topic.relevant) for topic in topics]
            means[method] = dict(zip(_SCORE_NAMES, map(fmean, zip(*scores, strict=True)), strict=True))
            yield from (Figure(f"{method}: {name}", share, mean) for name, mean in means[method].items())
        ranked = fmean(
            r_precision([hit.dewey for hit in _search(index, t.query, limit=len(t.relevant))], t.relevant)
            for t in topics
        )
    yield Figure("Default ranking: R-precision", share, ranked, target=at_least(0.99))
    yield Bars("effectiveness", "Mean precision, recall and F-measure of each semantics", means)
