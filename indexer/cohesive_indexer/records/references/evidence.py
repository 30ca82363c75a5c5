"""Finds the fields whose values are plain words, but are the ids of other records in the same file.

Neither the label nor any one value shows that `"borders": ["ESP"]` is a reference. All its values do.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_indexer.records.context import KEY_IS_ID, Context
from cohesive_indexer.records.references.keys import looks_like_ids
from cohesive_indexer.records.references.labels import Says, meaning_of
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.labels import unescape

FEWEST_RECORDS = 3
SHARE = 0.8
"""This share of a field's different values must be ids."""

_SAMPLE = 48
_FEWEST_CODES = 8
_LONGEST_WORD = 40
_MOST_IDS = 200_000
_is_capitals = re.compile("[A-Z]{2,4}").fullmatch


class WordEvidence:
    """Judges some whole files, or the batches of one large file. A verdict holds for the later batches."""

    def __init__(self) -> None:
        self._ids: dict[str, set[str]] = {}
        """The file's ids: under "" the records' own, and others under the label of their field."""
        self._verdicts: dict[str, str] = {}
        """For each label that refers, the key in `_ids` of what it refers to."""

    def added_to(self, batch: Batch, contexts: list[str]) -> list[str]:
        """Return the packed contexts, with `id_labels` and `referring_labels` where a file has any."""
        records = (batch.is_record & ~batch.unfinished).nonzero()[0]
        for file in (np.bincount(batch.file[records]) >= (1 if batch.part else FEWEST_RECORDS)).nonzero()[0]:
            if not batch.part:
                self._ids, self._verdicts = {}, {}
            rows = np.arange(*batch.file.searchsorted([file, file + 1]))
            own = records[slice(*records.searchsorted([rows[0], rows[-1] + 1]))].tolist()
            unpacked = {each: Context.unpacked(each) for each in {contexts[row] for row in own}}
            ids = _word_ids(batch, rows, own, [unpacked[contexts[row]] for row in own])
            self._judge(batch, rows, ids)
            if self._verdicts:
                codes, referring = sorted(set(self._verdicts.values()) - {""}), sorted(self._verdicts)
                packed = {
                    old: each._replace(id_labels=codes, referring_labels=referring).packed()
                    for old, each in unpacked.items()
                }
                for row in own:
                    contexts[row] = packed[contexts[row]]
        return contexts

    def _judge(self, batch: Batch, rows: Ints, own_ids: dict[int, str]) -> None:
        fields, texts = dict(_short_fields(batch, rows)), batch.texts
        by_record = {"": own_ids} | {
            label: codes for label, some in fields.items() if (codes := _codes(batch, some))
        }
        for label, ids in by_record.items():
            if ids and len(self._ids.setdefault(label, set())) < _MOST_IDS:
                self._ids[label].update(ids.values())
        for label, some in fields.items() if self._ids else ():
            if label in by_record or meaning_of(label, None).says not in (Says.NOTHING, Says.KIND):
                continue
            sample = _sample(some)
            for target, known in self._ids.items():
                own = by_record.get(target, {})
                others = [texts[row] for row in sample if texts[row] != own.get(batch.record.item(row))]
                values = set(others)
                is_enough = 2 * len(others) > len(sample) and len(values) >= (_FEWEST_CODES if target else 2)
                if is_enough and len(values & known) >= SHARE * len(values):
                    self._verdicts.setdefault(label, target)


def _sample(rows: Ints) -> list[int]:
    sample: list[int] = rows[:: -(-len(rows) // _SAMPLE)].tolist()
    return sample


def _word_ids(
    batch: Batch, rows: Ints, records: Sequence[int], contexts: Sequence[Context]
) -> dict[int, str]:
    """Return each record's id, if a sample shows that some are plain words."""
    id_node = np.full(len(batch), -1)
    id_node[records] = [each.id - len(each.earlier) if each.id >= 0 else -1 for each in contexts]
    rows = rows[order_by(batch.record[rows])]
    rows = rows[places(firsts(batch.record[rows])) == id_node[batch.record[rows]]]

    def id_at(row: int) -> str:
        is_key = id_node[batch.record[row]] == KEY_IS_ID
        return unescape(batch.names[batch.label[row]]) if is_key else batch.texts[row]

    if not len(rows) or not any(
        id[:1].isalpha() and not looks_like_ids(id) for id in map(id_at, _sample(rows))
    ):
        return {}
    return dict(zip(batch.record[rows].tolist(), map(id_at, rows.tolist()), strict=True))


def _short_fields(batch: Batch, rows: Ints) -> Iterator[tuple[str, Ints]]:
    """Yield each label with those of its rows that have a short text."""
    length = batch.text_length[rows]
    rows = rows[(length > 0) & (length <= _LONGEST_WORD) & ~batch.is_record[rows]]
    rows = rows[order_by(batch.label[rows])]
    for some in np.split(rows, firsts(batch.label[rows]).nonzero()[0][1:]):
        if len(some) > 1:
            yield batch.names[batch.label[some[0]]], some


def _codes(batch: Batch, rows: Ints) -> dict[int, str]:
    """Return each record's code if these rows are a field of different capitals, as `ESP` and `FRA` are."""
    if len(rows) < _FEWEST_CODES or not all(_is_capitals(batch.texts[row]) for row in _sample(rows)):
        return {}
    codes = dict(zip(batch.record[rows].tolist(), map(batch.texts.__getitem__, rows.tolist()), strict=True))
    is_one_each = len(set(codes.values())) == len(rows) and batch.is_record[batch.parent[rows]].all()
    return codes if is_one_each else {}
