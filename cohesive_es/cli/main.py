"""The entry point: it prepares the process, before it imports anything that is slow to load."""

import atexit
import gc
import io
import os
import signal
import sys
from contextlib import suppress


def main() -> None:
    # NumPy would start a thread for each core, for linear algebra that nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    statuses: list[int] = []
    atexit.register(_end_at_once, statuses)  # The first to be registered is the last to run.
    gc.disable()
    from cohesive_es.cli.app import COMMANDS, command_named
    from cohesive_es.cli.running import run

    for called in COMMANDS.keys() & sys.argv[1:2]:
        command_named(called)
    gc.freeze()  # What is imported stays to the end, so no collection need visit it, not even the last.
    gc.set_threshold(100_000)  # Indexing makes millions of small objects, and hardly a cycle.
    gc.enable()
    _prepare_streams()
    _clean_up_on_signals()
    status = run(sys.argv[1:])
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # What could not be flushed never will be.
    statuses.append(status)
    sys.exit(status)


def _end_at_once(statuses: list[int]) -> None:
    """Skip freeing every module and object, if a command has run to its end and so closed what it opened."""
    if statuses:
        with suppress(OSError):
            sys.stderr.flush()
        os._exit(statuses[0])


def _prepare_streams() -> None:
    """Open the null device for each closed stream, and have output spell out a character that the locale
    lacks.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _clean_up_on_signals() -> None:
    """Have SIGTERM and SIGHUP clean up before they end the process.

    One that is ignored, as under `nohup`, stays so.
    """
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
