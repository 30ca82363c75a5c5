"""Limits on one search. Exact sizes for a wide term are a set cover problem, so there must be some."""

import math
import time
from dataclasses import dataclass

DEEPENING_WORK = 200_000_000
"""A query may take so many steps on its wide terms, unless it has a timeout of its own."""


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

    def spend(self, work: int = 0) -> None:
        """Call this before doing the work."""
        self.work -= work
        if work and self.work < 0:
            raise OutOfWork
        if time.monotonic() > self.deadline:
            raise OutOfTime
