"""What all results share: they are plain frozen data, which outlive the index that gave them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Protocol

Highlights = tuple[tuple[int, int], ...]
"""The (start, end) of each matched stretch of a text, in order."""


class Located(Protocol):
    """A hit or a record."""

    @property
    def file(self) -> str: ...
    @property
    def line(self) -> int | None: ...
    @property
    def dewey(self) -> str: ...
    @property
    def pointer(self) -> str | None: ...


class Serializable:
    def to_dict(self) -> dict[str, Any]:
        """The fields, as values that `json.dumps` takes."""
        return {each.name: _plain(getattr(self, each.name)) for each in fields(self)}  # type: ignore[arg-type]


def _plain(value: object) -> object:
    if isinstance(value, Serializable):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
