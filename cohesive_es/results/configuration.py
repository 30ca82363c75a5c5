"""What `configure` returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from cohesive_es.results.frozen import Serializable

UNSURE = "unsure"


@dataclass(frozen=True)
class Configuration(Serializable):
    """The choices that are kept with an index, and the records that it has. What is not chosen is empty."""

    record: tuple[str, ...]
    title: tuple[str, ...]
    language: str
    dates: Mapping[str, str]
    decimal: Mapping[str, str]
    files: Mapping[str, Mapping[str, int]]
    """How many files have a choice of their own, by option and value: `{"language": {"german": 2}}`."""
    records: Mapping[str, int]
    """How many records there are on each label path, the commonest first."""
    titles: Mapping[str, str]
    """For the commonest of those paths, the field that gives a sample of its records their titles."""
    guesses: Mapping[str, Mapping[str, str]]
    """For `dates` and `decimal`, the style that a field's values show, or else `unsure`, by field."""
    notes: tuple[str, ...] = ()
    """For a person: the choices that name nothing in the index."""
    rebuilt: int = 0
    """How many files the call indexed again."""
