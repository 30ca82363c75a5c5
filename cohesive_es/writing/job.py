"""One write to an index: which files to read, which to skip or remove, and what to report."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from cohesive_base.formats import RECORDS
from cohesive_es.errors import InputError
from cohesive_es.results.reports import PartialFailure, Report
from cohesive_es.stores.formats import require
from cohesive_es.stores.names import BY_ID, checked_id
from cohesive_es.stores.protocols.store import Writer
from cohesive_indexer.fields.outer import OuterValues
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read, read_object
from cohesive_indexer.reading.sources import ReadOptions, Source
from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.trees.batch import Contents, FileInfo
from cohesive_indexer.trees.batching import BATCH_FILES, Reader, batches

Progress = Callable[[Report], None]

_PROGRESS_SECONDS = 0.1
_GUESSED = RecordOptions()


class Job:
    def __init__(self, writer: Writer, progress: Progress | None, records: RecordOptions = _GUESSED) -> None:
        if records != _GUESSED:
            require(RECORDS, writer.format, "a choice of records or language")
        self._records, self._marker = records, Marker(records, lambda file: file.origin.startswith(BY_ID))
        self._writer, self._progress = writer, progress
        self._began = self._reported = time.monotonic()
        self._indexed = self._unchanged = self._removed = self._nodes = self._pending_nodes = 0
        self._failures: list[InputError] = []
        self._repairs: list[str] = []
        self._warnings: list[str] = []
        self._inputs: Inputs | None = None
        self._nodes_total: int | None = None

    def add_files(
        self, paths: Iterable[str | os.PathLike[str]], options: ReadOptions, *, force: bool
    ) -> Report:
        self._inputs = Inputs(paths, options)
        members: dict[str, set[str]] = {}
        self._load(self._changed_files(self._inputs, options, members, force=force))
        failed = {failure.file for failure in self._failures}
        for archive, present in members.items():
            if archive not in failed:  # An archive read again replaces all of its earlier version.
                gone = [e.name for e in self._writer.listing(origin=archive) if e.name not in present]
                self._remove(gone, archive)
        return self._finish()

    def _changed_files(
        self, inputs: Inputs, options: ReadOptions, members: dict[str, set[str]], *, force: bool
    ) -> Iterator[tuple[FileInfo, Reader]]:
        for source in inputs:
            if isinstance(source, InputError):
                self._failures.append(source)
                continue
            if source.archive:
                members.setdefault(source.archive, set()).add(source.name)
            stamp = self._records.stamped(source.stamp)
            if (
                stamp
                and not force
                and stamp in [entry.stamp for entry in self._writer.entries([source.name])]
            ):
                self._unchanged += 1
                self._tick()
            else:
                yield (
                    FileInfo(source.name, stamp, source.archive or ""),
                    partial(self._read, source, options),
                )

    def _read(self, source: Source, options: ReadOptions, sink: Sink) -> Iterator[None]:
        repairs: list[str] = []
        for _ in read(source, sink, options, repairs):
            self._tick()
            yield
        self._repairs += (f"{source.name}: {repair}" for repair in repairs)

    def add_documents(self, pairs: Iterable[tuple[Any, Any]]) -> Report:
        self._load(
            self._readers((FileInfo(name, origin=BY_ID), document) for name, document in self._named(pairs))
        )
        return self._finish()

    def remove(self, names: Iterable[str]) -> Report:
        self._remove(names)
        return self._finish()

    def _named(self, pairs: Iterable[tuple[Any, Any]]) -> Iterator[tuple[str, Any]]:
        for number, pair in enumerate(pairs, 1):
            try:
                if not isinstance(pair, tuple | list) or len(pair) != 2:
                    raise InputError(
                        "expected a pair of (id, document); for a dict of them, pass its items()"
                    )
                yield checked_id(pair[0]), pair[1]
            except InputError as error:
                error.file = f"document {number:,}"
                self._failures.append(error)

    def _readers(self, objects: Iterable[tuple[FileInfo, Any]]) -> Iterator[tuple[FileInfo, Reader]]:
        for file, document in objects:
            self._tick()
            yield file, partial(read_object, document)

    def _load(self, files: Iterable[tuple[FileInfo, Reader]]) -> None:
        marked = self._marker.marked(batches(files, self._writer.batch_weight, self._writer.format))
        with closing(self._writer.load(OuterValues().added(marked))) as stored:
            for contents in stored:
                if isinstance(contents, InputError):
                    self._failures.append(contents)
                    self._pending_nodes = 0
                    continue
                self._pending_nodes = sum(contents.nodes)
                if contents.complete:
                    self._count(contents)
                    self._pending_nodes = 0
                self._tick()

    def _count(self, contents: Contents) -> None:
        self._indexed += len(contents.files)
        self._nodes += sum(contents.nodes)

    def _remove(self, names: Iterable[str], origin: str | None = None) -> None:
        names = iter(names)
        while some := list(islice(names, BATCH_FILES)):
            self._removed += self._writer.remove(some, origin)

    def _tick(self) -> None:
        if self._progress and time.monotonic() - self._reported > _PROGRESS_SECONDS:
            self._reported = time.monotonic()
            self._progress(replace(self._report(), nodes=self._nodes + self._pending_nodes))

    def _finish(self) -> Report:
        report = self._report()
        if self._progress:
            self._progress(report)
        if report.failures:
            raise PartialFailure(report)
        return report

    def _report(self) -> Report:
        return Report(
            indexed=self._indexed,
            unchanged=self._unchanged,
            removed=self._removed,
            nodes=self._nodes,
            failures=tuple(self._failures),
            repairs=tuple(self._repairs),
            warnings=tuple(self._warnings),
            bytes_read=self._inputs.done if self._inputs else 0,
            bytes_total=self._inputs.total if self._inputs else None,
            seconds=time.monotonic() - self._began,
            records=dict((+self._marker.taken).most_common()),
            nodes_total=self._nodes_total,
            skipped=tuple(self._inputs.skipped) if self._inputs else (),
        )
