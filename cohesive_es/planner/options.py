"""The options of a search, and their checks."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Literal, TypedDict, get_args

from cohesive_es.errors import OptionError, UsageError

Semantics = Literal["cohesive", "slca", "elca"]
Rank = Literal["size", "skyline"]
Engine = Literal["vectorised", "lattice"]

DEFAULT_LIMIT = 10
DEFAULT_TIMEOUT = 30.0


class SearchOptions(TypedDict, total=False):
    """The keyword arguments of `Index.search`, `search_async`, `patterns` and `explain`."""

    limit: int | None
    """The most hits; None for all. The default is 10, or all when `top_sizes` is given."""
    offset: int
    """How many of the best hits to pass over, as for a later page."""
    containers: bool
    """Also return nodes that have more than 10,000 nodes in their subtree."""
    top_sizes: int | None
    """Keep the results whose size is among the smallest: 1 keeps one size, 2 keeps two."""
    semantics: Semantics
    rank: Rank
    label: str | None
    """Keep the results with this label."""
    under: str | None
    """Keep the results at or under a path such as `/dblp/article`, or a Dewey code."""
    pattern: str | None
    """Keep the results of the pattern with this id."""
    files: Iterable[str | os.PathLike[str]] | None
    """Search only these files, folders or archives."""
    ids: Iterable[str] | None
    """Search only the documents with exactly these ids."""
    timeout: float | None
    """In seconds, in place of the default budget. Past it, what is proven so far is marked incomplete."""
    engine: Engine


@dataclass(frozen=True)
class Options:
    limit: int | None = DEFAULT_LIMIT
    offset: int = 0
    containers: bool = False
    top_sizes: int | None = None
    semantics: Semantics = "cohesive"
    rank: Rank = "size"
    label: str | None = None
    under: str | None = None
    pattern: str | None = None
    files: Iterable[str | os.PathLike[str]] | None = None
    ids: Iterable[str] | None = None
    timeout: float | None = None
    engine: Engine = "vectorised"

    @classmethod
    def of(cls, given: SearchOptions) -> "Options":
        known = [field.name for field in fields(cls)]
        if unknown := set(given).difference(known):
            raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
        if given.get("top_sizes") is not None:
            given = {"limit": None, **given}
        return cls(**given)

    def __post_init__(self) -> None:
        for name, least, optional in (("limit", 0, True), ("offset", 0, False), ("top_sizes", 1, True)):
            if (value := getattr(self, name)) is not None or not optional:
                check_whole_number(name, value, least)
        if self.containers not in (True, False):
            raise UsageError(f"containers must be True or False, not {self.containers!r}")
        for name, choices in (("semantics", Semantics), ("rank", Rank), ("engine", Engine)):
            if (value := getattr(self, name)) not in get_args(choices):
                raise UsageError(f"{name} must be one of {', '.join(get_args(choices))}, not {value!r}")
        for name in ("label", "under", "pattern"):
            if not isinstance(value := getattr(self, name), str | None):
                raise UsageError(f"{name} must be a string, not {value!r}")
        if self.timeout is not None and not (isinstance(self.timeout, int | float) and self.timeout > 0):
            raise OptionError("timeout", f"must be a number of seconds above 0, not {self.timeout!r}")
        if self.engine == "lattice" and self.rank == "skyline":
            raise UsageError("the lattice engine does not minimise term sizes; use the default for a skyline")

    @property
    def depth(self) -> int | None:
        """How far down the ranking the hits reach."""
        return None if self.limit is None else self.offset + self.limit


def check_whole_number(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int):
        raise OptionError(name, f"must be a whole number, not {value!r}")
    if value < least:
        raise OptionError(name, f"must be at least {least}, not {value}")
