"""A node's key: its file's serial number, then its Dewey code, spelt so that keys sort in document order.

Each step is a letter for its number of digits, then the digits. Node 1.12.3 of file 7 is `a7a1b12a3`.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cohesive_base.arrays import Ints, places
from cohesive_es.engine.forest import Forest
from cohesive_indexer.trees.batch import parents

AFTER_SUBTREE = "~"
"""A key with this appended sorts after all that are under it."""

_STEP = re.compile(r"[a-z]\d+")
_DIGITS = re.compile(r"\d+")
_MAX_ID = 512


@lru_cache(maxsize=1 << 12)
def step_key(step: int) -> str:
    digits = str(step)
    return chr(96 + len(digits)) + digits


def key_of(serial: int, dewey: Iterable[int]) -> str:
    return step_key(serial) + "".join(map(step_key, dewey))


def steps_of(key: str) -> tuple[int, ...]:
    return tuple(map(int, _DIGITS.findall(key)))


def serial_of(key: str) -> int:
    return int(key[1 : ord(key[0]) - 95])


def depth_of(key: str) -> int:
    return len(_STEP.findall(key)) - 2


def ancestors_of(key: str) -> list[str]:
    """Return the keys from the root down, ending with this key itself."""
    return [key[: step.end()] for step in _STEP.finditer(key)][1:]


def document_id(key: str) -> str:
    return key if len(key) <= _MAX_ID else "-" + hashlib.sha256(key.encode()).hexdigest()


@dataclass(frozen=True)
class KeyForest:
    """The nodes of some keys, and their ancestors."""

    forest: Forest
    node: Ints
    """This is the node of each key."""
    # One entry per node:
    step: Ints
    serial: Ints
    key: Ints
    """For each node, this is the index of a key at or under it."""


def forest_of(keys: Sequence[str]) -> KeyForest:
    """Rebuild the forest of some keys, which must be sorted and distinct."""
    text = np.frombuffer("".join(keys).encode(), dtype=np.uint8)
    # These have an entry per step of every key:
    start = (text > ord("9")).nonzero()[0]
    digits = text[start] - 96
    value = np.zeros(len(start), dtype=np.int64)
    for place in range(1, digits.max(initial=0) + 1):
        longer = (digits >= place).nonzero()[0]
        value[longer] = value[longer] * 10 + (text[start[longer] + place] - ord("0"))
    lengths = np.fromiter(map(len, keys), dtype=np.int64, count=len(keys))
    first_step = start.searchsorted(lengths.cumsum() - lengths)
    is_first = np.zeros(len(start), dtype=bool)
    is_first[first_step] = True
    key, level, index = is_first.cumsum() - 1, places(is_first), np.arange(len(start))

    # A key brings new nodes from the first step at which it differs from the key before.
    previous = first_step[key - 1] + level
    differs = (key == 0) | (previous >= first_step[key]) | (value[np.minimum(previous, index)] != value)
    is_new = (np.maximum.accumulate(np.where(differs, index, -1)) >= first_step[key]) & (level > 0)
    depth = level[is_new] - 1
    last_step = np.append(first_step, len(start))[1:] - 1
    return KeyForest(
        forest=Forest(parents(depth), depth),
        node=is_new.cumsum()[last_step] - 1,
        step=value[is_new],
        serial=value[first_step][key[is_new]],
        key=key[is_new],
    )
