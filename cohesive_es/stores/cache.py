"""A cache of bounded size, whose sections share one budget of memory."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Any
from weakref import WeakValueDictionary

_ENTRY_BYTES = 200
"""What an entry takes besides its value."""
_KEPT_SHARE = 0.75
"""A full cache is cut down to this share of its size, so that it is seldom sorted."""

_clock = count()


@dataclass(slots=True)
class _Entry:
    value: Any
    cost: int
    last_used: int


class _Budget:
    """The memory that a cache and its sections share."""

    def __init__(self, size: int) -> None:
        self.size, self.taken, self.has_filled = size, 0, False
        self.sections: WeakValueDictionary[int, BoundedCache] = WeakValueDictionary()


class BoundedCache:
    """When its budget is used up, it drops the entries that were used longest ago.

    Threads share the cache without a lock: the worst that a race does is to lose an entry, or to miscount
    one until the cache is next full.
    """

    def __init__(self, size: int | _Budget) -> None:
        self._budget = _Budget(size) if isinstance(size, int) else size
        self._entries: dict[Hashable, _Entry] = {}
        self._taken = 0
        self._budget.sections[id(self)] = self

    def __del__(self) -> None:
        self._budget.taken -= self._taken

    @property
    def has_filled(self) -> bool:
        """Whether it has ever had to drop entries."""
        return self._budget.has_filled

    def section(self) -> "BoundedCache":
        """Make a cache with keys of its own, within the same budget. To free its entries, let go of it."""
        return BoundedCache(self._budget)

    def get(self, key: Hashable) -> Any:
        """Return the key's value, or None if it is not kept."""
        if (entry := self._entries.get(key)) is None:
            return None
        entry.last_used = next(_clock)
        return entry.value

    def put(self, key: Hashable, value: object, size: int) -> None:
        """Keep a value that takes about `size` bytes, unless that is more than half of the budget."""
        budget, cost = self._budget, size + _ENTRY_BYTES
        if cost > budget.size // 2:
            return
        if budget.taken + cost > budget.size:
            self._cut_down(int(budget.size * _KEPT_SHARE) - cost)
        added = cost - (old.cost if (old := self._entries.get(key)) else 0)
        self._entries[key] = _Entry(value, cost, next(_clock))
        self._taken += added
        budget.taken += added

    def _cut_down(self, room: int) -> None:
        budget = self._budget
        sections = [section for reference in budget.sections.valuerefs() if (section := reference())]
        entries = [entry for section in sections for entry in section._entries.copy().values()]
        too_old = -1
        for entry in sorted(entries, key=attrgetter("last_used"), reverse=True):
            if (room := room - entry.cost) < 0:
                too_old = entry.last_used
                break
        for section in sections:
            kept = {key: each for key, each in section._entries.copy().items() if each.last_used > too_old}
            section._entries, section._taken = kept, sum(each.cost for each in kept.values())
        budget.taken, budget.has_filled = sum(section._taken for section in sections), True
