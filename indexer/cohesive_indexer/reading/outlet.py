"""Lets a filter of a reader's events change its mind about the latest of them."""

from cohesive_indexer.reading.events import Sink

MAX_HELD = 10_000
"""So many events are held back at most."""


class Outlet:
    """Passes events on to a sink, but can hold some back until it is known whether they stay."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._held: list[tuple[str, tuple[object, ...]] | None] = []
        self._released = 0
        self.holds = 0

    @property
    def position(self) -> int:
        return self._released + len(self._held)

    def send(self, event: str, *arguments: object) -> None:
        if not (self.holds or self._held):
            getattr(self._sink, event)(*arguments)
            return
        self._held.append((event, arguments))
        if not self.holds or len(self._held) > MAX_HELD:
            held, self._held, self._released = self._held, [], self.position
            for name, given in filter(None, held):
                getattr(self._sink, name)(*given)

    def take_back(self, start: int, stop: int) -> bool:
        """Drop these events, unless it is too late."""
        if start >= self._released:
            self._held[start - self._released : stop - self._released] = [None] * (stop - start)
        return start >= self._released
