"""The library's front door."""

from __future__ import annotations

import builtins
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

from cohesive_es.browsing.figures import stats_of
from cohesive_es.browsing.narrowing import narrowed
from cohesive_es.browsing.nodes import NodeRequest
from cohesive_es.browsing.outlining import read_outline
from cohesive_es.engine.budget import Budget
from cohesive_es.errors import UsageError
from cohesive_es.find.options import Choices, FindOptions
from cohesive_es.options import DEFAULT_TIMEOUT, CommonOptions, Where, check_whole_number
from cohesive_es.query.parser import check_query
from cohesive_es.results.configuration import Configuration
from cohesive_es.results.hits import Node, Patterns, Results
from cohesive_es.results.outline import Outline
from cohesive_es.results.presentation import whole
from cohesive_es.results.records import Records
from cohesive_es.results.reports import Explanation, File, Report, Stats
from cohesive_es.search.options import Options, SearchOptions
from cohesive_es.stores.embedded.store import EmbeddedStore, default_home
from cohesive_es.stores.names import (
    DEFAULT_INDEX,
    checked_index_name,
    files_meant,
    is_id,
    not_indexed,
    several,
)
from cohesive_es.stores.protocols.store import Snapshot, SnapshotLost, Store
from cohesive_es.stores.threads import in_thread
from cohesive_es.writing.source_index import SourceIndex

if TYPE_CHECKING:
    from cohesive_es.search.run import Search

T = TypeVar("T")
PathLike = str | os.PathLike[str]


