"""Limits on one search. Exact sizes for a wide term are a set cover problem, so there must be some."""

import math
import time
from dataclasses import dataclass

DEEPENING_WORK = 200_000_000
"""A query may take so many steps on its wide terms, unless it has a timeout of its own."""


@dataclass(frozen=True)
class Effort:
    """How much a search may take on. Work is in the steps that `Budget` counts."""

    narrow_items: int = 8
    """Where no term has more items, work grows only with the instances, and time is the only limit."""
    first_try_work: int = 12_000_000
    """A pass with no bound on size may take this much work."""
    deepening_work: int = DEEPENING_WORK
    """The passes that then raise a bound on size share this much work."""
    further_work: int = 6_000_000
    """Once the best hit of a page is proven, those passes may take only this much more."""
    work_per_instance: int = 100
    """A pass may take this much work for each instance, on top of the amounts above."""
    max_instances: int = 4_000_000
    """A tree that must be searched as a whole may have this many instances."""
    pairs_at_once: int = 1 << 19
    """The engine holds this many pairs of partial results in memory at a time."""
    few_texts: int = 500
    """Up to this many texts of a portion are all read at once, which keeps an answer's total exact."""
    trial_seconds: float = 2.0
    """The trials that explain an empty answer share this much time."""


class OutOfWork(Exception):
    """The engine would compare more partial results, or hold more at once, than it may."""


class OutOfTime(Exception):
    """The search has passed its deadline."""


@dataclass
class Budget:
    deadline: float = math.inf
    """The deadline is a value of `time.monotonic`."""
    work: float = math.inf
    """Work is counted in steps, each the comparison of two partial results."""
    effort: Effort = Effort()

    def spend(self, work: int = 0) -> None:
        """Call this before doing the work."""
        self.work -= work
        if work and self.work < 0:
            raise OutOfWork
        if time.monotonic() > self.deadline:
            raise OutOfTime
