"""Searching the embedded store, inside one read transaction."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from cohesive_base.arrays import Ints
from cohesive_base.caching import cached_property
from cohesive_base.formats import FIELDS
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.file.settings import read_settings
from cohesive_es.stores.embedded.formats.codec import ROW_BITS
from cohesive_es.stores.embedded.formats.layout import StoredFile
from cohesive_es.stores.embedded.read.leading import EarlyStopping
from cohesive_es.stores.embedded.read.lists import Lists, inside
from cohesive_es.stores.embedded.read.narrowing import Shown, narrowed_view
from cohesive_es.stores.embedded.read.numbering import numbering_of
from cohesive_es.stores.embedded.read.outline import outline
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.singles import SingleNodes
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_es.stores.formats import require
from cohesive_es.stores.kept_records import are_kept
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import Address, Census, Dewey, LabelPath, StoredNode
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, Paths, PostingsQuery
from cohesive_es.stores.protocols.records import AnyOf, RankedRecords, RecordQuery, Tally, ViewCount
from cohesive_es.stores.protocols.settings import Settings
from cohesive_es.stores.vocabulary import remembered_words
from cohesive_indexer.words.analyzer import PSEUDO

if TYPE_CHECKING:
    from cohesive_es.stores.embedded.read.finding import VisibleRecords
    from cohesive_indexer.fields.field import Field


class EmbeddedSnapshot:
    def __init__(
        self,
        reader: Reader,
        view: View,
        cache: BoundedCache,
        budget: Budget,
        tuning: EmbeddedTuning,
        shown: Shown | None = None,
    ) -> None:
        """`cache` is the section that only the snapshots of this view share. `shown` narrows the view."""
        self._database, self._files, self._whole_view = reader.database, reader.files, view
        self._reader, self._trees, self._tuning = reader, Trees(reader), tuning
        self._view_cache, self._shown, self._cache = cache, shown, shown.cache if shown else cache
        self._statements_before = self._database.statements - 1  # It has read the state of the index.
        self.format, self.budget = self._database.format, budget

    @cached_property
    def _view(self) -> View:
        """The visible nodes. Those of a narrowed snapshot are worked out only when they are needed."""
        if not self._shown:
            return self._whole_view
        return narrowed_view(self._reader, self._whole_view, self._records.numbering, self._shown)

    @cached_property
    def _lists(self) -> Lists:
        return Lists(self._reader.segments, self._view, self._cache, self._tuning.portion_bytes, self.budget)

    @cached_property
    def _stopping(self) -> EarlyStopping:
        return EarlyStopping(self._reader, self._trees, self._lists, self._view, self._cache, self._tuning)

    @cached_property
    def _records(self) -> VisibleRecords:
        from cohesive_es.stores.embedded.read.finding import VisibleRecords  # `search` does without.

        numbering = numbering_of(self._reader, self._whole_view, self._view_cache)
        return VisibleRecords(self._reader, numbering, self._view_cache, self.budget, self._shown)

    def narrowed(self, required: Sequence[AnyOf]) -> EmbeddedSnapshot:
        if not required:
            return self
        require(FIELDS, self.format, "filtering by a field")
        shown = self._records.narrowed(required)
        narrowed = EmbeddedSnapshot(
            self._reader, self._whole_view, self._view_cache, self.budget, self._tuning, shown
        )
        narrowed._statements_before = self._statements_before
        return narrowed

    def shows(self, addresses: Sequence[Address]) -> list[bool]:
        shown: list[bool] = self._view.sees(
            np.array([each.handle for each in addresses], dtype=np.int64)
        ).tolist()
        return shown

    @property
    def requests(self) -> int:
        return self._database.statements - self._statements_before

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self._database)

    def entries(self, names: Collection[str]) -> list[Entry]:
        return [file.entry for file in self._shown_files(self._files.named(names))]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return (file.entry for file in self._shown_files(self._files.listing(prefix, origin)))

    def _shown_files(self, files: Iterable[StoredFile]) -> Iterable[StoredFile]:
        is_scoped = self._shown or self._whole_view.files is not None
        return filter(self._view.sees_any_of, files) if is_scoped else files

    def single_nodes(self, wanted: PostingsQuery, limit: int) -> Candidates:
        """Find the best nodes that hold all the words by themselves.

        They lie on label paths that the words share. Once enough are found at the greatest depth of those
        paths, no later file can outrank them.
        """
        best = SingleNodes(self._trees, wanted, limit)
        if paths := self.paths(wanted):
            shared = set.intersection(*map(set, paths.values()))
            if not shared:
                return best.candidates()
            for stretch in self._stopping.stretches(wanted.words):
                self.budget.spend()
                best.add(stretch.postings)
                if best.is_full_at(max(map(len, shared)) - 1):
                    return best.candidates()
            best = SingleNodes(self._trees, wanted, limit)
        for postings in self._lists.portions(wanted.words, whole_files=False):
            self.budget.spend()
            best.add(postings)
        return best.candidates()

    def candidates(self, wanted: PostingsQuery) -> Iterator[Candidates]:
        for postings in self._lists.portions(wanted.words, whole_files=wanted.containers):
            self.budget.spend()
            pruned = postings if wanted.containers else inside(postings, *self._common_regions(postings))
            if all(len(found.node) for found in pruned.values()):
                yield self._trees.candidates(pruned, wanted)

    def paths(self, wanted: PostingsQuery) -> Mapping[Alternatives, Paths] | None:
        return self._stopping.paths(wanted.words)

    def leading(self, wanted: PostingsQuery, hits: int) -> Iterator[Candidates]:
        seen, count = 0, hits * self._tuning.regions_per_hit
        for stretch in self._stopping.stretches(wanted.words):
            self.budget.spend()
            start, stop = self._common_regions(stretch.postings)
            order, tried = stretch.in_order(start), seen
            seen += len(order)
            while len(order):
                some, order = np.sort(order[:count]), order[count:]
                tried, count = tried + len(some), count + len(some)
                if not self._tuning.is_worth_trying(tried, seen / stretch.share):
                    return
                yield self._trees.candidates(inside(stretch.postings, start[some], stop[some]), wanted)

    def _common_regions(self, postings: Mapping[Alternatives, Postings]) -> tuple[Ints, Ints]:
        """Take the regions of the rarest part, and keep those in which every other occurs."""
        rarest, *others = sorted((found.node for found in postings.values()), key=len)
        start, stop = self._trees.regions_of(rarest)
        for other in others:
            kept = other.searchsorted(start) < other.searchsorted(stop)
            start, stop = start[kept], stop[kept]
        return start, stop

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        return self._lists.counts(parts)

    def held(self, words: Sequence[str]) -> set[str]:
        return self._lists.held(words)

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        return list(islice(self._lists.words(prefix, shortest, longest), limit))

    def words_like(self, initial: str, lengths: range) -> list[str]:
        return remembered_words(self, self._cache, None, initial, lengths)

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        return self._trees.read([address.handle for address in addresses], titles=titles, view=self._view)

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        found: list[StoredNode] = []
        for ids in self._under(file, dewey):
            is_full = limit is not None and len(found) >= limit
            # Only a container ends in this segment but comes before what is found.
            wanted = ids[self._trees.nodes(ids)["container"]] if is_full else ids
            found += self._trees.read(wanted[:limit].tolist(), titles=False)
        found.sort()
        is_hidden = self._shown and found and found[0].dewey != dewey
        return [] if is_hidden else found[:limit]

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        steps: list[int] = []
        for ids in self._under(file, parent):
            if len(ids) and name in (labels := self._trees.labels(ids.item(0) >> ROW_BITS)):
                nodes = self._trees.nodes(ids)
                is_wanted = (nodes["depth"] == len(parent)) & (nodes["label"] == labels.index(name))
                steps += nodes["step"][is_wanted][: limit - len(steps)].tolist()
            if len(steps) >= limit:
                break
        return steps

    def _under(self, file: str, dewey: Dewey) -> Iterator[Ints]:
        """Yield the ids of a subtree, a segment at a time. A container comes with its last segment."""
        for *_, start, stop in self._shown_files(self._files.named([file])):
            segments = range(start >> ROW_BITS, (stop >> ROW_BITS) + 1)
            for segment in segments:
                if segment + 1 in segments and self._begins(segment + 1, dewey) < 0:
                    continue
                if segment - 1 in segments and self._begins(segment, dewey) > 0:
                    break
                first = segment << ROW_BITS
                ids = np.arange(max(start, first), min(stop, first + self._view.segments[segment][0]))
                ids = self._trees.under(ids, dewey)
                yield ids[self._view.sees(ids)] if self._shown else ids

    def _begins(self, segment: int, dewey: Dewey) -> int:
        """Say whether a segment begins before (-1) or after (1) a node's subtree, or perhaps in it (0)."""
        nodes = self._trees.nodes(
            np.arange(min(len(dewey), self._view.segments[segment][0])) + (segment << ROW_BITS)
        )
        code = tuple(nodes["step"][nodes["depth"] == np.arange(len(nodes))].tolist())
        return (code > dewey[: len(code)]) - (code < dewey[: len(code)])

    def census(self) -> Census:
        files, paths = sum(1 for _ in self.listing()), self.outline()
        words = sum(not word.startswith(PSEUDO) for word in self._lists.words())
        return Census(files, sum(path.nodes for path in paths), words, {path.names for path in paths})

    def outline(self) -> list[LabelPath]:
        return outline(self._reader, self._whole_view, self._view)

    def best_records(
        self,
        query: RecordQuery,
        ranks: range,
        counted: Sequence[AnyOf] | None = None,
        tallies: Sequence[Tally] | None = None,
    ) -> RankedRecords:
        from cohesive_es.stores.embedded.read.records import read_records  # `search` does without.

        roots, matched = self._records.best(query, ranks)
        most_totalled = self._tuning.most_totalled(is_sorted=bool(query.order))
        counts = None if counted is None else self._records.counts(counted, most_totalled)
        tallied = [self._records.tally(query, tally) for tally in tallies] if tallies else ()
        marks = frozenset[str]() if counted is None else self._records.marks()
        records = read_records(self._reader, self._trees, roots.tolist(), keep=are_kept(ranks))
        return RankedRecords(records, matched, True, counts, tallied, marks)

    def fields(self, limit: int, last_step: str | None = None) -> Mapping[Field, int]:
        return self._records.catalog.fields(limit, last_step)

    def views(self, fields: Collection[Field]) -> Mapping[Field, Mapping[str, ViewCount]]:
        return self._records.catalog.views(fields)
