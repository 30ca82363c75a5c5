"""A million small documents on each store, against the first tenth of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import median

from benchmarks import cluster, jobs
from benchmarks.bench import Bench, Store
from benchmarks.generate import RARE_KEYWORD
from benchmarks.measure import BenchmarkError, timed, warm_times
from benchmarks.processes import in_child
from benchmarks.report import Figure, at_least, at_most, megabytes, number, seconds

_STORES: tuple[Store, ...] = ("embedded", "Elasticsearch")
_RARE = f"{RARE_KEYWORD} (red large)"
_FREQUENT = "shirt (red large)"


@dataclass(frozen=True)
class _Costs:
    rate: float
    memory: int
    update: float
    rare_search: float
    frequent_search: float


def measure(bench: Bench) -> Iterator[Figure]:
    count = bench.size(1_000_000, quick=3_000)
    yield Figure("Documents", number, count, count // 10)
    for store in _STORES:
        whole, tenth = _costs(bench, store, count), _costs(bench, store, count // 10)
        name = store.capitalize()
        yield Figure(f"{name}: documents a second", number, whole.rate, tenth.rate, at_least(1 / 1.5))
        yield Figure(f"{name}: peak memory", megabytes, whole.memory, tenth.memory, at_most(1.5))
        yield Figure(f"{name}: one update", seconds, whole.update, tenth.update, at_most(3))
        yield Figure(f"{name}: `{_RARE}`", seconds, whole.rare_search, tenth.rare_search, at_most(3))
        yield Figure(f"{name}: `{_FREQUENT}`", seconds, whole.frequent_search, tenth.frequent_search)


def _costs(bench: Bench, store: Store, count: int) -> _Costs:
    place = bench.place(store)
    report, memory = in_child(jobs.add_products, place, count)
    cluster.settle(place)
    updates = [jobs.product(number, "second") for number in range(0, count, count // bench.size(20, quick=2))]
    with place.open() as index:
        rare = warm_times(index.search, [_RARE], rounds=bench.size(50, quick=1))[_RARE]
        frequent = warm_times(index.search, [_FREQUENT], rounds=bench.size(3, quick=1))[_FREQUENT]
        update = median(timed(partial(index.add_documents, [pair])) for pair in updates)
        if len(index.search("second", limit=None)) != len(updates):
            raise BenchmarkError("an update cannot be found")
    place.drop()
    return _Costs(report.indexed / report.seconds, memory, update, rare, frequent)
