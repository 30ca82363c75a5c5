"""A query on the command line: all the arguments that are not flags."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument
from typer.core import TyperCommand, TyperOption

from cohesive_es.cli.output.terminal import say
from cohesive_es.errors import UsageError

Query = Annotated[
    list[str], Argument(help="Keywords. Put parentheses, in quotes, around those that belong together.")
]

_FLAGS_FOR_FILES = ("--file", "--in")
_FLAGS_THAT_SPILL = (*_FLAGS_FOR_FILES, "--id", "--password", "--api-key")
"""A glob, or a value with a space in it, gives these more arguments than they take."""
_FLAGS_FOR_ALL_RECORDS = ("--sort", "--facet", "--count")
"""With one of these, no query means `*`."""


class QueryCommand(TyperCommand):
    """Takes `-eggs` and `-40` for words of the query. A mistyped `--flag` is still an error."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [each for each in self.get_params(ctx) if isinstance(each, TyperOption)]
        switches = {name for option in options if option.is_flag for name in option.opts}
        with_value = {name for option in options if not option.is_flag for name in option.opts}
        return super().parse_args(ctx, _words_last(args, switches, with_value))


def _words_last(
    arguments: Sequence[str], switches: Collection[str], with_value: Collection[str]
) -> list[str]:
    """Reorder arguments: the flags with their values, then `--`, then the words."""
    flags: list[str] = []
    words: list[str] = []
    last_flag = spilt = ""
    rest = list(reversed(arguments))
    while rest and (argument := rest.pop()) != "--":
        name, equals, _ = argument.partition("=")
        if argument.startswith("--") or argument in switches:
            flags.append(argument)
            if argument in with_value and not rest:
                return flags  # For Typer to say that the value is missing.
            if argument in with_value:
                flags.append(rest.pop())
            last_flag = name
        elif equals and f"-{name}" in with_value:
            raise UsageError(f"no such flag: {name}; write it with two hyphens")
        else:
            spilt = last_flag if _is_spilt(argument, last_flag, words) else spilt
            words.append(argument)
            last_flag = ""
    if spilt and len(words) > 1:
        raise UsageError(
            f"too many arguments after {spilt}; quote its value, repeat a flag for each of its values, "
            "or put the whole query first"
        )
    words += reversed(rest)
    if not words and any(each.partition("=")[0] in _FLAGS_FOR_ALL_RECORDS for each in flags):
        words = ["*"]
    if _is_expanded_star(words):
        say("Your shell seems to have put file names in the place of *. Write it in quotes: '*'.")
    return [*flags, "--", *words]


def _is_expanded_star(words: Sequence[str]) -> bool:
    """Say whether the words have the names of all that is in the current folder."""
    try:
        names = {name for name in os.listdir() if name[0] != "."} if any(map(os.path.exists, words)) else ()  # noqa: PTH208
    except OSError:
        return False
    return any("." in name for name in names) and set(words).issuperset(names)


def _is_spilt(argument: str, last_flag: str, words: Sequence[str]) -> bool:
    """Say whether an argument is more of the value of the flag just before it, as in `--file *.xml`."""
    if last_flag in _FLAGS_FOR_FILES and Path(argument).suffix and os.path.isfile(argument):  # noqa: PTH113
        return True
    return last_flag in _FLAGS_THAT_SPILL and bool(words)


def query_of(words: Sequence[str]) -> str:
    """Return the words as one query. Bytes that the locale cannot read are tried as UTF-8."""
    query = " ".join(words)
    if not any("\udc80" <= char <= "\udcff" for char in query):
        return query
    try:
        return os.fsencode(query).decode("utf-8")
    except UnicodeError:
        raise UsageError(
            "the query is neither in UTF-8 nor in the locale's encoding; set LANG to your terminal's"
        ) from None
