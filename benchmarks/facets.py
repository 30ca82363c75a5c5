"""A shop's request for a filtered, counted and sorted page of products, and what systems must agree on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

FACET_VALUES = 10
SORTED_BY = "price"
"""The highest comes first."""


@dataclass(frozen=True)
class Request:
    """It keeps the products of some `tenants`, or else those with a price `below` a bound."""

    word: str
    facets: Sequence[str]
    tenants: Sequence[str] = ()
    below: float = 0


@dataclass(frozen=True)
class Listing:
    total: int
    prices: Sequence[float]
    """Those of the page, in order."""
    counts: Mapping[str, Mapping[Any, int]]
    """By field, and then by each of its commonest values."""

    def agrees_with(self, other: "Listing") -> bool:
        """Systems may choose differently among values that tie for a facet's last place."""
        return self._untied() == other._untied()

    def _untied(self) -> object:
        facets = {}
        for field, counts in self.counts.items():
            last = min(counts.values()) if len(counts) >= FACET_VALUES else 0
            facets[field] = sorted(counts.values()), {value: n for value, n in counts.items() if n > last}
        return self.total, list(self.prices), facets
