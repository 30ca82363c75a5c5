"""The embedded store on a generated file of DBLP's size: against a tenth of it, and against a full scan."""

from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.generate import PAPER_NODES, RARE_INSTANCES, RARE_KEYWORD
from benchmarks.measure import BenchmarkError, size_on_disk, warm_times
from benchmarks.place import Place
from benchmarks.processes import build
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, faster, megabytes, seconds

_RARE = (RARE_KEYWORD, f"(author wang) (title {RARE_KEYWORD})")
_FREQUENT = ("author title", "(author wang) (year 2020)")
_SCAN_PATIENCE = 600


def measure(bench: Bench) -> Iterator[Figure]:
    nodes = bench.size(PAPER_NODES, quick=100_000)
    large, small = (build(bench.place(), bench.generated(size)) for size in (nodes, nodes // 10))
    yield Figure(f"File of {large.nodes:,} nodes", megabytes, bench.generated(nodes).stat().st_size)
    yield Figure("Its index", megabytes, size_on_disk(large.place.home))
    yield Figure("Build", seconds, large.usage.seconds)
    yield Figure("Build, peak memory", megabytes, large.usage.memory, target=BOUNDED_MEMORY)
    per_node = large.seconds_per_node, small.seconds_per_node
    yield Figure("Build per node, against a tenth", seconds, *per_node, at_most(1.5))
    yield from _rare_words(bench, large.place, small.place)
    yield from _frequent_words(large.place)
    large.place.drop()


def _rare_words(bench: Bench, large: Place, small: Place) -> Iterator[Figure]:
    with large.open() as whole, small.open() as tenth:
        for query in _RARE:
            if (found := len(whole.search(query, top_sizes=1))) != RARE_INSTANCES:
                raise BenchmarkError(f"{query} found {found} of the {RARE_INSTANCES} planted records")
        times = warm_times({"whole": whole.search, "tenth": tenth.search}, _RARE, bench.size(9, quick=2))
    for query in _RARE:
        name = f"`search` for `{query}`, against a tenth"
        yield Figure(name, seconds, times["whole"][query], times["tenth"][query], at_most(3))


def _frequent_words(place: Place) -> Iterator[Figure]:
    """Counting every result is a search that cannot stop early. It goes second, with the warmer cache."""
    with place.open() as index:
        times = warm_times({"search": index.search, "find": index.find}, _FREQUENT, rounds=4)
        for query in _FREQUENT:
            scan = index.search(query, limit=0, timeout=_SCAN_PATIENCE)
            if not (scan.total_is_exact and index.search(query).complete and index.find(query).complete):
                raise BenchmarkError(f"an answer to {query} is incomplete, so its time means nothing")
            for command, each in times.items():
                name = f"`{command}` for `{query}`, against a full scan"
                yield Figure(name, seconds, each[query], scan.seconds, faster(10))
