"""The embedded store against BaseX, on the anthology."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean, median

from benchmarks.anthology import FLAT_QUERIES
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError, size_on_disk, warm_times
from benchmarks.peers.basex import BaseX
from benchmarks.processes import build, command_line
from benchmarks.report import (
    BOUNDED_MEMORY,
    Figure,
    at_most,
    faster,
    median_and_worst,
    megabytes,
    number,
    seconds,
)


def measure(bench: Bench) -> Iterator[Figure]:
    basex = BaseX(bench.folder(), bench.anthology)
    yield from _build(bench, basex)
    yield from _warm_search(bench, basex)
    yield from _new_process(bench, basex)


def _build(bench: Bench, peer: BaseX) -> Iterator[Figure]:
    ours = bench.indexed("anthology", "embedded")
    our_times, peer_times = [ours.usage.seconds], [peer.build.seconds]
    for _ in range(bench.size(1, quick=0)):
        peer_times.append(BaseX(bench.folder(), bench.anthology).build.seconds)
        our_times.append(build(bench.place(), bench.anthology).usage.seconds)
    yield Figure(f"Build, {ours.nodes:,} nodes", seconds, median(our_times), median(peer_times), at_most(1))
    yield Figure("Disk", megabytes, size_on_disk(ours.place.home), peer.disk, at_most(0.9))
    yield Figure("Build, peak memory", megabytes, ours.usage.memory, target=BOUNDED_MEMORY)


def _warm_search(bench: Bench, basex: BaseX) -> Iterator[Figure]:
    queries = [*(topic.query for topic in bench.topics), *FLAT_QUERIES]
    peer = basex.warm(queries, rounds=bench.size(3, quick=1))
    if unanswered := [topic.query for topic in bench.topics if not peer.counts[topic.query]]:
        raise BenchmarkError(f"BaseX found nothing for {unanswered[0]}, so its times mean nothing")
    with bench.indexed("anthology", "embedded").place.open() as index:
        ours = warm_times({"ours": index.search}, queries, rounds=bench.size(6, quick=2))["ours"]
        slcas = sum(index.search(t.query, semantics="slca", containers=True).total for t in bench.topics)
    yield from median_and_worst("Warm `search`", ours, peer.seconds, median=faster(10), worst=faster(1))
    for query in FLAT_QUERIES:
        yield Figure(f"Warm `search`: `{query}`", seconds, ours[query], peer.seconds[query], faster(1))
    peer_slcas = sum(peer.counts[topic.query] for topic in bench.topics)
    yield Figure("Check: SLCAs of the coauthor queries", number, slcas, peer_slcas, on_page=False)


def _new_process(bench: Bench, basex: BaseX) -> Iterator[Figure]:
    place, queries = bench.indexed("anthology", "embedded").place, (bench.topics[0].query, *FLAT_QUERIES)
    times: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for query in queries * bench.size(3, quick=1):  # In turns, since a machine's speed drifts.
        times["BaseX", query].append(basex.new_process(query).seconds)
        for command in ("search", "find"):
            times[command, query].append(command_line(place, command, query).seconds)
    peer = {query: median(times["BaseX", query]) for query in queries}
    for command in ("search", "find"):
        ours = {query: median(times[command, query]) for query in queries}
        name, worst = f"`{command}` as a new process", max(queries, key=lambda q: ours[q] / peer[q])
        mean = fmean(ours.values()), fmean(peer.values())
        yield Figure(f"{name}: mean of {len(queries)} queries", seconds, *mean, at_most(0.35))
        yield Figure(f"{name}: our worst query, `{worst}`", seconds, ours[worst], peer[worst], at_most(0.35))
