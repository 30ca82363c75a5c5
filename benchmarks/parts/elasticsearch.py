"""The Elasticsearch store against the server's own floors, and against BaseX, on the anthology."""

from collections.abc import Iterator

from benchmarks import cluster
from benchmarks.anthology import words_of
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError, warm_times
from benchmarks.place import Place
from benchmarks.processes import Build, build
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, faster, megabytes, number, seconds, speed_ups
from cohesive_es.stores.elastic.searching import PAGE

_WITH_LABELS = "author sennrich title translation"
_MANY_KEYWORDS = (
    "(neural machine translation) (rare words) (subword units) "
    "(rico sennrich) (barry haddow) (alexandra birch)"
)


def measure(bench: Bench) -> Iterator[Figure]:
    ours = build(bench.place("Elasticsearch"), bench.anthology)
    cluster.settle(ours.place)
    yield from _load(bench, ours)
    yield from _search(bench, ours.place)
    yield from _round_trips(bench, ours.place)
    ours.place.drop()


def _load(bench: Bench, ours: Build) -> Iterator[Figure]:
    """The floor is measured second, so that it has the warmer server."""
    place, recording = bench.place("Elasticsearch"), bench.folder() / "bulk"
    cluster.record_load(place, bench.anthology, recording)
    floor = cluster.replay_load(place, recording, ours.nodes)
    recording.unlink()
    place.drop()
    name = f"Load, {ours.nodes:,} nodes, against a replay"
    yield Figure(name, seconds, ours.usage.seconds, floor, at_most(1.4))
    yield Figure("Bytes per node", number, cluster.store_size(ours.place) / ours.nodes, target=at_most(150))
    yield Figure("Load, peak client memory", megabytes, ours.usage.memory, target=BOUNDED_MEMORY)


def _search(bench: Bench, place: Place) -> Iterator[Figure]:
    queries = [*bench.queries, _WITH_LABELS]
    with place.open() as index, cluster.connected(place) as connection:

        def apart(query: str) -> int:
            return cluster.fetch_whole_lists(connection, [[word] for word in words_of(query)])

        def together(query: str) -> int:
            return cluster.fetch_whole_lists(connection, [words_of(query)])

        postings = sum(index.explain(_WITH_LABELS).postings.values())
        if (fetched := together(_WITH_LABELS)) != postings:
            raise BenchmarkError(f"the whole lists gave {fetched:,} of {postings:,} postings")
        warm_times(index.search, queries, rounds=bench.size(10, quick=1))  # For the JVM's compiler.
        bases = {
            name: warm_times(fetch, queries, bench.size(3, quick=1))
            for name, fetch in (("one by one", apart), ("side by side", together))
        }
        ours = warm_times(index.search, queries, rounds=bench.size(5, quick=1))
    for how, whole in bases.items():
        name = f"Warm search, against whole lists {how}"
        yield from speed_ups(name, ours, whole, median=4, worst=1)
        yield Figure(
            f"{name}: `{_WITH_LABELS}`", seconds, ours[_WITH_LABELS], whole[_WITH_LABELS], faster(10)
        )
    yield from speed_ups("Warm search, against BaseX", ours, bench.basex_warm.seconds, median=1, worst=None)


def _round_trips(bench: Bench, place: Place) -> Iterator[Figure]:
    """Counted at the client, with the opening and closing of the point in time."""
    requests: list[str] = []
    trips, fitting = {}, []
    with cluster.intercepted(place, lambda path, _: requests.append(path)) as index:
        for query in (*bench.queries, _WITH_LABELS, _MANY_KEYWORDS):
            if index.explain(query).instances < PAGE:
                fitting.append(query)
            requests.clear()
            index.search(query)
            trips[query] = len(requests)
    name = f"Round trips: most of the {len(fitting)} queries whose pruned lists fit a page"
    yield Figure(name, number, max(trips[query] for query in fitting), target=at_most(6))
    yield Figure(f"Round trips: {len(words_of(_MANY_KEYWORDS))} keywords", number, trips[_MANY_KEYWORDS])
    yield Figure("Round trips: most of any query", number, max(trips.values()))
