"""The options of `find`, and their checks."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypedDict

from cohesive_es.errors import OptionError
from cohesive_es.options import CommonOptions
from cohesive_es.stores.names import several


class FindOptions(TypedDict, total=False):
    """The keyword arguments of `Index.find` and `find_async`."""

    limit: int | None
    """The most records; None for all. The default is 10."""
    offset: int
    """How many of the best records to skip."""
    fields: Iterable[str] | None
    """Show the whole texts of the nodes with these labels, in place of a choice that fits a screen."""
    label: str | None
    """Keep the records whose root has this label."""
    explain: bool
    """Give each record an `explanation` of its score."""
    files: Iterable[str | os.PathLike[str]] | None
    ids: Iterable[str] | None
    timeout: float | None
    """These three are as for `search`."""


@dataclass(frozen=True)
class Choices(CommonOptions):
    """`FindOptions`, checked and with their defaults."""

    fields: tuple[str, ...] | None = None
    explain: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return super().of({**given, "fields": field_names(given.get("fields"))})


def field_names(given: Iterable[str] | None) -> tuple[str, ...] | None:
    """A string lists them with commas."""
    if given is None:
        return None
    names = given.split(",") if isinstance(given, str) else several(given)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise OptionError("fields", "must be labels, such as title,year")
    return tuple(dict.fromkeys(name.strip() for name in names))
