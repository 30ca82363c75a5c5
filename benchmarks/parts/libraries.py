"""The embedded store against two full-text libraries, on the anthology's needs."""

from collections.abc import Iterator
from statistics import median

from benchmarks.bench import Bench
from benchmarks.measure import percentile, warm_times
from benchmarks.page import Result
from benchmarks.peers.tantivy import Tantivy
from benchmarks.plots import Latencies
from benchmarks.report import Figure, at_most, seconds


def measure(bench: Bench) -> Iterator[Result]:
    queries, rows = [need.query for need in bench.needs("anthology")], bench.rows("anthology")
    fts5, tantivy = bench.fts5("anthology"), Tantivy(bench.folder(), rows)
    place = bench.indexed("anthology", "embedded").place
    with place.open() as index:
        times = warm_times(
            {"find": index.find, "search": index.search, "FTS5": fts5.tuned, "tantivy": tantivy.search},
            queries,
            rounds=2,
        )
    middle = {name: median(each.values()) for name, each in times.items()}
    slow = {name: percentile(each.values(), 95) for name, each in times.items()}
    for peer, bound in (("FTS5", 0.5), ("tantivy", 15)):
        yield Figure(f"`find` against {peer}: median", seconds, middle["find"], middle[peer], at_most(bound))
        yield Figure(f"`find` against {peer}: 95th percentile", seconds, slow["find"], slow[peer])
        yield Figure(f"`search` against {peer}: median", seconds, middle["search"], middle[peer])
    name = "`find`: 95th percentile against its median"
    yield Figure(name, seconds, slow["find"], middle["find"], at_most(4), on_page=False)
    yield Latencies("libraries", "The share of the queries that each answers within a time", times)
