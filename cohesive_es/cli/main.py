"""The entry point: streams, signals, and errors as messages and exit statuses."""

import io
import os
import signal
import sys

from cohesive_es.cli.commands import app
from cohesive_es.cli.terminal import say
from cohesive_es.cli.text import point_at
from cohesive_es.errors import CohesiveError, QueryError, UsageError


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # So that cleaning up runs.
    try:
        try:
            app(prog_name="cohesive-es")
        finally:
            sys.stdout.flush()
    except CohesiveError as error:
        say(f"Error: {error}")
        if isinstance(error, QueryError):
            point_at(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        say("Error: out of memory; finished files are kept. Ask for fewer results, or allow more memory")
        sys.exit(1)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would flush again at exit.
        if not isinstance(error, BrokenPipeError):  # As when piped into `head`.
            say(f"Error: {error}")
        sys.exit(1)
