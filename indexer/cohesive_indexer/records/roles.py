"""Finds in each record the nodes that play a role: its title, its id, and the values that tell little."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by
from cohesive_indexer.records import wording
from cohesive_indexer.records.context import MAX_USUAL
from cohesive_indexer.records.kinds import FEWEST, NEARLY_ALL, Kind, Path, can_be_title, judge
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.standards import OPERATIONS, STANDARDS
from cohesive_indexer.records.titles import is_plain_wrapper, title_rows
from cohesive_indexer.trees.labels import unescape

SAMPLE = 48
"""A kind is judged by so many of its records, spread over the first batch that has it."""


class Roles(NamedTuple):
    """The roles in a batch. A record is given by the row of its root."""

    titles: dict[int, int]
    """The row of each record's title."""
    keyed: set[int]
    """The records that their keys name, unless they have a title among their own children."""
    ids: dict[int, int]
    """The row of each record's id, which is its own row where that is its key."""
    usual: dict[int, int]
    """Each record's `Context.usual`."""


class RoleFinder:
    """Finds the roles in some whole files, or in the batches of one large file."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[int, str], Kind] = {}
        """The kinds judged so far, by their file's number in the batch and their name."""

    def roles(self, shape: Shape, keyed: set[int], nth: Ints) -> Roles:
        """`keyed` are the records that stand under a key, and `nth` is each row's place in its record."""
        labelled = title_rows(shape.batch, shape)
        if not shape.has_finer_records:
            return Roles(labelled, keyed, {}, {})
        names, ids = _by_their_labels(shape, labelled)
        titles = names | _by_standards(shape) | labelled
        kinds, kind_of = self._judge(shape, keyed, titles)
        for path, record, row in _at_paths(shape, kind_of, [kind.title for kind in kinds]):
            is_wanted = record not in titles or kinds[kind_of[record]].has_idle_title
            if is_wanted and can_be_title(shape.batch.texts[row].strip(), path):
                titles[record] = row
        ids |= {row: row for row in keyed - ids.keys() if _is_key_an_id(shape, row)}
        for _, record, row in _at_paths(shape, kind_of, [kind.id for kind in kinds]):
            ids.setdefault(record, row)
        named = {row for row in keyed if _is_key_a_title(shape, row, has_another=row in titles)}
        titles = {row: at for row, at in titles.items() if row not in named or labelled.get(row) == at}
        return Roles(titles, named, ids, _usual(shape, kind_of, kinds, nth))

    def _judge(self, shape: Shape, keyed: Set[int], titles: Mapping[int, int]) -> tuple[list[Kind], Ints]:
        """Return the kinds in a batch, and by each record's row the place of its kind, or -1."""
        kinds: list[Kind] = []
        kind_of = np.full(len(shape.batch), -1)
        for key, rows in _by_kind(shape, keyed):
            if key not in self._kinds and len(rows) >= FEWEST:
                sample = rows[np.linspace(0, len(rows) - 1, min(len(rows), SAMPLE), dtype=int)].tolist()
                are_titled = sum(row in titles for row in sample) >= NEARLY_ALL * len(sample)
                self._kinds[key] = judge(shape, sample, are_titled=are_titled)
            if key in self._kinds:
                kind_of[rows] = len(kinds)
                kinds.append(self._kinds[key])
        return kinds, kind_of


def _is_key_an_id(shape: Shape, row: int) -> bool:
    return bool(shape.batch.pointers[row]) and shape.name[row] not in OPERATIONS


def _is_key_a_title(shape: Shape, row: int, *, has_another: bool) -> bool:
    """A key that is a code, or the method of an operation, names only an object that has no other name."""
    is_weak = shape.name[row] in OPERATIONS or wording.is_code(unescape(shape.name[row]))
    return not (is_weak and (has_another or shape.batch.texts[row]))


def _by_kind(shape: Shape, keyed: Set[int]) -> Iterator[tuple[tuple[int, str], Ints]]:
    """Return the records of each label in each file. The values of maps go by the label above their keys."""
    batch = shape.batch
    numbers = {name: number for number, name in enumerate(batch.names)}
    kind = batch.label.copy()
    for row, name in shape.kinds_of_keyed(keyed).items():
        kind[row] = numbers.setdefault(name, len(numbers))
    rows, names = batch.is_record.nonzero()[0], list(numbers)
    rows = rows[order_by(batch.file[rows], kind[rows], rows)]
    starts = firsts(batch.file[rows], kind[rows]).nonzero()[0].tolist()
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        if stop - start >= FEWEST or batch.part:
            yield (batch.file.item(rows[start]), names[kind[rows[start]]]), rows[start:stop]


