"""One write to an index: which files to read, which to skip or remove, and what to report."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from itertools import groupby, islice
from typing import Any, NamedTuple

from cohesive_base.formats import SETTINGS
from cohesive_es.errors import InputError
from cohesive_es.results.reports import PartialFailure, Report
from cohesive_es.stores.names import BY_ID, checked_id
from cohesive_es.stores.protocols.store import Loader, Writer
from cohesive_es.stores.stamps import FileChoices, Stamp, stamp_of
from cohesive_es.writing.options import WriteOptions, record_options
from cohesive_indexer.fields.excluded_names import ExcludedNames
from cohesive_indexer.fields.excluding import read_without
from cohesive_indexer.fields.outer import OuterValues
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read, read_object
from cohesive_indexer.reading.sources import ByteSource, ReadOptions
from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.records.naming import stemmer_feature
from cohesive_indexer.trees.batch import Batch, Contents, FileInfo
from cohesive_indexer.trees.batching import BATCH_FILES, Reader, batches

Progress = Callable[[Report], None]

_NONE_GIVEN = WriteOptions()


class NewFile(NamedTuple):
    file: FileInfo
    """The file's stamp covers only its content, not yet the choices."""
    choices: FileChoices
    reader: Reader


class Loading:
    """Stores files, and keeps the counts that a report needs."""

    def __init__(self, loader: Loader, progress: Progress | None) -> None:
        self._loader, self._progress = loader, progress
        self._markers: dict[RecordOptions, Marker] = {}
        self._began = self._reported = time.monotonic()
        self._indexed = self._unchanged = self._removed = self._nodes = self._pending_nodes = 0
        self._failures: list[InputError] = []
        self._repairs: list[str] = []
        self._warnings: list[str] = []
        self._inputs: Inputs | None = None
        self._nodes_total: int | None = None

    def _load(self, files: Iterable[NewFile]) -> None:
        with closing(self._loader.load(OuterValues().added(self._batches(files)))) as stored:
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

    def _batches(self, files: Iterable[NewFile]) -> Iterator[Batch | InputError]:
        """Cut files into batches, each of files whose records are made with the same options."""
        weight, format, settings = (
            self._loader.tuning.batch_weight,
            self._loader.format,
            self._loader.settings,
        )
        options_of = cache(partial(record_options, settings=settings))
        for options, alike in groupby(files, lambda new: options_of(new.choices)):
            if options not in self._markers:
                self._markers[options] = Marker(options, lambda file: file.origin.startswith(BY_ID))
            stamped = (
                (FileInfo(name, stamp_of(content, choices, format), origin), reader)
                for (name, content, origin), choices, reader in alike
            )
            yield from self._markers[options].marked(batches(stamped, weight, format))

    def _count(self, contents: Contents) -> None:
        self._indexed += len(contents.files)
        self._nodes += sum(contents.nodes)

    def _tick(self) -> None:
        if self._progress and time.monotonic() - self._reported > self._loader.tuning.progress_seconds:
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
            records=dict(
                sum((marker.taken for marker in self._markers.values()), Counter[str]()).most_common()
            ),
            nodes_total=self._nodes_total,
            skipped=tuple(self._inputs.skipped) if self._inputs else (),
        )


class Job(Loading):
    def __init__(
        self, writer: Writer, progress: Progress | None, options: WriteOptions = _NONE_GIVEN
    ) -> None:
        options.check_fit(writer.format)
        super().__init__(writer, progress)
        self._writer, self._options = writer, options
        self._choices = options.over(FileChoices())
        """These are the choices for a document, or for a file that has none of its own yet."""
        self._excluded = cache(ExcludedNames)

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
    ) -> Iterator[NewFile]:
        for source in inputs:
            if isinstance(source, InputError):
                self._failures.append(source)
                continue
            if source.archive:
                members.setdefault(source.archive, set()).add(source.name)
            remembers = SETTINGS.is_in(self._writer.format)
            found = self._writer.entries([source.name]) if remembers or (source.stamp and not force) else []
            earlier = found[0].stamp if found else ""
            choices = self._options.over(Stamp.parse(earlier).choices) if remembers else self._choices
            if source.stamp and not force and source.stamp == self._unchanged_content(earlier, choices):
                self._unchanged += 1
                self._tick()
            else:
                file = FileInfo(source.name, source.stamp, source.archive or "")
                yield self._new(file, choices, partial(self._read, source, options))

    def _unchanged_content(self, stamp: str, choices: FileChoices) -> str:
        """Return the content in a stored stamp, or nothing if this write would store that content
        otherwise.
        """
        old, settings = Stamp.parse(stamp), self._writer.settings
        is_alike = (
            old.stemmer in ("", stemmer_feature())
            and old.choices.exclude == choices.exclude
            and record_options(old.choices, settings) == record_options(choices, settings)
        )
        return old.content if is_alike else ""

    def _new(self, file: FileInfo, choices: FileChoices, read: Callable[[Sink], Iterator[None]]) -> NewFile:
        return NewFile(file, choices, partial(read_without, self._excluded(choices.exclude), read))

    def _read(self, source: ByteSource, options: ReadOptions, sink: Sink) -> Iterator[None]:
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

    def _readers(self, objects: Iterable[tuple[FileInfo, Any]]) -> Iterator[NewFile]:
        for file, document in objects:
            self._tick()
            yield self._new(file, self._choices, partial(read_object, document))

    def _remove(self, names: Iterable[str], origin: str | None = None) -> None:
        names = iter(names)
        while some := list(islice(names, BATCH_FILES)):
            self._removed += self._writer.remove(some, origin)

    def _finish(self) -> Report:
        if self._indexed:
            self._warnings += self._unmet_exclusions(self._excluded(self._choices.exclude).unmet)
        return super()._finish()

    def _unmet_exclusions(self, fields: set[str]) -> list[str]:
        return [
            f"No field is named {field} in what was read, so nothing of that name was excluded."
            for field in sorted(fields)
        ]
