"""When a search tries to stop early, and for how long. If it cannot stop, what it has read is wasted."""

MANY_REGIONS = 500
"""With fewer candidates than this, a search reads them all, and so has an exact total."""
SHARE = 8
"""It tries no more than one in so many."""
MAX_PATHS = 200
"""A word on more label paths than this gives no bound."""


def is_worth_trying(tried: int, regions: float) -> bool:
    """Whether to try so many of the candidate regions, in all."""
    return regions >= max(MANY_REGIONS, tried * SHARE)
