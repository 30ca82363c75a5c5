"""The Elasticsearch store against the server's own BM25, on the anthology's needs."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median

from benchmarks import cluster
from benchmarks.bench import Bench
from benchmarks.measure import percentile, warm_times
from benchmarks.page import Result
from benchmarks.peers.native import FlatRecords
from benchmarks.place import Place
from benchmarks.plots import Latencies
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, megabytes, number, seconds


def measure(bench: Bench) -> Iterator[Result]:
    ours, peer = bench.indexed("anthology", "Elasticsearch"), bench.native(FlatRecords)
    peer.load(bench.rows("anthology"))
    cluster.settle(peer.place)
    queries = [need.query for need in bench.needs("anthology")]
    with ours.place.open() as index:
        searches: dict[str, Callable[[str], object]] = {
            "find": index.find,
            "search": index.search,
            "BM25": peer.search,
        }
        warm_times(searches, queries, rounds=2)  # For the JVM's compiler.
        times = warm_times(searches, queries, rounds=2)
    middle = {name: median(each.values()) for name, each in times.items()}
    slow = {name: percentile(each.values(), 95) for name, each in times.items()}
    for command, slow_target in (("find", at_most(2)), ("search", None)):
        yield Figure(f"`{command}`: median", seconds, middle[command], middle["BM25"], at_most(2))
        yield Figure(f"`{command}`: 95th percentile", seconds, slow[command], slow["BM25"], slow_target)
    yield from _round_trips(ours.place, queries[::10])
    yield Latencies("elasticsearch", "The share of the queries that each answers within a time", times)

    disk = cluster.store_size(ours.place)
    yield Figure("Disk", megabytes, disk, cluster.store_size(peer.place))
    yield Figure("Bytes per node", number, disk / ours.nodes, target=at_most(170))
    yield Figure(f"Load, {ours.nodes:,} nodes", seconds, ours.usage.seconds)
    yield Figure("Load, peak client memory", megabytes, ours.usage.memory, target=BOUNDED_MEMORY)


def _round_trips(place: Place, queries: Sequence[str]) -> Iterator[Figure]:
    requests: list[str] = []
    with cluster.intercepted(place, lambda path, _: requests.append(path)) as index:
        for command, answer in (("find", index.find), ("search", index.search)):
            trips = []
            for query in queries:
                requests.clear()
                answer(query)
                trips.append(len(requests))
            yield Figure(f"`{command}`: round trips, median", number, median(trips), 1)
