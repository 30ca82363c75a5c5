"""How the keys of any number of columns fit into a fixed mapping, on the root document of each record.

A hash of the column chooses one of the mapping's *slots*, and gives a *prefix*. Each key is a term in that
slot, after that prefix. So a column's terms stand together in the order of their keys, whichever other
columns share the slot.
"""

import hashlib
import json
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from functools import lru_cache
from json.encoder import encode_basestring as _quoted
from typing import NamedTuple, cast

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, ranges
from cohesive_es.stores.elastic.formats.joining import joined
from cohesive_es.stores.elastic.formats.mapping import AMOUNTS, COLUMNS, FIELD_NAMES, REPEATS, SLOTS
from cohesive_es.stores.protocols.records import Column
from cohesive_indexer.fields.columns import BatchValues
from cohesive_indexer.fields.field import Field, Origin, last_step
from cohesive_indexer.values.keys import keys_of
from cohesive_indexer.values.numbers import number_of
from cohesive_indexer.values.views import NUMBER

ID_LENGTH = 11
"""A prefix, or the id of a field, has this many characters. None means anything in a regular expression."""

AMOUNT_DECIMALS = 4
"""An *amount* is a number with its point moved so many places to the right."""
EXACT_AMOUNTS = 2**52
"""The server adds exactly below this. It is also the amount of each number that has no exact one."""

_AMOUNTS_OF_SLOT = dict(zip(SLOTS, AMOUNTS, strict=True))
_LISTS = (*SLOTS, *AMOUNTS, REPEATS, COLUMNS, FIELD_NAMES)
_NUMBER_OF_LIST = {name: number for number, name in enumerate(_LISTS)}


class Terms(NamedTuple):
    """The terms that begin with a prefix, in one field of the mapping."""

    field: str
    prefix: str


@lru_cache(maxsize=1 << 14)
def terms_of(column: Column) -> Terms:
    """Return where a column's keys are."""
    digest = _digest(*column.field, column.view)
    return Terms(SLOTS[digest[-1] % len(SLOTS)], _id(digest))


def amounts_of(column: Column) -> str:
    """The field of the mapping that has a column's amounts. Empty unless its keys are numbers."""
    return _AMOUNTS_OF_SLOT[terms_of(column).field] if column.view.startswith(NUMBER) else ""


def repeats_of(column: Column) -> Terms:
    """Where a record says that it has one of a column's keys several times. `read_repeat` reads the rest."""
    return Terms(REPEATS, terms_of(column).prefix)


def read_repeat(rest: str) -> tuple[str, int]:
    """Return the key, and how often the record has it."""
    key, _, times = rest.rpartition(" ")
    return key, int(times)


@lru_cache(maxsize=1 << 14)
def field_id(field: Field) -> str:
    return _id(_digest(*field))


def column_term(column: Column) -> str:
    """Return the term of `COLUMNS` that says that a record has a key in this column."""
    return field_id(column.field) + column.view


def field_term(field: Field) -> str:
    """Return the term of `FIELD_NAMES` that says that a record has this field.

    It begins with the last step.
    """
    return f"{last_step(field.name)} {field.origin} {len(field.kind)} {field.kind}{field.name}"


def read_field(term: str) -> Field:
    _, origin, length, rest = term.split(" ", 3)
    return Field(rest[: int(length)], rest[int(length) :], cast(Origin, origin))


def column_lists(values: BatchValues, roots: Ints) -> Iterator[str]:
    """For the root of each record: all its terms, as further members of its JSON document."""
    table = _TermTable()
    terms = [table.numbers_of(*value) for value in values.distinct]
    if not table.terms:
        return iter([""] * len(roots))
    starts = np.cumsum([0, *map(len, terms)])
    flat = np.fromiter((number for some in terms for number in some), np.int64, starts[-1])
    counts = np.diff(starts)[values.which]
    term, row = flat[ranges(starts[values.which], counts)], values.row.repeat(counts)
    pairs, times = np.unique(row * len(table.terms) + term, return_counts=True)
    row, term = np.divmod(pairs, len(table.terms))
    repeated = ((times > 1) & (table.lists()[term] < _NUMBER_OF_LIST[REPEATS])).nonzero()[0]
    repeats = np.array(list(map(table.repeat, term[repeated].tolist(), times[repeated].tolist())), np.int64)
    return _written(table, np.append(term, repeats), np.append(row, row[repeated]), roots)


class _Places(NamedTuple):
    """Where a column's keys and amounts go, and the numbers of the terms for the column and its field."""

    slot: str
    prefix: str
    amounts: str
    of_column: int
    of_field: int


class _TermTable:
    """Numbers the distinct terms of a batch."""

    def __init__(self) -> None:
        self.terms: list[tuple[str, str]] = []
        """Each is a field of the mapping, and a term."""
        self._numbers: dict[tuple[str, str], int] = {}
        self._columns: dict[tuple[Field, str], _Places] = {}

    def numbers_of(self, field: Field, text: str, is_literal: bool) -> list[int]:
        """Return the terms that a value gives its record: those of its keys, their columns and its field."""
        numbers: list[int] = []
        for view, key in keys_of(text, is_literal):
            places = self._columns.get((field, view)) or self._add(field, view)
            numbers += (self._number(places.slot, places.prefix + key), places.of_column)
            if places.amounts:
                numbers.append(self._number(places.amounts, str(_amount(key))))
        return [*numbers, places.of_field] if numbers else []

    def repeat(self, term: int, times: int) -> int:
        """The further term of a record that has one several times. An amount is just listed twice."""
        name, text = self.terms[term]
        return self._number(REPEATS, f"{text} {times}") if name in _AMOUNTS_OF_SLOT else term

    def lists(self) -> Ints:
        """For each term, a number for its field of the mapping. The slots come first."""
        return np.array([_NUMBER_OF_LIST[name] for name, _ in self.terms])

    def _add(self, field: Field, view: str) -> _Places:
        column = Column(field, view)
        numbers = self._number(COLUMNS, column_term(column)), self._number(FIELD_NAMES, field_term(field))
        self._columns[field, view] = added = _Places(*terms_of(column), amounts_of(column), *numbers)
        return added

    def _number(self, name: str, term: str) -> int:
        number = self._numbers.setdefault(entry := (name, term), len(self.terms))
        if number == len(self.terms):
            self.terms.append(entry)
        return number


def _written(table: _TermTable, term: Ints, row: Ints, roots: Ints) -> Iterator[str]:
    """Each term comes after a piece of punctuation, which may close one list and open the next."""
    in_list = table.lists()[term]
    order = order_by(row, in_list)
    term, row, in_list = term[order], row[order], in_list[order]
    strings = [_quoted(text) for _, text in table.terms] + [f'],"{name}":[' for name in _LISTS] + [","]
    before = np.where(firsts(row, in_list), len(table.terms) + in_list, len(strings) - 1)
    written = joined("", strings, np.column_stack([before, term]).ravel(), row.repeat(2), roots)
    return (each and each[1:] + "]" for each in written)


def _amount(key: str) -> int:
    numerator, denominator = number_of(key).as_integer_ratio()
    amount, rest = divmod(numerator * 10**AMOUNT_DECIMALS, denominator)
    return EXACT_AMOUNTS if rest or abs(amount) > EXACT_AMOUNTS else amount


def _digest(*parts: str) -> bytes:
    return hashlib.blake2b(json.dumps(parts).encode(), digest_size=12).digest()


def _id(digest: bytes) -> str:
    return urlsafe_b64encode(digest)[:ID_LENGTH].decode()
