"""Where in a file something is, and the record of what `recover` changed there."""

from collections import Counter, defaultdict
from typing import NamedTuple

from cohesive_base.errors import InputError

RECOVER = "or use --recover to index what can be read"


class Place(NamedTuple):
    """A line and a column, in characters, both counted from 1."""

    line: int = 1
    column: int = 1

    def after(self, text: str | bytes) -> "Place":
        """Return the place at the end of `text` (bytes are UTF-8), which starts here."""
        if isinstance(text, str):
            lines, width = text.count("\n"), len(text) - text.rfind("\n") - 1
        else:
            tail = text[text.rfind(b"\n") + 1 :]
            lines, width = text.count(b"\n"), len(tail if tail.isascii() else tail.decode(errors="replace"))
        return Place(self.line + lines, width + (1 if lines else self.column))

    def error(self, cause: str) -> InputError:
        return InputError(cause, None, self.line, self.column)


class Repairs:
    """Counts each kind of change, and keeps the first few places of each."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._places: defaultdict[str, list[Place]] = defaultdict(list)

    def note(self, change: str, start: Place, text: str | bytes = "", offset: int = 0) -> None:
        """Record a change at `offset` in `text`, which begins at `start`. Kinds of change must be few."""
        self._counts[change] += 1
        if len(self._places[change]) < 3:
            self._places[change].append(start.after(text[:offset]))

    def report(self) -> list[str]:
        notes = []
        for change, count in self._counts.items():
            places = ", ".join(f"{line}:{column}" for line, column in self._places[change])
            times = "once, at" if count == 1 else f"{count:,} times, first at"
            notes.append(f"{change} ({times} {places})")
        return notes
