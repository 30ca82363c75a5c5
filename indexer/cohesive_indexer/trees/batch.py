"""A batch: nodes as columns, in document order. What the indexer hands to a store."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, lengths_of, order_by
from cohesive_base.caching import cached_property
from cohesive_indexer.trees.joined import JoinedTexts
from cohesive_indexer.trees.labels import is_title
from cohesive_indexer.words.mixed import OPEN

POINTER_MARK = "\x03"
"""Stands before each step of a JSON node's pointer."""


class FileInfo(NamedTuple):
    """A file, or a document given by id: the unit that is replaced and removed."""

    name: str
    stamp: str = ""
    """The stamp differs when the content does. It is empty where that cannot be told."""
    origin: str = ""
    """The archive that holds a file; for a document, how it came."""


class Contents(NamedTuple):
    """What a batch holds, without its rows."""

    files: Sequence[FileInfo]
    nodes: Sequence[int]
    """How many nodes of each file are finished, in this batch and the earlier ones of that file."""
    part: int
    complete: bool


@dataclass(frozen=True)
class Batch:
    """Whole files, or one part of a large file. A region is never cut, so only containers span batches.

    Such a container has a row in each batch that it spans, which makes every batch a forest. Only the
    last of these rows has its text and words; the others are *unfinished*.
    """

    files: Sequence[FileInfo]
    names: Sequence[str]
    """The distinct labels, as steps of a path."""
    # One entry per row:
    file: Ints
    label: Ints
    depth: Ints
    step: Ints
    """The last step of the Dewey code. A root's is its tree's number in the file."""
    container: Bools
    unfinished: Bools
    texts: Sequence[str]
    pointers: Sequence[str]
    """These are the nodes' JSON Pointers, which are empty for XML."""
    format: int
    """This is the format of the index that the batch is for. Format 1 keeps none of the next five columns."""
    line: Ints
    """Where the node begins in its source file, from 1; 0 if that is not known."""
    place: Ints
    """What its step of an XPath needs beside the label. Below 2 ** 32; a store need not know more."""
    forms: Sequence[str]
    """How the source spells the node, beyond label and text. Mostly empty; a store need not know more."""
    is_record: Bools
    """Which rows are the roots of records. Every root of a tree is one, and so is every container."""
    contexts: Sequence[str]
    """On the finished root of a record: what `find` needs beside its nodes. A store need not know more."""
    part: int = 0
    """How many batches of the same file came just before."""
    earlier_nodes: int = 0
    """This many nodes of the file were finished in earlier batches."""
    complete: bool = True
    """False when more of the file follows."""

    def __len__(self) -> int:
        return len(self.depth)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the texts joined and the numbers narrow, which takes much less time and memory."""
        state: dict[str, Any] = {**vars(self), "texts": None, "joined": self.joined}
        return {name: _narrow(value) if _is_ints(value) else value for name, value in state.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = value.astype(np.int64) if _is_ints(value) else value
        vars(self)["texts"] = self.joined.texts()

    @property
    def weight(self) -> int:
        return weigh(len(self), int(self.text_length.sum()) + sum(map(len, filter(None, self.pointers))))

    @cached_property
    def joined(self) -> JoinedTexts:
        return JoinedTexts.of(self.texts)

    @cached_property
    def text_length(self) -> Ints:
        return lengths_of(self.texts)

    @cached_property
    def mixed_rows(self) -> list[int]:
        """Return the rows that have both text and child elements."""
        has_children = self.container.copy()  # Those of a container may be in an earlier batch.
        has_children[:-1] |= self.depth[1:] > self.depth[:-1]
        rows = (has_children & (self.text_length > 0)).nonzero()[0].tolist()
        return [row for row in rows if OPEN in self.texts[row]]

    @cached_property
    def parent(self) -> Ints:
        return parents(self.depth)

    @cached_property
    def region(self) -> Ints:
        """Return the row of the highest ancestor, or self, that is no container.

        A container has its own row.
        """
        is_top = (self.parent < 0) | self.container[self.parent]
        return np.maximum.accumulate(np.arange(len(self)) * is_top)

    @cached_property
    def record(self) -> Ints:
        """Return the row of the nearest ancestor, or self, that is the root of a record."""
        record = np.where(self.is_record, np.arange(len(self)), self.parent)
        while (open_ := ~self.is_record[record]).any():
            record[open_] = record[record[open_]]
        return record

    @cached_property
    def is_title(self) -> Bools:
        """Find which rows name their parent for a reader.

        That is the first child with text and a label such as `title` or `name`; where a region has
        none, and no text of its own, its first child with text. A child whose label repeats among its
        siblings is one of a list, and names nothing.
        """
        has_text = self.text_length > 0
        labelled = np.array([is_title(name) for name in self.names], dtype=bool)[self.label]
        in_region = self.region != np.arange(len(self))
        is_fallback = (self.parent == self.region) & ~has_text[self.region]
        rows = (in_region & (labelled | is_fallback)).nonzero()[0]
        rows = rows[order_by(self.parent[rows], self.label[rows])]
        first = firsts(self.parent[rows], self.label[rows])
        rows = np.sort(rows[first & np.roll(first, -1) & has_text[rows]])
        rows = rows[order_by(self.parent[rows], ~labelled[rows])]
        chosen = np.zeros(len(self), dtype=bool)
        chosen[rows[firsts(self.parent[rows])]] = True
        return chosen

    def with_records(self, is_record: Bools, contexts: Sequence[str]) -> Batch:
        """Return a copy with these records. It keeps what has been worked out, as far as that still holds."""
        copy = replace(self, is_record=is_record, contexts=contexts)
        known = {name: value for name, value in vars(self).items() if name not in vars(copy)}
        if is_record is not self.is_record:
            known.pop("record", None)
        vars(copy).update(known)
        return copy

    def contents(self) -> Contents:
        nodes = np.bincount(self.file[~self.unfinished], minlength=len(self.files))
        return Contents(self.files, (nodes + self.earlier_nodes).tolist(), self.part, self.complete)


def _is_ints(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "i"


def _narrow(values: Ints) -> Array:
    return values.astype(np.min_scalar_type(-1 - max(values.max(initial=0), -values.min(initial=0))))


def concatenate(batches: Sequence[Batch]) -> Batch:
    """Join several batches of whole files into one."""
    files: list[FileInfo] = []
    names: dict[str, int] = {}
    file, label = [], []
    for batch in batches:
        file.append(batch.file + len(files))
        files += batch.files
        label.append(np.array([names.setdefault(name, len(names)) for name in batch.names])[batch.label])
    return Batch(
        files=files,
        names=list(names),
        file=np.concatenate(file),
        label=np.concatenate(label),
        depth=np.concatenate([batch.depth for batch in batches]),
        step=np.concatenate([batch.step for batch in batches]),
        container=np.concatenate([batch.container for batch in batches]),
        unfinished=np.concatenate([batch.unfinished for batch in batches]),
        texts=[text for batch in batches for text in batch.texts],
        pointers=[pointer for batch in batches for pointer in batch.pointers],
        format=batches[0].format,
        line=np.concatenate([batch.line for batch in batches]),
        place=np.concatenate([batch.place for batch in batches]),
        forms=[form for batch in batches for form in batch.forms],
        is_record=np.concatenate([batch.is_record for batch in batches]),
        contexts=[context for batch in batches for context in batch.contexts],
    )


def weigh(nodes: int, chars: int) -> int:
    """Estimate the memory and time that indexing takes, in nodes: 60 characters take about as much as one."""
    return nodes + chars // 60


def parents(depth: Ints) -> Ints:
    """Return each row's parent in a forest in document order: the last row before it one level up.

    A root has -1.
    """
    rows = len(depth)
    order = order_by(depth)
    by_level = depth[order] * rows + order
    parent = np.empty(rows, dtype=np.int64)
    parent[order] = order[by_level.searchsorted(by_level - rows) - 1]
    parent[depth == 0] = -1
    return parent
