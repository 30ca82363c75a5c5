"""The options of `find`, and their checks."""

import os
from collections.abc import Iterable
from typing import NamedTuple, TypedDict

from cohesive_es.errors import OptionError
from cohesive_es.planner.options import Options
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


class Asked(NamedTuple):
    common: Options
    """Those that `search` has too."""
    fields: tuple[str, ...] | None
    explain: bool

    @classmethod
    def of(cls, given: FindOptions) -> "Asked":
        if unknown := set(given).difference(known := FindOptions.__annotations__):
            raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
        common = {name: value for name, value in given.items() if name not in ("fields", "explain")}
        return cls(Options(**common), field_names(given.get("fields")), bool(given.get("explain")))  # type: ignore[arg-type]


def field_names(given: Iterable[str] | None) -> tuple[str, ...] | None:
    """A string lists them with commas."""
    if given is None:
        return None
    names = given.split(",") if isinstance(given, str) else several(given)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise OptionError("fields", "must be labels, such as title,year")
    return tuple(dict.fromkeys(name.strip() for name in names))