def _by_their_labels(shape: Shape, labelled: Mapping[int, int]) -> tuple[dict[int, int], dict[int, int]]:
    """Return the names and the ids whose labels say that they are the record's own, as `order_id` does."""
    batch = shape.batch
    likely = np.array(
        [wording.is_own_id(name, name) or wording.is_own_name(name, name) for name in batch.names]
    )
    is_plain = np.array(list(map(is_plain_wrapper, batch.names)))
    rows = (likely[batch.label] & ~batch.is_record & (batch.text_length > 0)).nonzero()[0]
    above, records = batch.parent[rows], batch.record[rows]
    is_wrapped = (batch.parent[above] == records) & is_plain[batch.label[above]]
    rows = np.append(rows[above == records], rows[is_wrapped])
    names: dict[int, int] = {}
    ids: dict[int, int] = {}
    for row, record in zip(rows.tolist(), batch.record[rows].tolist(), strict=True):
        label, owner = shape.name[row], shape.name[record]
        if wording.is_own_id(label, owner):
            ids.setdefault(record, row)
        if record in labelled or not wording.is_own_name(label, owner) or shape.has_twin[row]:
            continue
        if wording.reads_as_a_name(batch.texts[row].strip()):
            names.setdefault(record, row)
    return names, ids


def _by_standards(shape: Shape) -> dict[int, int]:
    batch, titles = shape.batch, dict[int, int]()
    for standard in STANDARDS:
        if standard.mark not in batch.names:
            continue
        holders = batch.parent[shape.rows_of(standard.mark)]
        holders = holders[(holders >= 0) & (batch.depth[holders] - batch.depth[batch.record[holders]] <= 2)]
        for path in standard.titles:
            rows, tops = _walk_up(shape, tuple(path.split(".")))
            for row in rows[np.isin(tops, holders)].tolist():
                titles.setdefault(batch.record.item(row), row)
    return titles


def _at_paths(shape: Shape, kind_of: Ints, paths: list[Path]) -> Iterator[tuple[Path, int, int]]:
    """Given a path for each kind, yield each record that has its kind's, with the first node there."""
    kinds = defaultdict(list)
    for kind, path in enumerate(paths):
        kinds[path].append(kind)
    for path in filter(None, kinds):
        rows, tops = _walk_up(shape, path)
        fits = np.isin(kind_of[tops], kinds[path]).nonzero()[0]
        fits = fits[firsts(tops[fits])]
        for record, row in zip(tops[fits].tolist(), rows[fits].tolist(), strict=True):
            yield path, record, row


def _walk_up(shape: Shape, path: Path) -> tuple[Ints, Ints]:
    """Return the rows with text that end a path within one record, and for each the row above the path."""
    batch, (numbers, steps) = shape.batch, shape.numbered_steps
    rows = shape.rows_of(path[-1])
    rows = above = rows[batch.text_length[rows] > 0]
    for step in reversed(path):
        fits = (steps[above] == numbers.get(step, -1)) & ~batch.is_record[above]
        rows, above = rows[fits], batch.parent[above[fits]]
    return rows, above


def _usual(shape: Shape, kind_of: Ints, kinds: list[Kind], nth: Ints) -> dict[int, int]:
    batch, (numbers, steps) = shape.batch, shape.numbered_steps
    is_likely = np.zeros(len(numbers), dtype=bool)
    is_likely[[numbers[step] for kind in kinds for step, _ in kind.usual if step in numbers]] = True
    kind = kind_of[batch.record]
    rows = (is_likely[steps] & (kind >= 0) & (nth < MAX_USUAL) & ~batch.container[batch.record]).nonzero()[0]
    values = [each.usual for each in kinds]
    step, texts = shape.step, batch.texts
    pairs = zip(rows.tolist(), kind[rows].tolist(), strict=True)
    rows = np.array(
        [row for row, at in pairs if (step[row], texts[row].strip()) in values[at]], dtype=np.int64
    )
    bits = np.zeros(len(batch), dtype=np.int64)
    np.add.at(bits, batch.record[rows], 1 << nth[rows])
    records = bits.nonzero()[0]
    return dict(zip(records.tolist(), bits[records].tolist(), strict=True))
