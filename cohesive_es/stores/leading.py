"""When a search tries to stop early, and for how long. If it cannot stop, what it has read is wasted."""

from dataclasses import dataclass

MAX_PATHS = 200
"""A word on more label paths than this gives no bound."""


@dataclass
class StoppingThresholds:
    """The settings that both stores' `Tuning` have."""

    many_regions: int = 500
    """With fewer candidate regions than this, a search reads them all, and so has an exact total."""
    regions_per_hit: int = 2
    """A search first tries this many regions for each hit that its page lacks."""
    regions_per_try: int = 8
    """A search gives up stopping early once it has tried one in so many of the candidate regions."""

    def is_worth_trying(self, tried: int, regions: float) -> bool:
        """Say whether to try so many of the candidate regions, in all."""
        return regions >= max(self.many_regions, tried * self.regions_per_try)
