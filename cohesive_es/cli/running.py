"""Runs a command, and turns its errors into messages and exit statuses."""

import signal
import sys
from contextlib import redirect_stdout

import typer

from cohesive_es.cli.app import COMMANDS, application
from cohesive_es.cli.output.plain_text import point_at
from cohesive_es.cli.output.terminal import say
from cohesive_es.errors import CohesiveError, OptionError, QueryError, UsageError

FAILURE, WRONG_CALL, INTERRUPTED = 1, 2, 128 + signal.SIGINT
_FLAGS = {"facets": "facet"}
"""The flags that are not named as the library's options are."""


def run(arguments: list[str]) -> int:
    """Run one command, flush its output, and return its exit status."""
    try:
        status = _invoke(arguments)
        sys.stdout.flush()
    except typer.TyperException as error:
        _explain_wrong_call(error.format_message(), arguments)
        return WRONG_CALL
    except OptionError as error:
        say(f"Error: --{_FLAGS.get(error.option) or error.option.replace('_', '-')} {error.problem}")
        return WRONG_CALL
    except CohesiveError as error:
        say(f"Error: {error}")
        if isinstance(error, QueryError):
            point_at(error)
        return WRONG_CALL if isinstance(error, UsageError) else FAILURE
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        return 0
    except OSError as error:
        say(f"Error: {error}")
        return FAILURE
    except MemoryError:
        say("Error: out of memory; the index is intact. Ask for fewer results, or allow more memory")
        return FAILURE
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    return status


def _invoke(arguments: list[str]) -> int:
    """Run a command without Typer's own handling of errors, which would print whatever was typed."""
    if not arguments:
        with redirect_stdout(sys.stderr):
            _invoke(["--help"])
        return WRONG_CALL
    command = typer.main.get_command(application(arguments[0]))
    try:
        with command.make_context("cohesive-es", list(arguments)) as context:
            return int(command.invoke(context))
    except typer.Exit as early:
        return early.exit_code


def _explain_wrong_call(message: str, arguments: list[str]) -> None:
    if "extra argument" in message:  # It quotes them, and one may be the rest of a password.
        message = "too many arguments; quote one that has spaces, and repeat a flag for each of its values"
    command = f" {arguments[0]}" if arguments[0] in COMMANDS else ""
    say(f"Error: {message}", f"See `cohesive-es{command} --help`.")
