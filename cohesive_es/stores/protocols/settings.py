"""The choices that `configure` keeps with an index."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, Self

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["comma", "point"]


@dataclass(frozen=True)
class Settings:
    """What is empty is guessed. An index of a format without `SETTINGS` has only empty ones."""

    record: tuple[str, ...] = ()
    """The labels of the records."""
    title: tuple[str, ...] = ()
    """The names of the fields that give records their titles."""
    language: str = ""
    dates: Mapping[str, DateOrder] = field(default_factory=dict)
    """The order of day, month and year in a field, by its name as the user typed it."""
    decimal: Mapping[str, DecimalMark] = field(default_factory=dict)
    """The decimal mark in a field, by its name as the user typed it."""

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, **{name: tuple(stored.get(name, ())) for name in ("record", "title")}})

    def makes_same_records(self, other: Self) -> bool:
        """Say whether a file is stored alike under both.

        The other settings apply when a query is answered.
        """
        return (self.record, self.title, self.language) == (other.record, other.title, other.language)


SettingsChange = Callable[[Settings], Settings]


class Configured(Protocol):
    @property
    def settings(self) -> Settings:
        """Return the index's settings. This costs no request to a cluster."""
