"""Generated DBLP-shaped files, each against one of a tenth its size."""

from collections.abc import Iterator

from benchmarks import cluster
from benchmarks.bench import Bench, Store
from benchmarks.generate import RARE_INSTANCES, RARE_KEYWORD
from benchmarks.measure import BenchmarkError, size_on_disk, warm_times
from benchmarks.processes import Build, build
from benchmarks.report import Figure, at_most, megabytes, number, seconds

_QUERIES = (RARE_KEYWORD, f"(wei wang) ({RARE_KEYWORD} data)", f"(author wang) (title {RARE_KEYWORD})")


def measure(bench: Bench) -> Iterator[Figure]:
    large, tenth = bench.embedded_largest, bench.generated(bench.largest // 10)
    yield Figure("Generated file", megabytes, bench.generated(bench.largest).stat().st_size)
    yield Figure("Embedded: disk", megabytes, size_on_disk(large.place.home))
    yield from _compare(bench, "embedded", large, build(bench.place(), tenth))

    builds = []
    for path in (tenth, bench.generated(bench.largest // 100)):
        builds.append(build(bench.place("Elasticsearch"), path))
        cluster.settle(builds[-1].place)
    yield from _compare(bench, "Elasticsearch", *builds)
    for each in builds:
        each.place.drop()


def _compare(bench: Bench, store: Store, large: Build, small: Build) -> Iterator[Figure]:
    name, within = store.capitalize(), at_most(1.5)
    yield Figure(f"{name}: nodes", number, large.nodes, small.nodes)
    yield Figure(f"{name}: build", seconds, large.usage.seconds, small.usage.seconds)
    yield Figure(f"{name}: build per node", seconds, large.seconds_per_node, small.seconds_per_node, within)
    yield Figure(f"{name}: build, peak memory", megabytes, large.usage.memory, small.usage.memory, within)
    _search_times(bench, small)  # Neither size should pay for warming a server up.
    slow, quick = _search_times(bench, large), _search_times(bench, small)
    for query in _QUERIES:
        yield Figure(f"{name}: `{query}`", seconds, slow[query], quick[query], at_most(3))


def _search_times(bench: Bench, built: Build) -> dict[str, float]:
    with built.place.open() as index:
        for query in _QUERIES:
            if (found := len(index.search(query, top_sizes=1))) != RARE_INSTANCES:
                raise BenchmarkError(f"{query} found {found} of the {RARE_INSTANCES} planted records")
        return warm_times(index.search, _QUERIES, rounds=bench.size(9, quick=1))
