"""The base of every error, and the error for input that cannot be read."""


class CohesiveError(Exception):
    """The base of every error that cohesive-es raises."""


class InputError(CohesiveError):
    """A file or document cannot be indexed. `cause` says why and how to mend it."""

    def __init__(
        self, cause: str, file: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause, file, line, column)
        self.cause = cause
        self.file = file
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause
