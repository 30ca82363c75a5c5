"""How well `find` ranks, on each store, beside a plain and a tuned BM25, and beside Meilisearch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from benchmarks.bench import STORES, Bench, Store
from benchmarks.needs import DATA_SETS, JUDGED, Key, Need
from benchmarks.page import Result
from benchmarks.plots import Bars
from benchmarks.report import Figure, Grid, at_least, share
from benchmarks.scores import common_share, ndcg, r_precision

PLAIN, TUNED, MEILISEARCH = "FTS5, plain", "FTS5, tuned", "Meilisearch"
MEAN = "Mean of the derived sets"

Scores = Mapping[str, Mapping[Need, float]]
"""By system."""


def measure(bench: Bench) -> Iterator[Result]:
    pages: dict[str, dict[Need, list[Key]]] = defaultdict(dict)
    for data_set in bench.size(list(DATA_SETS), quick=["anthology", JUDGED]):
        needs, fts5, meilisearch = bench.needs(data_set), bench.fts5(data_set), bench.meili_records(data_set)
        for store in bench.stores:
            with bench.indexed(data_set, store).place.open() as index:
                for need in needs:
                    pages[_ours(store)][need] = [Key.of(r.file, r.dewey) for r in index.find(need.query)]
        for peer, search in ((PLAIN, fts5.plain), (TUNED, fts5.tuned), (MEILISEARCH, meilisearch.search)):
            pages[peer] |= {need: search(need.query) for need in needs}

    scores = {
        system: {need: ndcg(page, need.relevant) for need, page in by_need.items()}
        for system, by_need in pages.items()
    }
    needs = list(scores[TUNED])
    derived = [need for need in needs if need.data_set != JUDGED]
    sets, families = by_set(scores, needs), by_family(scores, derived)
    yield Grid("nDCG@10 by set", sets)
    yield Grid("Without the typo family", by_set(scores, [n for n in derived if n.family != "typo"]))
    yield Grid("By family", families)
    bars = {system: {name: row[system] for name, row in sets.items() if name != MEAN} for system in scores}
    yield Bars("relevance", "nDCG@10 of find, FTS5 and Meilisearch on each data set", bars, "nDCG@10")

    for store in bench.stores:
        yield from conditions(_ours(store), sets, families)
        yield from _coauthors(bench, store)
    if bench.stores == STORES:
        common = common_share(*([pages[_ours(store)][need] for need in needs] for store in STORES))
        yield Figure("First-page records common to both stores", share, common, target=at_least(0.95))


def _ours(store: Store) -> str:
    return f"find, {store}"


def by_set(scores: Scores, needs: Sequence[Need]) -> dict[str, dict[str, float]]:
    """The mean gives each derived set the same weight, however many needs it has."""
    rows = {
        name: _means(scores, [need for need in needs if need.data_set == name])
        for name in dict.fromkeys(need.data_set for need in needs)
    }
    derived = {name: row for name, row in rows.items() if name != JUDGED}
    mean = {system: fmean(row[system] for row in derived.values()) for system in scores}
    return derived | {MEAN: mean} | rows


def by_family(scores: Scores, needs: Sequence[Need]) -> dict[str, dict[str, float]]:
    return {
        name: _means(scores, [need for need in needs if need.family == name])
        for name in dict.fromkeys(need.family for need in needs)
    }


def _means(scores: Scores, needs: Sequence[Need]) -> dict[str, float]:
    return {system: fmean(by_need[need] for need in needs) for system, by_need in scores.items()}


def conditions(
    system: str, sets: Mapping[str, Mapping[str, float]], families: Mapping[str, Mapping[str, float]]
) -> Iterator[Figure]:
    def check(name: str, row: Mapping[str, float], least: float) -> Figure:
        return Figure(f"{system}: {name}", share, row[system], target=at_least(least), on_page=False)

    yield check(MEAN.lower(), sets[MEAN], 0.95)
    yield check(JUDGED, sets[JUDGED], 0.40)
    for name, row in sets.items():
        if name != MEAN:
            yield check(f"{name}, against the tuned peer", row, row[TUNED])
    for name, row in families.items():
        yield check(f"{name}, against the tuned peer less 0.01", row, row[TUNED] - 0.01)


def _coauthors(bench: Bench, store: Store) -> Iterator[Figure]:
    """Joint editors stand in a volume's `<meta>`, which is no record. The volume is then the right one."""
    papers = {row.key.dewey for row in bench.rows("anthology")}
    with bench.indexed("anthology", store).place.open() as index:
        for how, dropped in (("with", ""), ("without", "()")):
            scores = []
            for topic in bench.topics:
                query = topic.query.translate(str.maketrans("", "", dropped))
                records = index.find(query, limit=len(topic.relevant))
                right = {node if node in papers else node.rpartition(".")[0] for node in topic.relevant}
                scores.append(r_precision([record.dewey for record in records], right))
            name = f"Coauthors {how} parentheses, {store}: R-precision"
            yield Figure(name, share, fmean(scores), target=at_least(0.99))
