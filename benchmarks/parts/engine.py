"""The engine alone on the paper's workload, and the paper's lattice of stacks beside it.

Postings are already in memory, and containers count. A time is the mean over five query patterns of the
median of three runs. Time is linear when the time per instance does not grow. The paper's 20 s is for Java
on other, older hardware and on larger files, so that ratio does not compare algorithms.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from statistics import fmean, median

from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError
from benchmarks.plots import Lines, Plot, Series
from benchmarks.report import Figure, at_most, faster, number, seconds
from benchmarks.workload import LONGEST_LIST, PATTERNS, Case, DataSet, pattern_of_width
from cohesive_es.engine.budget import Budget, OutOfTime
from cohesive_es.engine.cohesive import cohesive_lcas
from cohesive_es.engine.forest import Forest, Instances, LCAs
from cohesive_es.engine.reference import reference_lcas
from cohesive_es.query.terms import Term

Engine = Callable[[Term, Forest, Instances, Budget], LCAs]

PAPER_SECONDS = 20
"""For 20 keywords and 20,000 instances, on other hardware."""

_FILES = {"DBLP": "dblp/dblp.xml", "XMark": "xmark.xml.gz", "NASA": "nasa.xml.gz"}
_LATTICE = "lattice, 20 keywords"
_LATTICE_PATIENCE = 10
"""Seconds, after which its line against the widest term ends."""
_REPEATS = 3
_CHECKED = ("(xx)", "(xxxxx)", "(x(xx))", "((xx)(xx))", "(xx(xxx))")
"""Twenty random keywords seldom have a result, so the engines are also compared on fewer."""


def measure(bench: Bench) -> Iterator[Figure | Plot]:
    sets = {name: DataSet.load(bench.data(file), bench.place()) for name, file in _FILES.items()}
    lengths = bench.size([100, 250, 500, 750, LONGEST_LIST], quick=[10, 15, 20])
    panels = {}
    for name, data in sets.items():
        panels[name] = _by_instances(data, lengths)
        yield from _figures(name, data, panels[name], lengths[-1])
        agreed = sum(_lattice(data.case(pattern, lengths[0]))[1] for pattern in _CHECKED)
        yield Figure(f"{name}, check: results on which both engines agree", number, agreed)
    yield Lines("instances", "Time against instances", "instances", panels, logarithmic_x=True)

    instances, widths = bench.size((6_000, range(2, 9)), quick=(300, range(2, 6)))
    panel = {f"DBLP, {instances:,} instances": _by_width(sets["DBLP"], instances, widths)}
    yield Lines("widest-term", "Time against the widest term", "items in the widest term", panel)


def _by_instances(data: DataSet, lengths: list[int]) -> Series:
    series = {
        f"{keywords} keywords": {
            keywords * length: fmean(_vectorised(data.case(pattern, length)) for pattern in patterns)
            for length in lengths
        }
        for keywords, patterns in PATTERNS.items()
    }
    ends = (lengths[0], lengths[-1])
    return series | {_LATTICE: {20 * n: _lattice(data.case(PATTERNS[20][0], n))[0] for n in ends}}


def _figures(name: str, data: DataSet, series: Series, length: int) -> Iterator[Figure]:
    most, label = 20 * length, f"{name}, 20 keywords, {20 * length:,} instances"
    yield Figure(
        f"{label}, against the paper", seconds, series["20 keywords"][most], PAPER_SECONDS, faster(200)
    )
    ours = _vectorised(data.case(PATTERNS[20][0], length))
    yield Figure(f"{label}, against the lattice", seconds, ours, series[_LATTICE][most], faster(50))
    for keywords in PATTERNS:
        *_, (few, short), _, (many, long) = series[f"{keywords} keywords"].items()
        linearity = f"{name}, {keywords} keywords: time per instance, {many:,} against {few:,}"
        yield Figure(linearity, seconds, long / many, short / few, at_most(1.5))


def _by_width(data: DataSet, instances: int, widths: range) -> Series:
    def case(keywords: int, width: int) -> Case:
        return data.case(pattern_of_width(keywords, width), instances // keywords)

    series = {f"{n} keywords": {width: _vectorised(case(n, width)) for width in widths} for n in PATTERNS}
    series[_LATTICE] = {}
    with suppress(OutOfTime):
        for width in widths:
            series[_LATTICE][width] = _lattice(case(20, width), _LATTICE_PATIENCE)[0]
    return series


def _vectorised(case: Case) -> float:
    return median(_solve(cohesive_lcas, case)[0] for _ in range(_REPEATS))


def _lattice(case: Case, patience: float = math.inf) -> tuple[float, int]:
    """The seconds, and the number of results, which must be those of the main engine."""
    elapsed, sizes = _solve(reference_lcas, case, patience)
    if sizes != _solve(cohesive_lcas, case)[1]:
        raise BenchmarkError(f"the engines disagree on {case.query}")
    return elapsed, len(sizes)


def _solve(engine: Engine, case: Case, patience: float = math.inf) -> tuple[float, dict[int, int]]:
    """The seconds, and the size of each result."""
    forest = Forest(case.forest.parent, case.forest.depth)  # A used one has cached part of the work.
    budget = Budget(time.monotonic() + patience)
    began = time.perf_counter()
    lcas = engine(case.query, forest, case.instances, budget)
    elapsed = time.perf_counter() - began
    return elapsed, dict(zip(lcas.node.tolist(), lcas.cost.tolist(), strict=True))
