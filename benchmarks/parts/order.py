"""A word whose parts must stand in order, where nearly every node holds those parts in another order."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import cluster
from benchmarks.bench import Bench
from benchmarks.generate import RARE_KEYWORD
from benchmarks.measure import BenchmarkError, warm_times
from benchmarks.processes import build
from benchmarks.report import Figure, at_most, seconds

HITS = 100
ORDERED = ("会社", "2020-12-01")
_MISORDERED = ("社会 2020-01-12", "社长会见 12-01-2020", "会议社区 01.12.2020")


def write_notes(nodes: int, path: Path) -> None:
    """`HITS` of the nodes, evenly spread, hold the ordered words and the rare keyword."""
    planted = " ".join([*ORDERED, RARE_KEYWORD])
    with path.open("w", encoding="utf-8") as file:
        file.write("<notes>\n")
        for at in range(1, nodes + 1):
            file.write(f"<note>{_MISORDERED[at % 3] if at % (nodes // HITS) else planted}</note>\n")
        file.write("</notes>\n")


def measure(bench: Bench) -> Iterator[Figure]:
    nodes = bench.size(1_000_000, quick=20_000)
    path = bench.cached(f"notes-{nodes}.xml", partial(write_notes, nodes))
    queries = (RARE_KEYWORD, *ORDERED)
    for store in bench.stores:
        place = build(bench.place(store), path).place
        cluster.settle(place)
        with place.open() as index:
            for query in queries:
                if (found := len(index.search(query, limit=None))) != HITS:
                    raise BenchmarkError(f"{query} found {found:,} nodes, and {HITS} hold it")
            times = warm_times({store: index.search}, queries, rounds=bench.size(90, quick=2))[store]
        place.drop()
        for query in ORDERED:
            name = f"{store.capitalize()}, {nodes:,} nodes: `{query}`"
            yield Figure(name, seconds, times[query], times[RARE_KEYWORD], at_most(3))
