"""Hands the short fields of a record down to the records inside it, as a volume's year goes to its papers."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from cohesive_base.errors import InputError
from cohesive_base.formats import FIELDS
from cohesive_indexer.fields.columns import own_nodes, values_of_record
from cohesive_indexer.fields.field import ANY_KEY, kind_of
from cohesive_indexer.fields.naming import NodeValue
from cohesive_indexer.records.context import Context, OuterValue
from cohesive_indexer.trees.batch import Batch

MAX_CHARS = 200
MAX_STEPS = 2
MAX_OF_A_RECORD = 16
MAX_IN_ALL = 32
"""So many fields are handed down by one record, and by all those around a record together."""

_Handed = dict[str, list[OuterValue]]
"""Values by the name of their field."""


class OuterValues:
    """Adds to the contexts of a stream of marked batches."""

    def __init__(self) -> None:
        self._unfinished: list[_Handed] = []
        """What the containers that the last batch left open hand down. The next begins with them."""

    def added(self, items: Iterable[Batch | InputError]) -> Iterator[Batch | InputError]:
        return map(self._add, items)

    def _add(self, batch: Batch | InputError) -> Batch | InputError:
        if isinstance(batch, InputError) or not FIELDS.is_in(batch.format):
            return batch
        earlier, self._unfinished = dict(enumerate(self._unfinished if batch.part else ())), []
        inner = (batch.is_record & (batch.depth > 0)).nonzero()[0]
        around = dict(zip(inner.tolist(), batch.record[batch.parent[inner]].tolist(), strict=True))
        givers = np.union1d(list(around.values()), batch.unfinished.nonzero()[0]).astype(np.int64)
        if not len(givers):
            return batch
        handed: dict[int, _Handed] = {}
        for row, nodes in zip(givers.tolist(), own_nodes(batch, givers), strict=True):
            kind = kind_of(nodes.names[0], batch.pointers[row])
            found = _short(values_of_record(nodes, bool(batch.pointers[row])), kind)
            own = _merged(earlier.get(row, {}), found, MAX_OF_A_RECORD)
            self._unfinished += [own] if batch.unfinished[row] else []
            handed[row] = _merged(own, handed.get(around.get(row, -1), {}), MAX_IN_ALL)
        contexts, packed = list(batch.contexts), dict[tuple[str, int], str]()
        for row, above in around.items():
            if handed[above] and not batch.unfinished[row]:
                if (key := (contexts[row], above)) not in packed:
                    outer = [value for values in handed[above].values() for value in values]
                    packed[key] = Context.unpacked(contexts[row])._replace(outer=outer).packed()
                contexts[row] = packed[key]
        return batch.with_records(batch.is_record, contexts)


def _short(values: Iterable[NodeValue], kind: str) -> _Handed:
    """The fields near the top that are short in all, the highest first, with names like `volume.year`."""
    by_name: _Handed = {}
    for _, name, text, is_literal in values:
        if text and name.count(".") < MAX_STEPS:
            by_name.setdefault(name, []).append((name, text, is_literal))
    short: _Handed = {}
    for name in sorted(by_name, key=lambda name: name.count(".")):
        if sum(len(text) + 2 for _, text, _ in by_name[name]) <= MAX_CHARS:
            outer_name = name if kind in ("", ANY_KEY) else f"{kind}.{name.rpartition('.')[2]}"
            short.setdefault(outer_name, [(outer_name, *value[1:]) for value in by_name[name]])
    return short


def _merged(first: _Handed, second: _Handed, most: int) -> _Handed:
    return dict(islice((first | second | first).items(), most))
