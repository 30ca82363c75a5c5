"""For a long question that no record matches whole, what resembles the best records is likely right too."""

from collections.abc import Sequence

import numpy as np

from cohesive_es.records.tree import RecordTree
from cohesive_indexer.words.analyzer import words

LEADERS = 3

_CHARS_READ = 4_000


def gains(trees: Sequence[RecordTree], scores: Sequence[float]) -> list[float]:
    """For records in order of score: each leader's score, times the cosine of their two sets of words.

    A word weighs by how few of these records have it.
    """
    held = [set(words(tree.searchable.flat[:_CHARS_READ])) for tree in trees]
    column = {word: at for at, word in enumerate(sorted(set().union(*held)))}
    vectors = np.zeros((len(held), len(column)))  # A row per record.
    for row, some in enumerate(held):
        vectors[row, [column[word] for word in some]] = 1
    vectors *= np.log((len(held) + 1) / vectors.sum(axis=0))
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
    cosines = vectors @ vectors[:LEADERS].T
    np.fill_diagonal(cosines, 0)
    gained: list[float] = (cosines @ np.array(scores[:LEADERS])).tolist()
    return gained
