"""Keeps this library's half-done imports from crossing a fork.

Calls import what they need when they first run, so that a command starts quickly. A module that another
thread is importing at a fork would stay locked for good in the child. So a fork waits for such an import to
end. If one begins after that wait, or outlasts it, the child forgets the module and imports it afresh.

Python has no public way to see the locks of modules. Where it has no `_module_locks`, only the wait is left.
"""

import os
import sys
import threading
import time
from importlib import _bootstrap
from types import FrameType
from typing import Any

_PATIENCE = 5.0
"""How many seconds a fork waits for an import."""
_PACKAGES = ("cohesive_base", "cohesive_es", "cohesive_indexer")

_module_locks: dict[str, Any] = getattr(_bootstrap, "_module_locks", {})
"""A weak reference to the lock of each module that is being imported."""
_fork = threading.local()


def guard_imports() -> None:
    """Register the hooks. Those that are registered later run before these, and after them in the child."""
    os.register_at_fork(before=_wait_for_imports, after_in_child=_forget_unfinished_imports)


def _wait_for_imports() -> None:
    end = time.monotonic() + _PATIENCE
    while (importers := _importing_threads()) and time.monotonic() < end:
        time.sleep(0.005)
    # The forking thread's imports go on in the child, and those of the application are not ours to undo.
    _fork.left_alone = {name for name, owner in _lock_owners().items() if owner and owner not in importers}


def _importing_threads() -> set[int]:
    """Find the other threads in which this library's code has begun an import."""
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return {thread for thread, frame in frames.items() if _is_in_our_import(frame)}


def _is_in_our_import(frame: FrameType | None) -> bool:
    while frame and frame.f_globals is not vars(_bootstrap):
        frame = frame.f_back
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] not in _PACKAGES:
        frame = frame.f_back
    return frame is not None


def _lock_owners() -> dict[str, int | None]:
    return {name: getattr(lock(), "owner", None) for name, lock in _module_locks.copy().items()}


def _forget_unfinished_imports() -> None:
    for name in _module_locks.keys() - getattr(_fork, "left_alone", ()):
        _module_locks.pop(name, None)
        if getattr(getattr(sys.modules.get(name), "__spec__", None), "_initializing", False):
            # A package that is imported afresh gets its modules as attributes only if they are too.
            for module in [each for each in sys.modules if f"{each}.".startswith(f"{name}.")]:
                del sys.modules[module]
