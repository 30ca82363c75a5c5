"""The `products` part again, at a million."""

from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.page import Result
from benchmarks.parts.products import compare


def measure(bench: Bench) -> Iterator[Result]:
    few, many = bench.size((100_000, 1_000_000), quick=(1_000, 2_000))
    yield from compare(bench, few, many, "million")
