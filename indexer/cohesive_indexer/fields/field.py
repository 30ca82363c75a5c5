"""A field: a named value of the records of one kind."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from cohesive_indexer.records.context import OuterValue
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.labels import unescape

ANY_KEY = "*"
"""The kind of the JSON records that stand under a key. The keys of a map would each make a kind."""
_MAX_KIND = 100

Origin = Literal["own", "outer", "shadowed"]
"""Whose value it is: the record's own, or that of a record around it.

An outer value is *shadowed* where the record, or a nearer one around it, has a field that ends alike.
"""


class Field(NamedTuple):
    kind: str
    """The label of the records that have it, or `ANY_KEY`."""
    name: str
    origin: Origin = "own"


def kind_of(label: str, pointer: str) -> str:
    """The kind of a record, from the stored label and pointer of its root."""
    is_under_a_key = bool(label) and pointer.rpartition(POINTER_MARK)[2][1:] == label
    return ANY_KEY if is_under_a_key else unescape(label)[:_MAX_KIND]


@lru_cache(maxsize=1 << 14)
def last_step(name: str) -> str:
    """The end of a name, in lower case and without its punctuation: `playcount` for `track.Play Count`."""
    return "".join(filter(str.isalnum, name.rpartition(".")[2].lower()))


def outer_fields(kind: str, own_names: Iterable[str], outer: Sequence[OuterValue]) -> Iterator[Field]:
    """The field that each of a record's outer values belongs to. Those of nearer records come first."""
    taken = set(map(last_step, own_names))
    for name, values in groupby(value[0] for value in outer):
        field = Field(kind, name, "shadowed" if last_step(name) in taken else "outer")
        yield from (field for _ in values)
        taken.add(last_step(name))
