"""Reads a document's values as its mapping types them, so that they compare as they do on the server."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache

from cohesive_es.layer.mapping import Kind, Leaf
from cohesive_es.records.tree import FieldValue, RecordTree
from cohesive_es.stores.protocols.records import ViewCount
from cohesive_indexer.fields.field import Field
from cohesive_indexer.reading.events import LITERAL
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.values import views
from cohesive_indexer.values.dates import AFTER_ALL, SECONDS, Date, first_moment
from cohesive_indexer.values.keys import NULL_KEY, folded_key, keys_of, read, text_key
from cohesive_indexer.values.numbers import number_key
from cohesive_indexer.values.plain import MAX_KEY, Keys

_UTC = views.view_of(views.DATE, "+0")
_EPOCH = datetime(1970, 1, 1)
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_TYPED_VIEWS = (views.NUMBER, views.DATE, _UTC)


def _declared(*names: str) -> dict[str, ViewCount]:
    """The first view counts most, and so decides the field's type."""
    return {view: ViewCount(1 if at else len(names), "") for at, view in enumerate((*names, views.NULL))}


VIEWS: Mapping[Kind, Mapping[str, ViewCount]] = {
    "text": _declared(views.EXACT_FOLDED, views.FOLDED, *_TYPED_VIEWS),
    "number": _declared(views.EXACT_NUMBER, views.NUMBER, views.EXACT_YEAR, views.EXACT_EPOCH),
    "date": _declared(views.EXACT_DATE, _UTC),
    "boolean": _declared(views.EXACT_BOOLEAN, views.BOOLEAN),
}
"""The views that a field of each kind may have keys in."""


class MappedValue(FieldValue):
    """A value whose keys follow from its field's mapping, and not from its own spelling."""

    leaf: Leaf

    @property
    def keys(self) -> Keys:
        keys = _keys_of_short if len(self.text) <= MAX_KEY else _keys
        return keys(self.text, self.is_literal, self.leaf.kind, self.leaf.format)


def paths_of(tree: RecordTree) -> list[str]:
    """Return each node's path as a mapping spells it. An array in an array adds nothing to it."""
    paths = [""]
    for node, above in enumerate(tree.parent[1:], 1):
        if tree.nodes.forms[above][:1] == "[":
            paths.append(paths[above])
        else:
            label = unescape(name) if "~" in (name := tree.names[node]) else name
            paths.append(f"{paths[above]}.{label}" if above else label)
    return paths


def mapped_values(tree: RecordTree, leaves: Mapping[str, Leaf]) -> list[FieldValue]:
    """Return a record's values in some fields."""
    values: list[FieldValue] = []
    for node, (path, text, form) in enumerate(
        zip(paths_of(tree), tree.nodes.texts, tree.nodes.forms, strict=True)
    ):
        if path in leaves and (text or form[:1] == LITERAL):
            value = MappedValue(node, Field("", path), text, form[:1] == LITERAL)
            value.leaf = leaves[path]
            values.append(value)
    return values


def _keys(text: str, is_literal: bool, kind: Kind, format: str) -> Keys:
    if not text:
        return ((views.NULL, NULL_KEY),)
    if kind == "text":
        typed = (each for each in keys_of(text, is_literal) if each[0] in _TYPED_VIEWS)
        return (views.EXACT_FOLDED, text_key(text)), (views.FOLDED, folded_key(text)), *typed
    if kind == "boolean":
        return (views.EXACT_BOOLEAN, text), (views.BOOLEAN, text)
    if kind == "date":
        key = _date_key(text.strip(), format)
        return ((views.EXACT_DATE, text), (_UTC, key)) if key else ()
    number = number_in(text)
    return () if number is None else ((views.EXACT_NUMBER, text), (views.NUMBER, number_key(number)))


_keys_of_short = lru_cache(maxsize=1 << 14)(_keys)


def number_in(text: str) -> Decimal | None:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 400 else None


def _date_key(text: str, format: str) -> str | None:
    if _NUMBER.fullmatch(text):
        if re.search("yyyyMMdd|basic_date", format) and len(text) in (8, 14):
            text = "{}{}{}{}-{}{}-{}{}T{}{}:{}{}:{}{}".format(*text.ljust(14, "0"))
        elif len(text) == len("2021") and not format.startswith("epoch"):
            return f"{text}-01-01"
        else:
            return key_of_moment(float(text) * (1000 if "epoch_second" in format else 1))
    if not isinstance(found := read(text), Date):
        return None
    order = next((each.upper() for each in format if each in "dMy"), "")
    key = found.readings.get(order) or next(iter(found.readings.values()))
    return first_moment(key).removesuffix("T00:00:00")


def key_of_moment(milliseconds: float) -> str | None:
    """Return the key of a date on the server. That of a midnight is its day's."""
    try:
        moment = _EPOCH + timedelta(milliseconds=milliseconds)
    except OverflowError:
        return None
    return moment.isoformat(timespec="milliseconds").rstrip("0").rstrip(".").removesuffix("T00:00:00")


def moment_of_cut(cut: str) -> int:
    """Return the first millisecond since 1970 that lies after a cut among the keys of dates."""
    if len(cut) < len("2021"):
        return (datetime.max - _EPOCH if cut == AFTER_ALL else datetime.min - _EPOCH) // timedelta(
            milliseconds=1
        )
    whole = (datetime.fromisoformat(first_moment(cut)[:SECONDS]) - _EPOCH) // timedelta(milliseconds=1)
    if cut.endswith(AFTER_ALL):
        return whole + 1000
    fraction = Decimal("0" + cut[SECONDS:].rstrip("!")) * 1000
    return whole + int(fraction) + (cut.endswith("!") or fraction != int(fraction))
