"""The titles that a user chose by naming their fields, in place of a guess."""

from collections.abc import Sequence

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, order_by
from cohesive_indexer.records.naming import label_key, label_keys
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.labels import local_name


def chosen_title_rows(batch: Batch, shape: Shape, fields: Sequence[str]) -> dict[int, int]:
    """Map each record that has one of these fields to the first of them that it has. Both are given as rows.

    A field is named by any ending of its dotted path. Among several nodes of one name, the highest wins.
    """
    if not fields:
        return {}
    labels = _Labels(shape)
    has_text = np.append(0, batch.text_length.cumsum())
    can_name = (has_text[shape.ends] > has_text[:-1]) & ~batch.is_record
    titles: dict[int, int] = {}
    for field in reversed(fields):
        for by_ending in (True, False):
            rows = labels.named(field, by_ending=by_ending)
            rows = rows[can_name[rows]]
            rows = rows[order_by(batch.record[rows], batch.depth[rows], rows)]
            rows = rows[firsts(batch.record[rows])]
            titles.update(zip(batch.record[rows].tolist(), rows.tolist(), strict=True))
    return titles


class _Labels:
    """The labels of a batch's rows, which for the value of a pair include its key."""

    def __init__(self, shape: Shape) -> None:
        self._batch = shape.batch
        numbers, self._key = shape.numbered_steps
        self._keys = list(map(label_keys, numbers))

    def named(self, field: str, *, by_ending: bool) -> Ints:
        """Return the rows that a field means, as a dotted path or as one label that has dots in it."""
        *way, last = field.split(".")
        rows = above = self._meant(last, by_ending).nonzero()[0]
        for step in reversed(way):
            above = self._batch.parent[above]
            fits = (above >= 0) & self._meant(step, by_ending)[above]
            rows, above = rows[fits], above[fits]
        return np.append(rows, self._meant(field, by_ending).nonzero()[0]) if way else rows

    def _meant(self, name: str, by_ending: bool) -> Bools:
        wanted = {label_key(name), label_key(local_name(name))}
        is_meant = np.array(
            [bool(wanted & whole or (by_ending and wanted & endings)) for whole, endings in self._keys]
        )
        meant: Bools = is_meant[self._batch.label] | is_meant[self._key]
        return meant
