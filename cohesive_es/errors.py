"""The errors that the library raises. All derive from `CohesiveError`."""

from cohesive_base.errors import CohesiveError, InputError

__all__ = [
    "CohesiveError",
    "InputError",
    "NotFoundError",
    "OptionError",
    "QueryError",
    "StoreError",
    "UsageError",
]


class UsageError(CohesiveError, ValueError):
    """An argument is wrong, or two do not go together."""


class OptionError(UsageError):
    """One option has a wrong value. The command line puts its flag in the place of `option`."""

    def __init__(self, option: str, problem: str) -> None:
        super().__init__(option, problem)
        self.option = option
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.option} {self.problem}"


class QueryError(UsageError):
    """A query is malformed or past a limit. `position` is the offending character of `query`, from 0."""

    def __init__(self, cause: str, query: str = "", position: int | None = None) -> None:
        super().__init__(cause, query, position)
        self.cause = cause
        self.query = query
        self.position = position

    def __str__(self) -> str:
        return self.cause if self.position is None else f"character {self.position + 1}: {self.cause}"


class StoreError(CohesiveError):
    """The index cannot be read or written."""


class NotFoundError(StoreError):
    """The index, file or node asked for does not exist."""


class NoIndex(NotFoundError):
    """The index itself does not exist. The message says where it was sought."""
