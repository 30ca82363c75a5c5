"""Changes the settings of an index, and builds it again where they decide how its files are stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, get_args

from cohesive_base.formats import SETTINGS
from cohesive_es.browsing.choices import own_choices
from cohesive_es.errors import OptionError
from cohesive_es.stores.formats import require
from cohesive_es.stores.names import several
from cohesive_es.stores.protocols.settings import DateOrder, DecimalMark, Settings
from cohesive_es.stores.protocols.store import Store
from cohesive_es.writing.job import Progress
from cohesive_es.writing.options import Names, WriteOptions, field_names
from cohesive_es.writing.upgrading import UpgradeJob

_GUESS = "auto"
_STYLES: dict[str, tuple[str, ...]] = {"dates": get_args(DateOrder), "decimal": get_args(DecimalMark)}
_UNCHOSEN: dict[str, Any] = vars(Settings())


@dataclass(frozen=True)
class Correction:
    """What one call of `configure` asks for."""

    records: WriteOptions
    styles: Mapping[str, Mapping[str, str]]
    """For `dates` and `decimal`: the new style of each field."""
    reset: frozenset[str]

    @classmethod
    def checked(
        cls, record: Names, title: Names, language: str | None, dates: object, decimal: object, reset: Names
    ) -> Self:
        taken_back = [] if reset is None else several(reset)
        if not all(isinstance(name, str) and name in _UNCHOSEN for name in taken_back):
            raise OptionError("reset", f"takes {', '.join(_UNCHOSEN)}, not {', '.join(map(str, taken_back))}")
        emptied = WriteOptions(**{name: _UNCHOSEN[name] for name in taken_back if name not in _STYLES})
        records = emptied._replace(**WriteOptions.checked(record, title, language).given)  # type: ignore[arg-type]
        styles = {"dates": _styles("dates", dates), "decimal": _styles("decimal", decimal)}
        return cls(records, styles, frozenset(taken_back))

    @property
    def is_empty(self) -> bool:
        return not (self.records.given or self.reset or any(self.styles.values()))

    def with_styles(self, settings: Settings) -> Settings:
        changed: dict[str, Any] = {}
        for option, styles in self.styles.items():
            kept = {} if option in self.reset else getattr(settings, option)
            changed[option] = {field: style for field, style in {**kept, **styles}.items() if style != _GUESS}
        return replace(settings, **changed)

    def applied_to(self, settings: Settings) -> Settings:
        return replace(self.with_styles(settings), **self.records.given)  # type: ignore[arg-type]


def correct(store: Store, correction: Correction, progress: Progress | None) -> int:
    """Apply a correction, in place of each file's own choices. Return how many files were indexed again."""
    with store.writer(create=True) as writer:
        require(SETTINGS, writer.format, "`configure`")
        chosen, wanted = correction.records.given, correction.applied_to(writer.settings)
        if wanted.makes_same_records(writer.settings) and not (
            chosen and chosen.keys() & own_choices(writer.listing())
        ):
            if wanted != writer.settings:
                writer.configure(correction.with_styles)
            return 0
    with store.upgrade(even_if_newest=True) as upgrade:
        assert upgrade is not None
        upgrade.configure(correction.applied_to)
        return (
            UpgradeJob(upgrade, progress, WriteOptions(**{name: _UNCHOSEN[name] for name in chosen}))
            .run()
            .indexed
        )


def _styles(option: str, given: object) -> dict[str, str]:
    allowed = (*_STYLES[option], _GUESS)
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise OptionError(option, f"must map fields to styles, as {{'field': {_STYLES[option][0]!r}}} does")
    for field, style in given.items():
        field_names(option, [field])
        if str(style).lower() not in allowed:
            raise OptionError(option, f"takes {', '.join(allowed)} for {field}, not {style!r}")
    return {field: str(style).lower() for field, style in given.items()}
