"""Marks the records in a stream of batches, and gives each its context."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cohesive_base.arrays import Bools, firsts, order_by, places
from cohesive_base.errors import InputError
from cohesive_base.formats import RECORDS
from cohesive_indexer.reading.sources import JSON_LINES_SUFFIXES, suffix
from cohesive_indexer.records.inference import Inference, Roots
from cohesive_indexer.records.loose import ENGLISH
from cohesive_indexer.records.references.evidence import WordEvidence
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.surroundings import Contexts
from cohesive_indexer.trees.batch import Batch, FileInfo
from cohesive_indexer.trees.labels import local_name, unescape
from cohesive_indexer.words.analyzer import label_word

MAX_OWN_NODES = 10_000
"""Once a container has so many nodes of its own, each further child is a record."""


@dataclass(frozen=True)
class RecordOptions:
    labels: tuple[str, ...] = ()
    """The labels of the records, in place of a guess."""
    language: str = ENGLISH
    title: tuple[str, ...] = ()
    """The fields that name a record, in place of a guess. A record takes the first that it has."""


class Marker:
    def __init__(self, options: RecordOptions, is_one_record: Callable[[FileInfo], bool]) -> None:
        self._options, self._is_one_record = options, is_one_record
        self._labels = {label_word(form) for label in options.labels for form in (label, local_name(label))}
        self.taken: Counter[str] = Counter()
        """How many records of each label the finished files have."""
        # Of the file that is being read:
        self._inference = Inference("files")
        self._contexts = Contexts(options.language, options.title)
        self._pending: Counter[str] = Counter()
        self._evidence = WordEvidence()

    def marked(self, items: Iterable[Batch | InputError]) -> Iterator[Batch | InputError]:
        return map(self._mark, items)  # Unlike a generator, this holds on to no batch.

    def _mark(self, batch: Batch | InputError) -> Batch | InputError:
        if isinstance(batch, InputError) or not RECORDS.is_in(batch.format):
            return batch
        if not batch.part:
            self._contexts, self._pending = Contexts(self._options.language, self._options.title), Counter()
            self._evidence = WordEvidence()
        if not len(batch):  # A file of several trees may end just after a cut.
            self._count(batch, {})
            return batch
        shape = Shape(batch)
        is_record, keyed = self._records(batch, shape)
        batch = batch.with_records(is_record, batch.contexts)
        if (overflow := self._overflow(batch)).any():
            batch = batch.with_records(is_record | overflow, batch.contexts)
        self._count(batch, shape.kinds_of_keyed(keyed))
        shape.take_records(batch)
        contexts = self._contexts.of(batch, shape, keyed)
        if shape.has_finer_records:
            contexts = self._evidence.added_to(batch, contexts)
        return batch.with_records(batch.is_record, contexts)

    def _records(self, batch: Batch, shape: Shape) -> tuple[Bools, set[int]]:
        """Find which rows are records, and those of them that are the values of a map."""
        is_record = batch.container | (batch.depth == 0)
        keyed: set[int] = set()
        if self._labels:
            named = np.array([label_word(unescape(name)) in self._labels for name in batch.names])
            return is_record | named[batch.label], keyed
        roots = (batch.depth == 0).nonzero()[0]
        bounds = batch.file[roots].searchsorted(np.arange(len(batch.files) + 1)).tolist()
        has_containers = set(batch.file[batch.container].tolist())
        for number, (file, (start, stop)) in enumerate(zip(batch.files, pairwise(bounds), strict=True)):
            is_json = bool(batch.pointers[roots[start]])
            kind: Roots = "files"
            if self._is_one_record(file) or (is_json and suffix(file.name) in JSON_LINES_SUFFIXES):
                kind = "documents"
            elif is_json and stop - start > 1:
                kind = "items" if shape.has_finer_records else "documents"
            if not batch.part:
                self._inference = Inference(kind)
            if kind != "documents" or number in has_containers:
                records, values = self._inference.records(shape, roots[start:stop].tolist())
                is_record[records] = True
                keyed.update(values)
        return is_record, keyed

    def _overflow(self, batch: Batch) -> Bools:
        """The children of containers that would make those too large to hold."""
        overflow = np.zeros(len(batch), dtype=bool)
        own = (batch.container[batch.record] & ~batch.is_record).nonzero()[0]
        own = own[order_by(batch.record[own])]
        before = places(firsts(batch.record[own]))
        for row, unfinished in enumerate(self._contexts.unfinished):
            before[batch.record[own] == row] += len(unfinished.nodes)
        overflow[own[(before >= MAX_OWN_NODES) & batch.container[batch.parent[own]]]] = True
        return overflow

    def _count(self, batch: Batch, keyed: dict[int, str]) -> None:
        counted = batch.is_record & ~batch.unfinished
        for row, kind in keyed.items():
            if counted[row]:
                counted[row] = False
                self._pending[kind] += 1
        for name, count in zip(batch.names, np.bincount(batch.label[counted]).tolist(), strict=False):
            self._pending[unescape(name)] += count
        if batch.complete:
            self.taken += self._pending
