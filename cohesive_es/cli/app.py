"""The commands by name, as a Typer application."""

from importlib import import_module
from inspect import signature
from shutil import get_terminal_size
from typing import Annotated

import typer

from cohesive_es.cli.arguments import QueryCommand
from cohesive_es.cli.flags import Command, with_groups

COMMANDS = {
    "index": "writing.index_files",
    "find": "finding.find",
    "search": "searching.search",
    "explain": "searching.explain",
    "show": "browsing.show",
    "outline": "browsing.outline",
    "serve": "serving.serve",
    "stats": "browsing.stats",
    "list": "browsing.list_files",
    "indexes": "browsing.indexes",
    "import": "writing.import_index",
    "remove": "writing.remove",
    "configure": "configuring.configure",
    "upgrade": "writing.upgrade",
    "drop": "writing.drop",
}

_NARROWEST_PANEL = 80
"""In fewer columns, the tables of Rich's help cut off the names of flags."""


def application(called: str | None = None) -> typer.Typer:
    """Build the application, with only the command that is `called` if there is one: each adds to the
    start-up time.
    """
    app = typer.Typer(
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"]},
        rich_markup_mode="rich" if get_terminal_size().columns >= _NARROWEST_PANEL else None,
    )
    app.callback()(_before_the_command)
    for name in [called] if called in COMMANDS else COMMANDS:
        command = command_named(name)
        takes_query = "query" in signature(command).parameters
        app.command(name, cls=QueryCommand if takes_query else None)(with_groups(command))
    return app


def command_named(name: str) -> Command:
    """Import a command and return it."""
    module, function = COMMANDS[name].split(".")
    command: Command = getattr(import_module(f"cohesive_es.cli.commands.{module}"), function)
    return command


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cohesive-es {version('cohesive-es')}")
        raise typer.Exit


def _before_the_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Keyword search over XML and JSON, without knowing the schema.

    Start with `index`, then `find`. Each command has a --help.
    """
