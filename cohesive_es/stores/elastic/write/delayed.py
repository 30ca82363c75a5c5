"""One call in the background, a little later, however often it is asked for until then."""

import threading
from collections.abc import Callable
from contextvars import copy_context


class DelayedCall:
    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call
        self._asking, self._calling = threading.Lock(), threading.Lock()
        self._timer: threading.Timer | None = None

    def call_in(self, seconds: float) -> None:
        with self._asking:
            if not (self._timer and self._timer.is_alive()):  # A fork leaves the thread behind.
                self._timer = threading.Timer(seconds, copy_context().run, [self.hurry])
                self._timer.daemon = True
                self._timer.start()

    def hurry(self) -> None:
        """Make the call now if it is due, or wait for one that has begun."""
        with self._calling:
            with self._asking:
                timer, self._timer = self._timer, None
            if timer:
                timer.cancel()
                self._call()
