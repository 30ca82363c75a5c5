"""The embedded store against BaseX, on the anthology."""

from collections.abc import Iterator
from statistics import median

from benchmarks.anthology import FLAT_QUERIES
from benchmarks.bench import Bench
from benchmarks.measure import size_on_disk, warm_times
from benchmarks.processes import command_line
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, faster, megabytes, number, seconds, speed_ups


def measure(bench: Bench) -> Iterator[Figure]:
    yield from _build(bench)
    yield from _warm_search(bench)
    yield from _new_process(bench)


def _build(bench: Bench) -> Iterator[Figure]:
    ours, peer = bench.embedded_anthology, bench.basex
    yield Figure(f"Build, {ours.nodes:,} nodes", seconds, ours.usage.seconds, peer.build.seconds, at_most(1))
    yield Figure("Disk", megabytes, size_on_disk(ours.place.home), peer.disk, at_most(0.7))
    yield Figure("Build, peak memory", megabytes, ours.usage.memory, target=BOUNDED_MEMORY)


def _warm_search(bench: Bench) -> Iterator[Figure]:
    peer = bench.basex_warm
    with bench.embedded_anthology.place.open() as index:
        ours = warm_times(index.search, bench.queries, rounds=bench.size(5, quick=1))
        slcas = sum(index.search(t.query, semantics="slca", containers=True).total for t in bench.topics)
    yield from speed_ups("Warm search", ours, peer.seconds, median=10, worst=1)
    for query in FLAT_QUERIES:
        yield Figure(f"Warm search: `{query}`", seconds, ours[query], peer.seconds[query], faster(1))
    peer_slcas = sum(peer.counts[topic.query] for topic in bench.topics)
    yield Figure("Check: SLCAs of the coauthor queries", number, slcas, peer_slcas)


def _new_process(bench: Bench) -> Iterator[Figure]:
    place, runs = bench.embedded_anthology.place, range(bench.size(3, quick=1))
    for query in (bench.topics[0].query, *FLAT_QUERIES):
        ours = median(command_line(place, "search", query).seconds for _ in runs)
        peer = median(bench.basex.new_process(query).seconds for _ in runs)
        yield Figure(f"New process: `{query}`", seconds, ours, peer, at_most(0.4))
