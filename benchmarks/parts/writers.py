"""Updates from one writer and from eight, and searches while a writer runs."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, cycle
from statistics import median
from typing import Any

from benchmarks.bench import Bench, Store
from benchmarks.measure import BenchmarkError, timed
from benchmarks.parts.products import ids_found
from benchmarks.products import RARE_KIND, RARE_NUMBERS, product, query_for
from benchmarks.report import Figure, at_most, number, seconds
from cohesive_es import Index
from cohesive_es.errors import CohesiveError

_THREADS = 8

Write = Callable[[str, dict[str, Any]], object]


def measure(bench: Bench) -> Iterator[Figure]:
    products = bench.size(30_000, quick=1_000)
    for store in bench.stores:
        with bench.products(products, store).index.open() as index:
            yield from _updates(bench, store, index, products)
            yield from _searches(store.capitalize(), index, bench.size(3, quick=0.3))


def _write(index: Index, name: str, document: dict[str, Any]) -> None:
    index.add_documents([(name, document)])


def _updates(bench: Bench, store: Store, index: Index, products: int) -> Iterator[Figure]:
    updates = bench.size(80, quick=_THREADS)
    numbers = range(0, products, products // updates)
    writes: list[Write] = [partial(_write, index)]
    if store == "Elasticsearch":
        writes.append(bench.nested_products(products).index.write)
    times = {
        "one update": _one_by_one(writes, numbers),
        f"{updates} updates from {_THREADS} writers": [_all_at_once(write, numbers) for write in writes],
    }
    if len(index.search("v3", limit=None)) != updates or index.search("v2"):
        raise BenchmarkError("a search does not show the last edition of each updated product")
    for work, (ours, *native) in times.items():
        name = f"{store.capitalize()}: {work}"
        yield Figure(name, seconds, ours, native[0], at_most(3)) if native else Figure(name, seconds, ours)


def _one_by_one(writes: Sequence[Write], numbers: Sequence[int]) -> list[float]:
    """The median of each, to a second edition. They take turns, so that the server's state favours none."""
    turns = [[timed(partial(write, *product(each, 2))) for write in writes] for each in numbers]
    return list(map(median, zip(*turns, strict=True)))


def _all_at_once(write: Write, numbers: Sequence[int]) -> float:
    """The whole time, to a third edition."""
    with ThreadPoolExecutor(_THREADS) as pool:
        return timed(lambda: list(pool.map(lambda each: write(*product(each, 3)), numbers)))


def _searches(name: str, index: Index, duration: float) -> Iterator[Figure]:
    outcomes: Counter[str] = Counter()
    for command in ("find", "search"):
        for threads in (1, _THREADS):
            seen, elapsed = _while_writing(index, command, threads, duration)
            outcomes += seen
            rate = f"{name}, while writing: `{command}` calls a second, {threads} at a time"
            yield Figure(rate, number, seen["right"] / elapsed)
    for outcome in ("errors", "wrong answers"):
        yield Figure(f"{name}, while writing: {outcome}", number, outcomes[outcome], target=at_most(0))
    yield Figure(f"{name}: updates meanwhile", number, outcomes["updates"], on_page=False)


def _while_writing(index: Index, command: str, threads: int, duration: float) -> tuple[Counter[str], float]:
    """The writer keeps replacing the very products that are the answer, which must never change."""
    right = sorted(product(each)[0] for each in RARE_NUMBERS)
    began = time.monotonic()

    def write() -> Counter[str]:
        updates, editions = 0, zip(cycle(RARE_NUMBERS), count(4))
        while time.monotonic() < began + duration:
            _write(index, *product(*next(editions)))
            updates += 1
        return Counter(updates=updates)

    def search() -> Counter[str]:
        seen: Counter[str] = Counter()
        while time.monotonic() < began + duration:
            try:
                found = sorted(ids_found(index, command, query_for(RARE_KIND)))
                seen["right" if found == right else "wrong answers"] += 1
            except CohesiveError:
                seen["errors"] += 1
        return seen

    with ThreadPoolExecutor(threads + 1) as pool:
        writer, searchers = pool.submit(write), [pool.submit(search) for _ in range(threads)]
        seen = sum((each.result() for each in searchers), Counter[str]())
        elapsed = time.monotonic() - began
        return seen + writer.result(), elapsed
