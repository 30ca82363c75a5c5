"""Nodes that are a key with its value: `<tag k="cuisine" v="thai"/>`, `<field name="year">1999</field>`.

To `find`, such a key is a label of the value.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from cohesive_indexer.trees.batch import Batch

_MAX_KEY = 60
_KEY = re.compile(r"(?i)@?(k|key|name|meta_key)|@(tag|code)")
_VALUE = re.compile(r"(?i)@?(v|value|meta_value)")
_NUMBERS_A_FIELD = ("@tag", "@code")
"""These are keys only on an element such as `datafield`. Elsewhere they say something about their element."""

PLIST_TYPES = frozenset(["string", "integer", "real", "date", "data", "true", "false", "array", "dict"])
"""In a property list, an element named after its type follows each `key`."""


@lru_cache(maxsize=1 << 12)
def is_key(label: str) -> bool:
    return _KEY.fullmatch(label) is not None


@lru_cache(maxsize=1 << 12)
def is_value(label: str) -> bool:
    return _VALUE.fullmatch(label) is not None


@lru_cache(maxsize=1 << 8)
def may_be_paired(labels: frozenset[str]) -> bool:
    """Say whether `value_of` may find anything among nodes with these labels."""
    has_value = any(map(is_value, labels))
    return any(has_value or _needs_no_value(label) for label in filter(is_key, labels))


def _needs_no_value(key_label: str) -> bool:
    return key_label.startswith("@") or key_label == "key"


def value_of(key: int, parent: Sequence[int], names: Sequence[str], texts: Sequence[str]) -> int | None:
    """Find the value of a node that `is_key`: a node just beside it, or else the element whose attribute
    it is.
    """
    holder, label, nodes = parent[key], names[key], len(parent)
    if holder < 0 or not 0 < len(texts[key]) <= _MAX_KEY:
        return None
    if label.lower() in _NUMBERS_A_FIELD:
        return holder if names[holder].lower().endswith("field") else None
    if label == "key" and names[holder] == "dict" and key + 1 < nodes and names[key + 1] in PLIST_TYPES:
        return key + 1
    for beside in (key + 1, key - 1):
        if beside < nodes and parent[beside] == holder:
            has_content = bool(texts[beside]) or (beside + 1 < nodes and parent[beside + 1] == beside)
            if has_content and (is_value(names[beside]) or (label, names[beside]) == ("@name", "@content")):
                return beside
    return holder if texts[holder] and label.startswith("@") else None


def pairs_in(batch: Batch) -> Iterator[tuple[int, int]]:
    """The rows of each key and its value."""
    may_pair = np.array(list(map(is_key, batch.names)), dtype=bool)
    if not any(map(is_value, batch.names)):
        may_pair &= list(map(_needs_no_value, batch.names))
    if keys := (may_pair[batch.label] & ~batch.is_record).nonzero()[0].tolist():
        parent, names = batch.parent.tolist(), [batch.names[label] for label in batch.label.tolist()]
        for key in keys:
            value = value_of(key, parent, names, batch.texts)
            if value is not None and batch.record[value] == batch.record[key]:
                yield key, value
