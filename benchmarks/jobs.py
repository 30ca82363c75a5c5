"""Work that runs in a process of its own, so that its peak memory is its own. Keep the imports few."""

import pickle
import sys
from pathlib import Path
from typing import Any

from benchmarks.generate import RARE_INSTANCES, RARE_KEYWORD
from benchmarks.place import Place
from cohesive_es import PartialFailure, Report

_KINDS = ("shirt", "coat", "scarf", "boot", "hat", "glove", "sock")
_COLOURS = ("red", "blue", "green", "black", "white")
_SIZES = ("small", "medium", "large")


def product(number: int, edition: str = "first") -> tuple[str, dict[str, Any]]:
    """A document of five nodes with a word of its own. Ids come in no order, as an application's do."""
    code = f"{number * 2_654_435_761 % 2**32:08x}"
    kind = RARE_KEYWORD if number < RARE_INSTANCES else _KINDS[number % len(_KINDS)]
    variant = {"colour": _COLOURS[number % len(_COLOURS)], "size": _SIZES[number % len(_SIZES)]}
    return f"product-{code}", {"name": f"{kind} {code}, {edition} edition", "variants": [variant]}


def add_products(place: Place, count: int) -> Report:
    with place.open() as index:
        return index.add_documents(map(product, range(count)))


def add_file(place: Place, path: Path) -> tuple[float, bool]:
    """The seconds, and whether the file was refused."""
    with place.open() as index:
        try:
            return index.add(path).seconds, False
        except PartialFailure as failure:
            return failure.report.seconds, True


def search(place: Place, query: str) -> tuple[float, bool]:
    """The seconds, and whether the answer is complete."""
    with place.open() as index:
        results = index.search(query)
    return results.seconds, results.complete


if __name__ == "__main__":
    job, arguments, keywords = pickle.load(sys.stdin.buffer)
    pickle.dump(job(*arguments, **keywords), sys.stdout.buffer)
