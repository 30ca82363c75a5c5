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
from itertools import starmap
from json.encoder import encode_basestring as _quoted
from operator import add
from typing import NamedTuple, cast

import numpy as np

from cohesive_base.arrays import Ints, firsts, numbered, runs
from cohesive_es.stores.elastic.formats.joining import joined
from cohesive_es.stores.elastic.formats.mapping import AMOUNTS, COLUMNS, FIELD_NAMES, REPEATS, SLOTS
from cohesive_es.stores.protocols.records import Column
from cohesive_indexer.fields.field import Field, Origin, last_step
from cohesive_indexer.fields.keyed import BatchKeys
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
_LIST_BITS, _TERM_BITS = len(_LISTS).bit_length(), 30
_RECORDS_AT_ONCE = 512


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


def column_lists(found: BatchKeys, roots: Ints) -> Iterator[str]:
    """For the root of each record: all its terms, as further members of its JSON document."""
    columns, table = list(starmap(Column, found.columns)), _TermTable()
    _add_keys(table, found, columns)
    _add_amounts(table, found, columns)
    row, column, _ = _counted(found.row, found.column[found.which])
    table.add(COLUMNS, list(map(column_term, columns)), column, row)
    fields, field = numbered([each.field for each in columns])
    row, field, _ = _counted(row, field[column])
    table.add(FIELD_NAMES, list(map(field_term, fields)), field, row)
    return table.written(roots)


class _TermTable:
    """Gathers terms as *entries*: a record's row, the number of a list, and that of a term, in one number."""

    def __init__(self) -> None:
        self._strings = [f'],"{name}":[' for name in _LISTS] + [","]
        self._entries: list[Ints] = []

    def add(self, lists: str | Ints, terms: list[str], which: Ints, row: Ints) -> None:
        """Give `row[i]` the term `terms[which[i]]`, in the named list or in that numbered `lists[i]`."""
        in_list = _NUMBER_OF_LIST[lists] if isinstance(lists, str) else lists
        self._entries.append((row << _LIST_BITS | in_list) << _TERM_BITS | which + len(self._strings))
        self._strings += map(_quoted, terms)

    def written(self, roots: Ints) -> Iterator[str]:
        """Each term comes after a piece of punctuation, which may close one list and open the next."""
        strings, entries = np.array(self._strings, dtype=object), np.concatenate(self._entries)
        del self._strings, self._entries
        entries.sort()
        for start in range(0, len(roots), _RECORDS_AT_ONCE):
            some = roots[start : start + _RECORDS_AT_ONCE]
            first, stop = entries.searchsorted(np.array([some[0], some[-1] + 1]) << _LIST_BITS + _TERM_BITS)
            place, term = np.divmod(entries[first:stop], 1 << _TERM_BITS)
            row, in_list = np.divmod(place - (some[0] << _LIST_BITS), 1 << _LIST_BITS)
            pieces = np.column_stack([np.where(firsts(place), in_list, len(_LISTS)), term]).ravel()
            for each in joined("", strings, pieces, row.repeat(2), some - some[0]):
                yield each and each[1:] + "]"


def _add_keys(table: _TermTable, found: BatchKeys, columns: list[Column]) -> None:
    """A record that has a key several times gets a further term, which says how often."""
    places = list(map(terms_of, columns))
    prefixes = map([each.prefix for each in places].__getitem__, found.column.tolist())
    terms, term = numbered(list(map(add, prefixes, found.keys)))
    slot = np.empty(len(terms), dtype=np.int64)
    slot[term] = np.array([_NUMBER_OF_LIST[each.field] for each in places], dtype=np.int64)[found.column]
    row, term, times = _counted(found.row, term[found.which])
    table.add(slot[term], terms, term, row)
    again = (times > 1).nonzero()[0]
    pairs, pair = numbered(list(zip(term[again].tolist(), times[again].tolist(), strict=True)))
    table.add(REPEATS, [f"{terms[at]} {often}" for at, often in pairs], pair, row[again])


def _add_amounts(table: _TermTable, found: BatchKeys, columns: list[Column]) -> None:
    """An amount that a record has several times is just listed twice."""
    in_list = np.array([_NUMBER_OF_LIST.get(amounts_of(each), -1) for each in columns], dtype=np.int64)
    in_list = in_list[found.column]
    keys = (in_list >= 0).nonzero()[0]
    amounts = map(_amount, map(found.keys.__getitem__, keys.tolist()))
    pairs, pair = numbered(list(zip(in_list[keys].tolist(), amounts, strict=True)))
    held = (in_list >= 0)[found.which].nonzero()[0]
    row, pair, times = _counted(found.row[held], pair[keys.searchsorted(found.which[held])])
    row, pair = (each.repeat(np.minimum(times, 2)) for each in (row, pair))
    lists = np.array([number for number, _ in pairs], dtype=np.int64)
    table.add(lists[pair], [str(amount) for _, amount in pairs], pair, row)


def _counted(row: Ints, which: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the distinct pairs of a row and a number, and how often each is given."""
    pairs = np.sort(row << _TERM_BITS | which)
    starts, times = runs(pairs)
    return pairs[starts] >> _TERM_BITS, pairs[starts] & (1 << _TERM_BITS) - 1, times


def _amount(key: str) -> int:
    numerator, denominator = number_of(key).as_integer_ratio()
    amount, rest = divmod(numerator * 10**AMOUNT_DECIMALS, denominator)
    return EXACT_AMOUNTS if rest or abs(amount) > EXACT_AMOUNTS else amount


def _digest(*parts: str) -> bytes:
    return hashlib.blake2b(json.dumps(parts).encode(), digest_size=12).digest()


def _id(digest: bytes) -> str:
    return urlsafe_b64encode(digest)[:ID_LENGTH].decode()
