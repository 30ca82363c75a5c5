"""The memory for a field with a million distinct numbers: to load it, to count it, and to sort by it."""

from collections.abc import Iterator

from benchmarks import cluster, jobs
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError
from benchmarks.processes import in_child
from benchmarks.report import BOUNDED_MEMORY, Figure, megabytes


def measure(bench: Bench) -> Iterator[Figure]:
    values = bench.size(1_000_000, quick=5_000)
    for store in bench.stores:
        place, name = bench.place(store), f"{store.capitalize()}, {values:,} values"
        _, memory = in_child(jobs.add_readings, place, values)
        yield Figure(f"{name}: load", megabytes, memory, target=BOUNDED_MEMORY)
        cluster.settle(place)

        facet, memory = in_child(jobs.facet_of_readings, place)
        if facet.is_exact and (facet.min, facet.max, facet.sum) != (0, values - 1, sum(range(values))):
            raise BenchmarkError(f"the {store} store gave a wrong facet: {facet}")
        inexact = "" if facet.is_exact else " (marked inexact)"
        yield Figure(f"{name}: facet{inexact}", megabytes, memory, target=BOUNDED_MEMORY)

        first, memory = in_child(jobs.highest_readings, place)
        if first != ["0", "1", "2"]:
            raise BenchmarkError(f"the {store} store sorted these documents first: {first}")
        yield Figure(f"{name}: sort", megabytes, memory, target=BOUNDED_MEMORY)
        place.drop()
