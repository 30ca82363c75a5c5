"""Says how the dates and numbers of an index's fields were guessed to be written."""

from collections.abc import Iterator

from cohesive_base.formats import FIELDS
from cohesive_es.find.compile.schema import Schema
from cohesive_es.results.configuration import UNSURE
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.values import views
from cohesive_indexer.values.evidence import DATE_ORDERS, DECIMALS
from cohesive_indexer.values.types import FieldType

_MOST_FIELDS = 1_000
_NAMES = {style: name for name, style in (DATE_ORDERS | DECIMALS).items()}


def guessed_styles(snapshot: Snapshot) -> dict[str, dict[str, str]]:
    """By option and field, among the commonest fields. What is chosen, or needs no guess, is left out."""
    guesses: dict[str, dict[str, str]] = {}
    if FIELDS.is_in(snapshot.format):
        fields = {each: n for each, n in snapshot.fields(_MOST_FIELDS).items() if each.origin == "own"}
        schema = Schema(fields, snapshot.views(fields), snapshot.settings)
        for name in sorted({each.name for each in fields}):
            for option, style in _guesses(schema.exactly_named(name).type):
                guesses.setdefault(option, {})[name] = style
    return guesses


def _guesses(field: FieldType) -> Iterator[tuple[str, str]]:
    """A decimal point that the values prove is too ordinary to mention."""
    if field.compared_as not in ("date", "number"):
        return
    option, style = ("dates", field.date_order) if field.compared_as == "date" else ("decimal", field.decimal)
    has_styles = any(views.styles_of(v) for v in field.present if views.kind_of(v) == field.compared_as)
    if not has_styles or style.basis == "setting":
        return
    if style.basis != "proof":
        yield option, UNSURE
    elif style.chosen != views.POINT:
        yield option, _NAMES[style.chosen]
