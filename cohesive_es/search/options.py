"""The options of a search, and their checks."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypedDict, get_args

from cohesive_es.errors import UsageError
from cohesive_es.options import CommonOptions, Where, check_whole_number

Semantics = Literal["cohesive", "slca", "elca"]
Rank = Literal["size", "skyline"]
Engine = Literal["vectorised", "lattice"]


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
    where: Where | None
    """See only the nodes of the records whose fields have these values, as in `FindOptions`."""
    timeout: float | None
    """This many seconds replace the default budget.

    Past them, what is proven so far is returned, marked incomplete.
    """
    engine: Engine


@dataclass(frozen=True)
class Options(CommonOptions):
    containers: bool = False
    top_sizes: int | None = None
    semantics: Semantics = "cohesive"
    rank: Rank = "size"
    under: str | None = None
    pattern: str | None = None
    engine: Engine = "vectorised"

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return super().of(given if given.get("top_sizes") is None else {"limit": None, **given})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.top_sizes is not None:
            check_whole_number("top_sizes", self.top_sizes, 1)
        if self.containers not in (True, False):
            raise UsageError(f"containers must be True or False, not {self.containers!r}")
        for name, choices in (("semantics", Semantics), ("rank", Rank), ("engine", Engine)):
            if (value := getattr(self, name)) not in get_args(choices):
                raise UsageError(f"{name} must be one of {', '.join(get_args(choices))}, not {value!r}")
        for name in ("under", "pattern"):
            if not isinstance(value := getattr(self, name), str | None):
                raise UsageError(f"{name} must be a string, not {value!r}")
        if self.engine == "lattice" and self.rank == "skyline":
            raise UsageError("the lattice engine does not minimise term sizes; use the default for a skyline")
