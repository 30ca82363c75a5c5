"""Nodes that are a key with its value: `<tag k="cuisine" v="thai"/>`, `<field name="year">1999</field>`.

To `find`, such a key is a label of the value.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from cohesive_indexer.trees.batch import Batch

_MAX_KEY = 60


@lru_cache(maxsize=1 << 12)
def is_key(label: str) -> bool:
    return label.removeprefix("@").lower() in ("k", "key", "name")


@lru_cache(maxsize=1 << 12)
def is_value(label: str) -> bool:
    return label.removeprefix("@").lower() in ("v", "value")


def value_of(key: int, parent: Sequence[int], names: Sequence[str], texts: Sequence[str]) -> int | None:
    """Given a node that `is_key`: a value just beside it, or else the element whose attribute it is."""
    holder = parent[key]
    if holder < 0 or not 0 < len(texts[key]) <= _MAX_KEY:
        return None
    for beside in (key + 1, key - 1):
        if beside < len(parent) and parent[beside] == holder and is_value(names[beside]) and texts[beside]:
            return beside
    return holder if texts[holder] and names[key].startswith("@") else None


def pairs_in(batch: Batch) -> Iterator[tuple[int, int]]:
    """The rows of each key and its value."""
    may_pair = np.array(list(map(is_key, batch.names)), dtype=bool)
    if not any(map(is_value, batch.names)):
        may_pair &= [name.startswith("@") for name in batch.names]
    if keys := (may_pair[batch.label] & ~batch.is_record).nonzero()[0].tolist():
        parent, names = batch.parent.tolist(), [batch.names[label] for label in batch.label.tolist()]
        for key in keys:
            if (value := value_of(key, parent, names, batch.texts)) is not None:
                yield key, value
