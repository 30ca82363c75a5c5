"""A cache of bounded size, whose sections share one budget of memory."""

from collections.abc import Hashable
from typing import Any
from weakref import WeakValueDictionary

_ENTRY_BYTES = 200
"""What an entry takes besides its value."""


class _Budget:
    """The memory that a cache and its sections share."""

    def __init__(self, size: int) -> None:
        self.per_generation = size // 2
        self.taken = 0
        """How many bytes the entries of the new generation take."""
        self.has_filled = False
        self.sections: WeakValueDictionary[int, BoundedCache] = WeakValueDictionary()


class BoundedCache:
    """Keeps entries in two generations. When the new one fills half of the budget, the old one is dropped.

    Using an entry moves it to the new generation. Threads share the cache without a lock: the worst that a
    race does is to lose an entry, or to miscount one until the next generation begins.
    """

    def __init__(self, size: int | _Budget) -> None:
        self._budget = _Budget(size) if isinstance(size, int) else size
        self._new: dict[Hashable, tuple[Any, int]] = {}
        self._old: dict[Hashable, tuple[Any, int]] = {}
        self._taken = 0
        self._budget.sections[id(self)] = self

    def __del__(self) -> None:
        self._budget.taken -= self._taken

    @property
    def has_filled(self) -> bool:
        """Whether a generation has ever been full."""
        return self._budget.has_filled

    def section(self) -> "BoundedCache":
        """Make a cache with keys of its own, within the same budget. To free its entries, let go of it."""
        return BoundedCache(self._budget)

    def get(self, key: Hashable) -> Any:
        """Return the key's value, or None if it is not kept."""
        if entry := self._new.get(key):
            return entry[0]
        if entry := self._old.get(key):
            self.put(key, *entry)
            return entry[0]
        return None

    def put(self, key: Hashable, value: object, size: int) -> None:
        """Keep a value that takes about `size` bytes, unless it would not fit in a generation."""
        budget, cost = self._budget, size + _ENTRY_BYTES
        if cost > budget.per_generation:
            return
        if budget.taken + cost > budget.per_generation:
            for reference in budget.sections.valuerefs():
                if section := reference():
                    section._old, section._new, section._taken = section._new, {}, 0
            budget.taken, budget.has_filled = 0, True
        self._new[key] = value, size
        self._taken += cost
        budget.taken += cost
