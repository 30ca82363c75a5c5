"""`shirt (red large)` in generated products: against Elasticsearch's `nested` query, and as they grow."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from statistics import median

from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError, timed, warm_times
from benchmarks.page import Result
from benchmarks.peers.native import NestedProducts
from benchmarks.plots import Lines
from benchmarks.products import COLOUR, COMMON_KIND, SIZE, answers, product, query_for
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, megabytes, number, seconds
from benchmarks.scores import PAGE
from cohesive_es import Index

_QUERY = query_for(COMMON_KIND)
_NESTED = "nested"
_AGAINST_NESTED = {"find": at_most(2.5), "search": at_most(4)}


def measure(bench: Bench) -> Iterator[Result]:
    few, many = bench.size((30_000, 300_000), quick=(1_000, 2_000))
    yield from compare(bench, few, many, "products")


def compare(bench: Bench, few: int, many: int, plot: str) -> Iterator[Result]:
    times = _times(bench, (few, many))
    for store in bench.stores:
        name = store.capitalize()
        for command, target in _AGAINST_NESTED.items():
            ours = times[f"{command}, {store}"]
            for count in (few, many) if store == "Elasticsearch" else ():
                against = f"{name}, `{command}` against `nested`: {count:,} products"
                yield Figure(against, seconds, ours[count], times[_NESTED][count], target)
            growth = f"{name}, `{command}`: {many:,} products against {few:,}"
            yield Figure(growth, seconds, ours[many], ours[few], at_most(2))
        load = bench.products(many, store)
        with load.index.open() as index:
            after_a_write, scan = _after_a_write(index, bench.size(9, quick=1))
        yield Figure(
            f"{name}, `search` just after a write, against a full scan", seconds, after_a_write, scan
        )
        native = many / bench.nested_products(many).seconds if store == "Elasticsearch" else None
        yield Figure(f"{name}, load: products a second", number, many / load.seconds, native)
        yield Figure(f"{name}, load: peak memory", megabytes, load.memory, target=BOUNDED_MEMORY)
    yield Lines(plot, "Time against the number of products", "products", {_QUERY: times}, logarithmic_x=True)


def ids_found(index: Index, command: str, query: str) -> list[str]:
    """An incomplete answer counts as none."""
    answer = index.find(query) if command == "find" else index.search(query)
    return [each.file for each in answer] if answer.complete else []


def _times(bench: Bench, counts: tuple[int, int]) -> dict[str, dict[int, float]]:
    """By system, then by the number of products."""
    searches: dict[tuple[str, int], Callable[[str], list[str]]] = {}
    with ExitStack() as indexes:
        for store in bench.stores:
            for count in counts:
                index = indexes.enter_context(bench.products(count, store).index.open())
                for command in _AGAINST_NESTED:
                    searches[f"{command}, {store}", count] = partial(ids_found, index, command)
                if store == "Elasticsearch":
                    searches[_NESTED, count] = partial(_nested, bench.nested_products(count).index)
        for (system, count), search in searches.items():
            found = set(search(_QUERY))
            if len(found) != PAGE or not all(answers(name, COMMON_KIND) for name in found):
                raise BenchmarkError(f"{system} gave a wrong page for {_QUERY} in {count:,} products")
        measured = warm_times(searches, [_QUERY], rounds=bench.size(600, quick=2))
    return {system: {count: measured[system, count][_QUERY] for count in counts} for system, _ in searches}


def _after_a_write(index: Index, rounds: int) -> tuple[float, float]:
    """A write ends what the store has kept of a word's list. Counting all results cannot stop early."""
    times: dict[int, list[float]] = {PAGE: [], 0: []}
    for edition in range(2, 2 + rounds):
        for limit, each in times.items():
            index.add_documents([product(limit, edition)])
            each.append(timed(partial(index.search, _QUERY, limit=limit)))
    return median(times[PAGE]), median(times[0])


def _nested(index: NestedProducts, _query: str) -> list[str]:
    return index.search(COMMON_KIND, COLOUR, SIZE)
