"""A cache of bounded size."""

from collections.abc import Hashable
from typing import Any

_OVERHEAD = 200
"""The bytes that any entry takes."""


class BoundedCache:
    """Two generations: when the new one has half of the room, the old one goes. Use renews an entry.

    Threads share it without a lock. The worst that a race does is to lose an entry, or to miscount one.
    """

    def __init__(self, room: int) -> None:
        self._room = room
        self._new: dict[Hashable, tuple[Any, int]] = {}
        self._old: dict[Hashable, tuple[Any, int]] = {}
        self._taken = 0

    def get(self, key: Hashable) -> Any:
        """None if it is not there."""
        if entry := self._new.get(key):
            return entry[0]
        if entry := self._old.get(key):
            self.put(key, *entry)
            return entry[0]
        return None

    def put(self, key: Hashable, value: object, size: int) -> None:
        if self._taken > self._room // 2:
            self._old, self._new, self._taken = self._new, {}, 0
        self._new[key] = value, size
        self._taken += size + _OVERHEAD
