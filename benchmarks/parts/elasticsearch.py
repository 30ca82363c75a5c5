"""The Elasticsearch store against the server's own BM25, on the anthology's needs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import median

from benchmarks import cluster
from benchmarks.bench import Bench
from benchmarks.measure import first_times, percentile, warm_times
from benchmarks.page import Result
from benchmarks.peers.native import FlatRecords
from benchmarks.place import Place
from benchmarks.plots import Latencies
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, megabytes, number, percent, seconds


def measure(bench: Bench) -> Iterator[Result]:
    ours, peer = bench.indexed("anthology", "Elasticsearch"), bench.native(FlatRecords)
    peer.load(bench.rows("anthology"))
    cluster.settle(peer.place)
    queries = [need.query for need in bench.needs("anthology")]
    requests = list(_requests(ours.place, queries))  # This also warms up the JVM's compiler.
    warm_times({"BM25": peer.search}, queries, rounds=3)
    with ours.place.open() as index:
        searches: dict[str, Callable[[str], object]] = {
            "find": index.find,
            "search": index.search,
            "BM25": peer.search,
        }
        first = first_times(index.find, queries)
        times = warm_times(searches, queries, rounds=2)
    middle = {name: median(each.values()) for name, each in times.items()}
    slow = {name: percentile(each.values(), 95) for name, each in times.items()}
    for command, target, slow_target in (("find", at_most(3), at_most(5)), ("search", at_most(2), None)):
        yield Figure(f"`{command}`: median", seconds, middle[command], middle["BM25"], target)
        yield Figure(f"`{command}`: 95th percentile", seconds, slow[command], slow["BM25"], slow_target)
    yield Figure("`find`: median, asked for the first time", seconds, median(first), middle["BM25"])
    yield from requests
    yield Latencies("elasticsearch", "The share of the queries that each answers within a time", times)

    disk = cluster.store_size(ours.place)
    yield Figure("Disk", megabytes, disk, cluster.store_size(peer.place))
    yield Figure("Bytes per node", number, disk / ours.nodes, target=at_most(230))
    yield Figure(f"Load, {ours.nodes:,} nodes", seconds, ours.usage.seconds)
    yield Figure("Load, peak client memory", megabytes, ours.usage.memory, target=BOUNDED_MEMORY)


def _requests(place: Place, queries: Sequence[str]) -> Iterator[Figure]:
    """How many requests each query takes, when it is new to an index that is already open."""
    sent: list[str] = []
    with cluster.intercepted(place, lambda path, _: sent.append(path)) as index:

        def counted(answer: Callable[[str], object], query: str) -> int:
            sent.clear()
            answer(query)
            return len(sent)

        index.find("language")
        finds, searches = ([counted(each, query) for query in queries] for each in (index.find, index.search))
    shares = Counter(min(each, 3) for each in finds)
    for count, name in enumerate(("one request", "two requests", "three or more"), 1):
        yield Figure(f"`find`: queries that take {name}", percent, shares[count] / len(finds))
    yield Figure("`search`: requests, median", number, median(searches))
