"""Generated products: small JSON documents, each with a name, brand, tenant, price and variants."""

import random
from itertools import accumulate
from typing import Any

from benchmarks.generate import RARE_INSTANCES, RARE_KEYWORD

_KINDS = ("shirt", "coat", "scarf", "boot", "hat", "glove", "sock")
_COLOURS = ("red", "blue", "green", "black", "white")
_SIZES = ("small", "medium", "large")
_VARIANTS = [(colour, size) for colour in _COLOURS for size in _SIZES]
_BRANDS = [f"Maker{number}" for number in range(200)]
_BRAND_WEIGHTS = list(accumulate(1 / rank for rank in range(1, len(_BRANDS) + 1)))

CLOTHS = ("cotton", "wool", "linen", "denim", "velvet", "tweed", "satin", "mohair")
"""Each is in a third as many names as the one before."""
_CLOTH_WEIGHTS = list(accumulate(3.0**-rank for rank in range(len(CLOTHS))))
TENANTS = ("north", "south", "east", "west")
PRICES = 20_000
"""A price is a whole number of cents, from 1 to this."""

COLOUR, SIZE = "red", "large"
COMMON_KIND, RARE_KIND = _KINDS[0], RARE_KEYWORD
RARE_NUMBERS = range(RARE_INSTANCES)
"""The products of the rare kind. Each has a red, large variant."""


def query_for(kind: str) -> str:
    return f"{kind} ({COLOUR} {SIZE})"


def product(number: int, edition: int = 1) -> tuple[str, dict[str, Any]]:
    """An id and a document. Ids come in no order, as an application's do. Editions differ in name only."""
    draw = random.Random(number)
    kind, variants = draw.choice(_KINDS), draw.sample(_VARIANTS, draw.randint(1, 3))
    if number in RARE_NUMBERS:
        kind, variants = RARE_KIND, [("blue", "small"), (COLOUR, SIZE)]
    code = f"{number * 2_654_435_761 % 2**32:08x}"
    [cloth] = draw.choices(CLOTHS, cum_weights=_CLOTH_WEIGHTS)
    return f"{code}-{number}", {
        "name": f"{kind} {cloth} {code} v{edition}",
        "brand": draw.choices(_BRANDS, cum_weights=_BRAND_WEIGHTS)[0],
        "tenant": draw.choice(TENANTS),
        "price": draw.randint(1, PRICES) / 100,
        "variants": [{"colour": colour, "size": size} for colour, size in variants],
    }


def answers(name: str, kind: str) -> bool:
    """Whether the product with this id is a right answer to `query_for(kind)`."""
    _, document = product(int(name.partition("-")[2]))
    return document["name"].startswith(kind) and {"colour": COLOUR, "size": SIZE} in document["variants"]
