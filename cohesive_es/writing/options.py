"""Checks the options that say what a write keeps of a file, and how it makes records of that."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from cohesive_base.formats import RECORDS, SETTINGS
from cohesive_es.errors import OptionError
from cohesive_es.stores.formats import require
from cohesive_es.stores.names import several
from cohesive_es.stores.protocols.settings import Settings
from cohesive_es.stores.stamps import FileChoices
from cohesive_indexer.records import loose
from cohesive_indexer.records.marking import RecordOptions

Names = str | Iterable[str] | None

MAX_NAME_CHARS = 500
"""The names given to one option may have this many characters in all. They are stored with every file."""


class WriteOptions(NamedTuple):
    """The fields of `FileChoices` as a call gave them: None if it did not, and empty to take one back."""

    record: tuple[str, ...] | None = None
    title: tuple[str, ...] | None = None
    language: str | None = None
    exclude: tuple[str, ...] | None = None

    @classmethod
    def checked(cls, record: Names, title: Names, language: str | None, exclude: Names = None) -> Self:
        return cls(
            None if record is None else _labels(record),
            None if title is None else field_names("title", title),
            None if language is None else _language(language),
            None if exclude is None else tuple(sorted(field_names("exclude", exclude))),
        )

    @property
    def given(self) -> dict[str, tuple[str, ...] | str]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    def over(self, kept: FileChoices) -> FileChoices:
        """Return a file's choices, with those that are given in place of those that it had."""
        return kept._replace(**self.given)  # type: ignore[arg-type]

    def check_fit(self, format: int) -> None:
        if self.title or self.exclude:
            require(SETTINGS, format, "a choice of titles or of fields to exclude")
        if self.record or self.language not in (None, loose.ENGLISH):
            require(RECORDS, format, "a choice of records or language")


def record_options(choices: FileChoices, settings: Settings) -> RecordOptions:
    """Work out how the records of a file are made. Its own choices come before the index's."""
    return RecordOptions(
        labels=choices.record or settings.record,
        language=choices.language or settings.language or loose.ENGLISH,
        title=choices.title or settings.title,
    )


def field_names(option: str, given: object) -> tuple[str, ...]:
    names = _names(option, given)
    if not all(step.strip("@ ") for name in names for step in name.split(".")[-1:]):
        raise OptionError(option, "must be the name of a field, such as email or author.email")
    return names


def _labels(given: object) -> tuple[str, ...]:
    labels = {label.strip("/") for label in _names("record", given)}
    if not all(label.strip() and "/" not in label for label in labels):
        raise OptionError("record", "must be a tag or key, such as article, and not a path")
    return tuple(sorted(labels))


def _names(option: str, given: object) -> tuple[str, ...]:
    names = list(several(given))
    if not all(isinstance(name, str) for name in names):
        raise OptionError(option, "must be a tag or key, such as article, or a list of those")
    if sum(map(len, names)) > MAX_NAME_CHARS:
        raise OptionError(option, f"takes names of at most {MAX_NAME_CHARS} characters in all")
    return tuple(dict.fromkeys(names))


def _language(given: object) -> str:
    name = str(given).lower()
    if name != loose.ENGLISH and name not in loose.languages():
        raise OptionError("language", f"must be one of {', '.join(loose.languages())}, not {given!r}")
    return name
