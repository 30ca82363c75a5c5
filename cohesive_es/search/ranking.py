"""Keeps the best results as portions come in, and orders them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_es.stores.protocols.nodes import Address, Dewey


class Result(NamedTuple):
    """One result of a search. Results sort into rank order by their first four fields."""

    size: int
    height: int
    """The height is the depth, negated, so that deeper results sort first."""
    file: str
    dewey: Dewey
    top: Address
    matches: tuple[Address, ...]
    shape: str


class BestResults:
    """The first `limit` results among those of the `top_sizes` smallest sizes, and a count of all."""

    def __init__(self, limit: int | None, top_sizes: int | None) -> None:
        self.limit, self.top_sizes = limit, top_sizes
        self.results: list[Result] = []
        self._per_size: Ints = np.zeros(0, dtype=np.int64)

    def cleared(self) -> "BestResults":
        return BestResults(self.limit, self.top_sizes)

    def copy(self) -> "BestResults":
        twin = self.cleared()
        twin.results, twin._per_size = list(self.results), self._per_size
        return twin

    @property
    def total(self) -> int:
        return int(self._per_size[self._sizes()].sum())

    @property
    def is_full(self) -> bool:
        return self.limit is not None and len(self.results) >= self.limit

    @property
    def has_all_sizes(self) -> bool:
        return len(self._sizes()) == self.top_sizes

    def _sizes(self) -> Ints:
        return self._per_size.nonzero()[0][: self.top_sizes]

    def count(self, sizes: Ints) -> None:
        counts = np.bincount(sizes, minlength=len(self._per_size))
        counts[: len(self._per_size)] += self._per_size
        self._per_size = counts

    def may_take(self, size: Ints, depth: Ints) -> Bools:
        """Mark which of some counted results are good enough, by size and depth, to be kept."""
        hopeful: Bools = size <= self._sizes().max(initial=0)
        if self.is_full and self.results:
            last = self.results[-1]
            hopeful &= (size < last.size) | ((size == last.size) & (-depth <= last.height))
        return hopeful

    def has_room_for(self, size: int, node: Address) -> bool:
        """Say whether a result of this size at this node would be kept."""
        return not self.is_full or (size, 1 - len(node.dewey), node.file, node.dewey) < self.results[-1][:4]

    @property
    def ends_in_a_tie(self) -> bool:
        """Say whether the best result that was left out has the size of the last one that was kept."""
        return bool(self.results and self._per_size[: self.results[-1].size + 1].sum() > len(self.results))

    def ends_at(self, size: int, height: int) -> bool:
        """Say whether the page is full of results at least this good, and a tie beyond it has been seen."""
        return self.is_full and self.results[-1][:2] <= (size, height) and self.ends_in_a_tie

    def add(self, results: list[Result]) -> None:
        largest = self._sizes().max(initial=0)
        self.results += results
        self.results.sort()
        del self.results[len(self.results) if self.limit is None else self.limit :]
        while self.results and self.results[-1].size > largest:
            self.results.pop()


def pareto_layers(vectors: Sequence[tuple[int, ...]]) -> list[int]:
    """Return each vector's layer, from 1: one more than the highest layer of those that dominate it."""
    ordered = sorted(set(vectors))  # A vector can be dominated only by earlier ones.
    table = np.array(ordered, dtype=np.int64)
    layers = np.zeros(len(ordered), dtype=np.int64)
    for row, vector in enumerate(table):
        layers[row] = 1 + layers[:row][(table[:row] <= vector).all(axis=1)].max(initial=0)
    layer_of = dict(zip(ordered, layers.tolist(), strict=True))
    return [layer_of[vector] for vector in vectors]
