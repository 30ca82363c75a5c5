"""What all results share: they are plain frozen data, which outlive the index that gave them."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, Protocol, TypeVar, overload

T = TypeVar("T")

Highlights = tuple[tuple[int, int], ...]
"""The (start, end) of each matched stretch of a text, in order."""
IF_GIVEN = {"if_given": True}
"""`to_dict` leaves out a field with this metadata while it is None."""


class Located(Protocol):
    """A hit or a record, either of which has a place in a file."""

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
        values = ((each, getattr(self, each.name)) for each in fields(self))  # type: ignore[arg-type]
        return {each.name: _plain(value) for each, value in values if value is not None or not each.metadata}


class Series(Serializable, Sequence[T]):
    """A result that is also the sequence of what one of its fields holds."""

    @property
    @abstractmethod
    def _items(self) -> tuple[T, ...]: ...

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        return self._items[index]


def _plain(value: object) -> object:
    if isinstance(value, Serializable):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
