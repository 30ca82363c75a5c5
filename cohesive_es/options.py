"""The options that `search` and `find` share, and their checks."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from cohesive_es.errors import OptionError, UsageError

DEFAULT_LIMIT = 10
DEFAULT_TIMEOUT = 30.0

Where = Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""The values that fields must have. Of several such mappings, each must hold."""


@dataclass(frozen=True)
class CommonOptions:
    """Which page of an answer is wanted, from which files, and how long it may take."""

    limit: int | None = DEFAULT_LIMIT
    offset: int = 0
    label: str | None = None
    files: Iterable[str | os.PathLike[str]] | None = None
    ids: Iterable[str] | None = None
    where: Where | None = None
    timeout: float | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From a call's keyword arguments."""
        known = [field.name for field in fields(cls)]
        if unknown := set(given).difference(known):
            raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
        return cls(**given)

    def __post_init__(self) -> None:
        if self.limit is not None:
            check_whole_number("limit", self.limit, 0)
        check_whole_number("offset", self.offset, 0)
        if not isinstance(self.label, str | None):
            raise UsageError(f"label must be a string, not {self.label!r}")
        conditions_of(self.where)
        if self.timeout is not None and not (isinstance(self.timeout, int | float) and self.timeout > 0):
            raise OptionError("timeout", f"must be a number of seconds above 0, not {self.timeout!r}")

    @property
    def depth(self) -> int | None:
        """How far down the ranking the page reaches."""
        return None if self.limit is None else self.offset + self.limit


class Picked(dict[str, Any]):
    """A mapping of `where` that a reader chose, as in a facet. It narrows an answer, but hides nothing.

    So the records that `find` gives still show the titles of those that they refer to, and match by them.
    """


def conditions_of(where: Where | None) -> list[Mapping[str, Any]]:
    """The mappings of a `where` that say anything."""
    given = [] if where is None else list(where) if isinstance(where, list | tuple) else [where]
    if not all(isinstance(each, Mapping) and all(isinstance(name, str) for name in each) for each in given):
        raise OptionError("where", 'must give fields their values, as in {"tenant": "acme"}')
    return [each for each in given if isinstance(each, Mapping) and each]


def check_whole_number(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int):
        raise OptionError(name, f"must be a whole number, not {value!r}")
    if value < least:
        raise OptionError(name, f"must be at least {least}, not {value}")