class Index:
    """Trees that can be searched by keyword. Get one from `Index.open`. It is safe across threads."""

    def __init__(self, store: Store, on_close: Callable[[], None] = lambda: None) -> None:
        self._store, self._on_close = store, on_close

    @classmethod
    def open(
        cls,
        name: str = DEFAULT_INDEX,
        *,
        client: Any = None,
        home: PathLike | None = None,
        shards: int | None = None,
    ) -> Self:
        """An index, which comes into being with its first write.

        With an Elasticsearch or OpenSearch `client` it is on that cluster, in so many `shards`. Otherwise
        it is a file in `home`, else in `COHESIVE_ES_HOME`, else in the user's data directory.
        """
        checked_index_name(name)
        if client is None:
            if shards is not None:
                raise UsageError("only an index on a cluster has shards; give a client or --url too")
            return cls(EmbeddedStore(name, default_home() if home is None else Path(home)))
        if home is not None:
            raise UsageError("an index is either in a folder or on a cluster; give home or client, not both")
        from cohesive_es.stores.elastic.store import ElasticStore

        return cls(ElasticStore(name, client, shards))

    @classmethod
    def temporary(cls) -> Self:
        """An empty embedded index that leaves nothing behind when it is closed."""
        from cohesive_es.stores.temporary import TemporaryFolder

        folder = TemporaryFolder()
        index = cls(EmbeddedStore(DEFAULT_INDEX, folder.path), folder.remove)
        index.add()
        return index

    @classmethod
    def names(cls, *, client: Any = None, home: PathLike | None = None) -> builtins.list[str]:
        """The names of the indexes on a cluster or in a folder, sorted. The arguments are those of `open`."""
        with cls.open(client=client, home=home) as index:
            return index._store.neighbours()

    def close(self) -> None:
        """Show any writes with `refresh=False`, and free files and memory. A given client stays open."""
        self._store.close()
        self._on_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Writing. Each call indexes all that it can, then raises `PartialFailure` if there was anything else.

    def add(
        self,
        *paths: PathLike | Iterable[PathLike],
        dtd: PathLike | None = None,
        encoding: str | None = None,
        recover: bool = False,
        allow_local_entities: bool = False,
        force: bool = False,
        progress: Callable[[Report], None] | None = None,
        record: str | Iterable[str] | None = None,
        language: str | None = None,
        title: str | Iterable[str] | None = None,
        exclude: str | Iterable[str] | None = None,
    ) -> Report:
        """Index XML and JSON files, folders, archives and globs; `-` is standard input.

        A file replaces its earlier version. One that has not changed is skipped, unless `force` is set.
        For `find`, `record` names the labels of the records, `title` the fields that name them, and
        `language` that of their words. The fields in `exclude` are not stored. A file keeps these four
        until it is given others.
        """
        from cohesive_es.writing.job import Job
        from cohesive_es.writing.options import WriteOptions
        from cohesive_indexer.reading.sources import ReadOptions

        given = [path for some in paths for path in several(some)]
        if not all(isinstance(path, str | os.PathLike) for path in given):
            raise UsageError("add takes paths; for documents in memory use add_documents")
        options = ReadOptions(None if dtd is None else Path(dtd), encoding, recover, allow_local_entities)
        chosen = WriteOptions.checked(record, title, language, exclude)
        with self._store.writer(create=True) as writer:
            return Job(writer, progress, chosen).add_files(given, options, force=force)

    def add_documents(
        self,
        pairs: Iterable[tuple[Any, Any]],
        *,
        progress: Callable[[Report], None] | None = None,
        record: str | Iterable[str] | None = None,
        language: str | None = None,
        title: str | Iterable[str] | None = None,
        exclude: str | Iterable[str] | None = None,
        refresh: bool = True,
    ) -> Report:
        """Index (id, document) pairs: a dict, XML bytes or an lxml element. The same id replaces.

        With `refresh=False` a cluster has them safe on return, and shows them about a second later.
        """
        from cohesive_es.writing.job import Job
        from cohesive_es.writing.options import WriteOptions

        if isinstance(pairs, Mapping | str | bytes) or not isinstance(pairs, Iterable):
            raise UsageError("add_documents takes (id, document) pairs; for a dict of them, pass its items()")
        chosen = WriteOptions.checked(record, title, language, exclude)
        with self._store.writer(create=True, refresh=refresh) as writer:
            return Job(writer, progress, chosen).add_documents(pairs)

    def import_from(
        self,
        source: SourceIndex,
        *,
        only: Iterable[object] | None = None,
        delete: bool = True,
        progress: Callable[[Report], None] | None = None,
        record: str | Iterable[str] | None = None,
        language: str | None = None,
        title: str | Iterable[str] | None = None,
        exclude: str | Iterable[str] | None = None,
    ) -> Report:
        """Bring over the documents of an Elasticsearch index; run again, its changes and deletions.

        It removes whatever it imported earlier and does not find now, also what the source's query leaves
        out, unless `delete` is False. With `only`, it looks at just the documents with those ids.
        """
        from cohesive_es.writing.importing import ImportJob, check_readable, checked_ids
        from cohesive_es.writing.options import WriteOptions

        if not isinstance(delete, bool):
            raise UsageError(f"delete must be True or False, not {delete!r}")
        ids = None if only is None else checked_ids(only)
        check_readable(source)
        chosen = WriteOptions.checked(record, title, language, exclude)
        with self._store.writer(create=True) as writer:
            return ImportJob(writer, progress, chosen).import_from(source, ids, delete=delete)

    def remove(self, *names: object, refresh: bool = True) -> int:
        """Remove documents by id, or files by their path, folder or archive. Returns how many there were.

        `refresh` is as for `add_documents`.
        """
        from cohesive_es.writing.job import Job

        with self._store.writer(create=False, refresh=refresh) as writer:
            meant = files_meant((name for some in names for name in several(some)), writer)
            return Job(writer, None).remove({file for files in meant.values() for file in files}).removed

    def upgrade(
        self,
        *,
        progress: Callable[[Report], None] | None = None,
        record: str | Iterable[str] | None = None,
        language: str | None = None,
    ) -> Report:
        """Bring an index up to date, from the index alone: its format, and the stems of its words.

        Searches go on meanwhile. Each file keeps its `record` and `language`, unless others are given.
        """
        from cohesive_es.writing.options import WriteOptions
        from cohesive_es.writing.upgrading import UpgradeJob, has_other_stems

        chosen = WriteOptions.checked(record, None, language)
        with self._store.upgrade(even_if_newest=self._read(has_other_stems)) as upgrade:
            return Report() if upgrade is None else UpgradeJob(upgrade, progress, chosen).run()

    def configure(
        self,
        *,
        record: str | Iterable[str] | None = None,
        title: str | Iterable[str] | None = None,
        language: str | None = None,
        dates: Mapping[str, str] | None = None,
        decimal: Mapping[str, str] | None = None,
        reset: str | Iterable[str] | None = None,
        progress: Callable[[Report], None] | None = None,
    ) -> Configuration:
        """Keep choices with the index, for what it holds and for later writes. Returns them, and the guesses.

        `record`, `title` and `language` are as for `add`; a change to them rebuilds the index as `upgrade`
        does. `dates` maps fields to `dmy`, `mdy` or `ymd`, `decimal` to `comma` or `point`, and either to
        `auto`. `reset` names the options to take back.
        """
        from cohesive_es.browsing.choices import configuration_of
        from cohesive_es.writing.configuring import Correction, correct

        correction = Correction.checked(record, title, language, dates, decimal, reset)
        rebuilt = 0 if correction.is_empty else correct(self._store, correction, progress)
        return replace(self._read(configuration_of), rebuilt=rebuilt)

    def drop(self) -> None:
        """Delete the whole index."""
        self._store.drop()

    # Searching

    def find(self, query: str, **options: Unpack[FindOptions]) -> Records:
        """The best records for a query, each once and with its fields. See `FindOptions`."""
        from cohesive_es.find.run import find_in_store
        from cohesive_es.query.question import Question

        began, choices = time.perf_counter(), Choices.of(options)
        # A wrong query is reported whatever the state of the index.
        question = Question(query, typing=choices.typing)
        records = self._answer(lambda snapshot: find_in_store(question, choices, snapshot), choices)
        return replace(records, seconds=time.perf_counter() - began)

    async def find_async(self, query: str, **options: Unpack[FindOptions]) -> Records:
        """`find`, in a thread, so that the event loop goes on."""
        return await in_thread(lambda: self.find(query, **options))

    def referrers(self, file: PathLike, dewey: str = "1", **options: Unpack[FindOptions]) -> Records:
        """The records that refer to one, in document order. It is named as for `show`.

        The options are those of `find`. Its scope holds for both the record and those that refer to it.
        """
        from cohesive_es.find.referrers import MOST_NODES, referrers

        began, choices = time.perf_counter(), Choices.of(options)
        place = NodeRequest(file, dewey, self._scope(choices.ids, choices.files), choices.where)

        def listed(snapshot: Snapshot) -> Records:
            found = place.read(snapshot, MOST_NODES)
            return referrers(found.walk.file, found.subtrees[0] if found.subtrees else [], choices, snapshot)

        return replace(self._answer(listed, choices), seconds=time.perf_counter() - began)

    def search(self, query: str, **options: Unpack[SearchOptions]) -> Results:
        """The nodes that connect the query's keywords, tightest first. See `SearchOptions`."""
        began = time.perf_counter()
        results = self._search(query, options, lambda search: search.results())
        return replace(results, seconds=time.perf_counter() - began)

    async def search_async(self, query: str, **options: Unpack[SearchOptions]) -> Results:
        """`search`, in a thread, so that the event loop goes on."""
        return await in_thread(lambda: self.search(query, **options))

    def patterns(self, query: str, **options: Unpack[SearchOptions]) -> Patterns:
        """The whole answer, grouped by the shape of the connecting tree. `limit` counts patterns."""
        return self._search(query, options, lambda search: search.patterns())

    def explain(self, query: str, **options: Unpack[SearchOptions]) -> Explanation:
        """Search, and say how the query was read and what answering it took."""
        return self._search(query, options, lambda search: search.explain())

    def _search(self, query: str, given: SearchOptions, finish: Callable[[Search], T]) -> T:
        from cohesive_es.search.run import Search

        options = Options.of(given)
        check_query(query)  # A wrong query is reported whatever the state of the index.
        return self._answer(
            lambda snapshot: finish(Search(query, options, *narrowed(snapshot, options.where))), options
        )

    def _answer(self, answer: Callable[[Snapshot], T], options: CommonOptions) -> T:
        files = self._scope(options.ids, options.files)
        deadline = time.monotonic() + (options.timeout or DEFAULT_TIMEOUT)
        return self._read(answer, files, deadline)

    def _scope(self, ids: Iterable[str] | None, files: Iterable[PathLike] | None = None) -> set[str] | None:
        """The names of the files and documents that a call may see. None stands for all."""
        allowed = None if ids is None else set(filter(is_id, map(str, several(ids))))
        if files is None:
            return allowed
        given = several(files)
        meant = self._read(lambda snapshot: files_meant(given, snapshot))
        if unknown := [name for name, found in meant.items() if not found]:
            raise not_indexed(unknown[0])
        chosen = {file for found in meant.values() for file in found}
        return chosen if allowed is None else chosen & allowed

    # Looking at what is there

    def show(
        self,
        file: PathLike,
        dewey: str = "1",
        *,
        limit: int | None = None,
        ids: Iterable[str] | None = None,
        where: Where | None = None,
    ) -> builtins.list[Node]:
        """A node and all under it, or the first `limit` of them, in document order.

        `file` is an id, a path or the end of one; `file:line` also names the node. `dewey` is a Dewey code,
        a JSON Pointer or a hit's XPath. With `ids`, only a document of exactly such a name is found.
        With `where`, only the nodes of the records that meet it are there.
        """
        place, limit = NodeRequest(file, dewey, self._scope(ids), where), _checked_limit(limit, least=1)
        found = self._read(lambda snapshot: place.read(snapshot, limit))
        return [whole(node) for subtree in found.subtrees for node in subtree]

    def source(
        self,
        file: PathLike,
        node: str = "1",
        *,
        limit: int | None = None,
        ids: Iterable[str] | None = None,
        where: Where | None = None,
        indent: bool = True,
    ) -> str:
        """A node as the XML or JSON that it came from. The arguments are those of `show`.

        More than `limit` nodes are an error. Without `indent` no layout is added, so JSON is one line.
        """
        from cohesive_es.browsing.sources import source_at

        place, limit = NodeRequest(file, node, self._scope(ids), where), _checked_limit(limit, least=1)
        return self._read(lambda snapshot: source_at(place, snapshot, limit, indent=indent))

    def outline(
        self,
        *,
        ids: Iterable[str] | None = None,
        files: Iterable[PathLike] | None = None,
        where: Where | None = None,
        fold: bool = True,
    ) -> Outline:
        """The label paths as a tree, with counts, samples and fields. `fold` makes a map's keys one `*`."""
        return self._read(
            lambda snapshot: read_outline(narrowed(snapshot, where)[0], fold=fold),
            self._scope(ids, files),
        )

    def list(self, *, limit: int | None = None) -> builtins.list[File]:
        """The files and documents, or the first `limit` of them, in order of name."""
        limit = _checked_limit(limit, least=0)
        return self._read(lambda snapshot: [File(e.name, e.nodes) for e in islice(snapshot.listing(), limit)])

    def stats(self) -> Stats:
        """The figures of the paper's Table 1. This reads all of the index."""
        return stats_of(self._read(lambda snapshot: snapshot.census()))

    def _read(
        self, read: Callable[[Snapshot], T], files: set[str] | None = None, deadline: float = math.inf
    ) -> T:
        """Run `read` on a snapshot of `files`, or of all. If that is lost, start again on a new one."""
        tuning = self._store.tuning
        for tries in range(tuning.snapshot_tries):
            try:
                with self._store.snapshot(files, Budget(deadline, effort=tuning.effort)) as snapshot:
                    return read(snapshot)
            except SnapshotLost as error:
                lost = error
            time.sleep(tries * 0.02)
        raise lost


def _checked_limit(limit: int | None, *, least: int) -> int | None:
    if limit is None:
        return None
    check_whole_number("limit", limit, least)
    return min(limit, sys.maxsize - 1)  # One more may be read, to tell whether any are left.
