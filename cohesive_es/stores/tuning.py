"""The sizes and waiting times that both stores have. They are not public: tests make them small."""

import math
from dataclasses import dataclass, field

from cohesive_es.engine.budget import Effort

MAX_PATHS = 200
"""A word on more label paths than this gives no bound."""


@dataclass
class CommonTuning:
    """Each store's own tuning extends this."""

    effort: Effort = field(default_factory=Effort)
    snapshot_tries: int = 20
    """A call that keeps losing its snapshot begins this many times, and then fails."""
    writer_patience: float = 30.0
    """A writer waits this many seconds for another to finish."""
    progress_seconds: float = 0.1
    """A write reports its progress no more often than this."""
    batch_weight: int = 250_000
    """A write cuts its input into batches of this weight, which bounds its memory.

    Records are inferred from the first batch that has their label path, so the stores must agree on this.
    """
    records_to_total: int = 20_000
    """Among more records, a sorted answer does not add up those that its `where` leaves; see `RecordCounts`.

    The stores must agree on this, to give the same scores.
    """

    # A search that tries to stop early, and cannot, has wasted what it read.
    many_regions: int = 500
    """With fewer candidate regions than this, a search reads them all, and so has an exact total."""
    regions_per_hit: int = 2
    """A search first tries this many regions for each hit that its page lacks."""
    regions_per_try: int = 8
    """A search gives up stopping early once it has tried one in so many of the candidate regions."""

    def most_totalled(self, *, is_sorted: bool) -> float:
        """Return among how many records, at most, a query still adds up those that its `where` leaves."""
        return self.records_to_total if is_sorted else math.inf

    def is_worth_trying(self, tried: int, regions: float) -> bool:
        """Say whether to try so many of the candidate regions, in all."""
        return regions >= max(self.many_regions, tried * self.regions_per_try)
