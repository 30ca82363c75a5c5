"""Work that runs in a process of its own, so that its peak memory is its own. Keep the imports few."""

import pickle
import sys
from pathlib import Path

from benchmarks.place import Place
from benchmarks.products import product
from cohesive_es import PartialFailure, Report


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
