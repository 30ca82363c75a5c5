"""Works out each record's context: its title, the records around it, and what earlier batches held of it."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_indexer.records.chosen_titles import chosen_title_rows
from cohesive_indexer.records.context import KEY_IS_ID, KEY_IS_TITLE, NO_ID, NO_TITLE, Context, Earlier
from cohesive_indexer.records.loose import as_read
from cohesive_indexer.records.roles import RoleFinder
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.titles import title_text
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.labels import unescape

_MAX_OUTER_TITLE = 200
_MAX_OUTER_RECORDS = 4
_DATE_LABEL = re.compile(r"(?i)@?(year|date)")
_NUMBER_LABEL = re.compile(r"(?i)@?(n|no|nr|index|id|.*num(ber)?)")
_MAX_BEFORE_NUMBER = 4
_YEAR_FIRST = re.compile(r"[0-9]{4}(-[0-9-]{2,5})?")


class _Known(NamedTuple):
    """What is remembered of a record that has others in it, or that spans batches."""

    title: int = NO_TITLE
    name: str = ""
    date: Sequence[str] = ()
    nodes: Sequence[Earlier] = ()
    id: int = NO_ID


_NOTHING = _Known()


class Contexts:
    """Works out the contexts of the records in some whole files, or in the batches of one large file."""

    def __init__(self, language: str, title_fields: Sequence[str]) -> None:
        self._language, self._title_fields = language, title_fields
        self._role_finder = RoleFinder()
        self.unfinished: list[_Known] = []
        """The containers that the last batch left open. They are the first rows of the next."""

    def of(self, batch: Batch, shape: Shape, keyed: set[int]) -> list[str]:
        """Return each row's packed context. `keyed` has the records that are the values of a map."""
        records = batch.is_record.nonzero()[0]
        outer = np.where(batch.depth[records] > 0, batch.record[batch.parent[records]], -1).tolist()
        has_inner = {*outer, *batch.container.nonzero()[0].tolist()}
        nth, dates = _places_in_records(batch), _dates(batch, has_inner)
        titles, keyed, ids, usual = self._role_finder.roles(shape, keyed, nth)
        numbers = _numbers(shape, has_inner - titles.keys() - keyed) if shape.has_finer_records else {}
        chosen = chosen_title_rows(batch, shape, self._title_fields)
        titles, keyed = titles | chosen, keyed - chosen.keys()
        earlier, self.unfinished = dict(enumerate(self.unfinished)), []
        inside = {-1: Context(language=self._language)}  # By record: what those just inside it start from.
        packed: dict[tuple[int, ...], str] = {}  # Neighbours mostly have the same context.
        contexts = [""] * len(batch)
        for row, above in zip(records.tolist(), outer, strict=True):
            title, name, date, nodes, id = earlier.get(row, _NOTHING)
            found = titles.get(row)
            if title == NO_TITLE and row in keyed and (found is None or batch.parent[found] != row):
                title, name = KEY_IS_TITLE, unescape(shape.name[row])
            elif title == NO_TITLE and found is not None:
                title = len(nodes) + nth.item(found)
                name = as_read(title_text(shape, found))[:_MAX_OUTER_TITLE] if row in has_inner else ""
            if id in (NO_ID, KEY_IS_ID) and row in ids:
                id = KEY_IS_ID if ids[row] == row else len(nodes) + nth.item(ids[row])
            around, bits = inside[above], usual.get(row, 0)
            if row in has_inner:
                date, name = date or dates.get(row, ()), name or numbers.get(row, "")
                within = [*around.within, name][-_MAX_OUTER_RECORDS:] if name else around.within
                inside[row] = around._replace(within=within, date=date or around.date)
                if batch.unfinished[row]:
                    self.unfinished.append(_Known(title, name, date, [*nodes, *_own_nodes(batch, row)], id))
                else:
                    contexts[row] = around._replace(title=title, earlier=nodes, id=id, usual=bits).packed()
                continue
            if (key := (title, above, id, bits)) not in packed:
                packed[key] = around._replace(title=title, id=id, usual=bits).packed()
            contexts[row] = packed[key]
        return contexts


def _numbers(shape: Shape, records: set[int]) -> dict[int, str]:
    """Return a name such as `chapter 3` for each of some untitled records that has a number."""
    batch, names = shape.batch, dict[int, str]()
    for record in records - {-1}:
        own = unescape(shape.name[record])
        for row in islice(shape.children(record), _MAX_BEFORE_NUMBER):
            label, text = shape.name[row], batch.texts[row].strip()
            is_named_so = own.startswith(label)  # As `chapter` is in one of the `chapters`.
            if own and text.isdigit() and len(text) <= 4 and (is_named_so or _NUMBER_LABEL.fullmatch(label)):
                names.setdefault(record, f"{label if is_named_so else own} {text}")
    return names


def _dates(batch: Batch, records: set[int]) -> dict[int, Sequence[str]]:
    """Return the name and text of the first year or date in each of some records."""
    is_date = np.array([_DATE_LABEL.fullmatch(name) is not None for name in batch.names])[batch.label]
    dates: dict[int, Sequence[str]] = {}
    for row in (is_date & np.isin(batch.record, list(records))).nonzero()[0].tolist():
        record, text = batch.record.item(row), batch.texts[row].strip()
        if (
            record not in dates
            and batch.depth[row] - batch.depth[record] <= 2
            and _YEAR_FIRST.fullmatch(text)
        ):
            labels = (unescape(batch.names[batch.label[each]]).removeprefix("@") for each in (record, row))
            dates[record] = ".".join(filter(None, labels)), text
    return dates


def _places_in_records(batch: Batch) -> Ints:
    """Return each row's place among the own nodes of its record, from 0."""
    order = order_by(batch.record)
    nth = np.empty_like(order)
    nth[order] = places(firsts(batch.record[order]))
    return nth


def _own_nodes(batch: Batch, record: int) -> list[Earlier]:
    return [
        (batch.depth.item(row), batch.names[batch.label[row]], batch.texts[row])
        for row in (batch.record == record).nonzero()[0].tolist()[1:]
    ]
