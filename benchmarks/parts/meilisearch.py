"""The embedded store against Meilisearch, on the needs of each derived set."""

from collections.abc import Iterator
from statistics import median

from benchmarks.bench import Bench
from benchmarks.measure import first_times, percentile, warm_times
from benchmarks.needs import DATA_SETS, JUDGED
from benchmarks.report import Figure, at_most, seconds


def measure(bench: Bench) -> Iterator[Figure]:
    for name in bench.size([each for each in DATA_SETS if each != JUDGED], quick=["anthology", "medline"]):
        peer, queries = bench.meili_records(name), [need.query for need in bench.needs(name)]
        with bench.indexed(name, "embedded").place.open() as index:
            first = first_times(index.find, queries)
            times = warm_times({"ours": index.find, "peer": peer.search}, queries, rounds=4)
        ours, theirs = (each.values() for each in times.values())
        target = at_most(1.5 if name == "anthology" else 3)
        yield Figure(f"{name}: median", seconds, median(ours), median(theirs), target)
        if name == "anthology":
            yield Figure(f"{name}: 95th percentile", seconds, percentile(ours, 95), percentile(theirs, 95))
        yield Figure(f"{name}: median, asked for the first time", seconds, median(first), median(theirs))
