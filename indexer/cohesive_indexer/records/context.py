"""What is stored with a record beside its nodes."""

import json
from typing import NamedTuple

from cohesive_indexer.records.loose import ENGLISH

NO_TITLE = -1
KEY_IS_TITLE = 0
"""The record is a value of a map, and its own label names it."""

_dumps = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Context(NamedTuple):
    title: int = NO_TITLE
    """Which of its own nodes, in document order, the root being 0."""
    within: list[str] = []  # noqa: RUF012
    """The titles of the records around it, outermost first."""
    language: str = ENGLISH
    earlier: list[tuple[int, int, str, str]] = []  # noqa: RUF012
    """Of a container: the depth, step, label and text of its own nodes in earlier batches."""

    def packed(self) -> str:
        """As JSON, without the defaults at its end."""
        length = len(self)
        while length and self[length - 1] == _DEFAULT[length - 1]:
            length -= 1
        return _dumps(self[:length])[1:-1]

    @classmethod
    def unpacked(cls, packed: str) -> "Context":
        return cls(*json.loads(f"[{packed}]"))


_DEFAULT = Context()
