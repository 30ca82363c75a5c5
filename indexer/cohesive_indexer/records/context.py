"""What is stored with a record beside its nodes."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from cohesive_indexer.records.loose import ENGLISH

NO_TITLE = -1
KEY_IS_TITLE = 0
"""The record is a value of a map, and its own label names it."""
NO_ID = -1
KEY_IS_ID = 0
"""The record stands under a key in JSON, and has no field for its id."""
MAX_USUAL = 62

Earlier = tuple[int, str, str]
"""A node's depth, label and text."""
OuterValue = tuple[str, str, bool]
"""The name and text of a value of an outer record, and whether it is a JSON number or boolean."""

_dumps = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Context(NamedTuple):
    title: int = NO_TITLE
    """The title is this one of the record's own nodes, in document order, the root being 0."""
    within: Sequence[str] = ()
    """The titles of the records around it, outermost first."""
    date: Sequence[str] = ()
    """The name and text of the year or date of the nearest record around it that has one."""
    language: str = ENGLISH
    earlier: Sequence[Earlier] = ()
    """For a container, these are its own nodes in earlier batches."""
    outer: Sequence[OuterValue] = ()
    """The short values of the records around it, the nearest first. Only a format with `FIELDS` has them."""
    id: int = NO_ID
    """The record's own id is this one of its nodes, counted as for `title`. It needs `FINER_RECORDS`."""
    usual: int = 0
    """Bit `n` is set if its node `n` has a value that most records of its kind in its file have too.

    Only `FINER_RECORDS` sets any, and only for the first `MAX_USUAL` nodes. `is_usual` reads them.
    """
    id_labels: Sequence[str] = ()
    """In its file, the codes under these labels are ids too, since other records refer to them."""
    referring_labels: Sequence[str] = ()
    """In its file, the plain words under these labels are the ids of other records."""

    def is_usual(self, node: int) -> bool:
        """Say whether one of its own nodes tells little, because most records have the same value there."""
        return bool(self.usual >> node & 1)

    def packed(self) -> str:
        """Return the context as JSON, without the defaults at its end."""
        length = len(self)
        while length and self[length - 1] == _DEFAULT[length - 1]:
            length -= 1
        return _dumps(self[:length])[1:-1]

    @classmethod
    def unpacked(cls, packed: str) -> "Context":
        return cls(*json.loads(f"[{packed}]"))


_DEFAULT = Context()
