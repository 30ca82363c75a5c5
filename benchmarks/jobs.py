"""Work that runs in a process of its own, so that its peak memory is its own. Keep the imports few."""

import pickle
import sys
from pathlib import Path

from benchmarks.place import Place
from benchmarks.products import product
from cohesive_es import Facet, PartialFailure, Report

_READINGS_EACH = 10
_PATIENCE = 120
"""Seconds, so that it is not the default budget that keeps the memory down."""


def add_products(place: Place, count: int) -> Report:
    with place.open() as index:
        return index.add_documents(map(product, range(count)))


def add_readings(place: Place, values: int) -> None:
    """Each number below `values` is in one document. The lower a document's id, the higher its numbers."""
    count = values // _READINGS_EACH
    documents = ((str(at), {"readings": list(range(values - 1 - at, -1, -count))}) for at in range(count))
    with place.open() as index:
        index.add_documents(documents)


def facet_of_readings(place: Place) -> Facet:
    with place.open() as index:
        return index.find("*", facets="readings", timeout=_PATIENCE).facets["readings"]


def highest_readings(place: Place) -> list[str]:
    with place.open() as index:
        return [each.file for each in index.find("*", sort="readings:desc", limit=3, timeout=_PATIENCE)]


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
