"""What a store ranks records by: each record's features, with their frequencies."""

from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Ints, runs
from cohesive_indexer.encoding.inversion import Occurrences
from cohesive_indexer.trees.batch import Batch


@dataclass(frozen=True)
class Features:
    """Sorted by feature, then row. A feature is short, and has no white space and no control character."""

    names: list[str]
    """Sorted. A few may not occur."""
    feature: Ints
    row: Ints
    """The finished root of a record."""
    frequency: Ints
    """From 1 to `MAX_FREQUENCY`."""


MAX_FREQUENCY = 15


def record_features(batch: Batch, occurrences: Occurrences) -> Features:
    row = batch.record[occurrences.row]
    is_word = np.array([word.isalnum() for word in occurrences.words], dtype=bool)
    keys = np.sort((occurrences.word << 32 | row)[~batch.unfinished[row] & is_word[occurrences.word]])
    starts, lengths = runs(keys)
    keys = keys[starts]
    return Features(occurrences.words, keys >> 32, keys & 0xFFFFFFFF, np.minimum(lengths, MAX_FREQUENCY))
