"""The Elasticsearch `Snapshot`: what one manifest shows, or some of those files, or some of their records."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import compress, islice

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import key_of
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.formats.mapping import FIRST_COMMON, SUBTREE
from cohesive_es.stores.elastic.read import figures, nodes
from cohesive_es.stores.elastic.read.catalog import ElasticCatalog, name_groups
from cohesive_es.stores.elastic.read.consistency import Searchers
from cohesive_es.stores.elastic.read.fields import FieldCatalog, scope_id
from cohesive_es.stores.elastic.read.filtering import Conditions
from cohesive_es.stores.elastic.read.narrowing import Narrowing
from cohesive_es.stores.elastic.read.postings import PostingFetcher, Visible
from cohesive_es.stores.elastic.read.records import RecordSearch
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of, every
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import Address, Census, Dewey, LabelPath, StoredNode
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, Paths, PostingsQuery
from cohesive_es.stores.protocols.records import AnyOf, RankedRecords, RecordQuery, Tally, ViewCount
from cohesive_es.stores.vocabulary import remembered_words
from cohesive_indexer.fields.field import Field
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words.versions import analyzer_of

_WORDS_AT_ONCE = 1_000
_BYTES_PER_WORD = 200
_MOST_WORDS = 60_000
"""An aggregation may have 65,535 buckets."""


class ElasticSnapshot:
    def __init__(
        self,
        searchers: Searchers,
        manifest: Manifest,
        files: Collection[str] | None,
        budget: Budget,
        remembered: BoundedCache,
        kept: BoundedCache,
    ) -> None:
        """The snapshots of this manifest share `remembered`, and `kept`, which is for records."""
        self._kept = kept
        self.format, self.settings, self.budget = manifest.format, manifest.settings, budget
        self._searchers, self.searcher, self._remembered = searchers, searchers.general, remembered
        self._is_scoped = files is not None
        self.catalog = ElasticCatalog(self.searcher, manifest.visible())
        """All files of the scope, even those in which a narrowed snapshot shows nothing."""
        if files is not None:
            self.catalog = ElasticCatalog(self.searcher, self._only(files))
        self._conditions = Conditions(self.searcher, budget, remembered)
        self._narrowing: Narrowing | None = None
        self._read_records(self.catalog.visible)

    def _only(self, files: Collection[str]) -> Json:
        """Return a filter for these files.

        Very many names are turned into serial numbers, which are far shorter.
        """
        groups = list(name_groups(files))
        if len(groups) <= 1:
            return every(self.catalog.visible, any_of("file", files))
        serials = []
        for group in groups:
            if time.monotonic() > self.budget.deadline:
                raise StoreError(
                    f"looking up {len(files):,} ids or files takes longer than the search may; "
                    "give fewer, or a longer timeout"
                )
            serials += self.catalog.serials(group)
        return any_of("serial", serials)

    def _read_records(self, visible: Json) -> None:
        """Begins afresh, with the records whose roots pass this filter."""
        self._visible_records = visible
        self._last_fetcher: PostingFetcher | None = None
        self._fields = FieldCatalog(self.searcher, visible, self.budget, self._remembered)
        self._records = RecordSearch(
            self._searchers.ranking,
            visible,
            self._conditions,
            self.budget,
            self._remembered,
            self._kept,
            format=self.format,
            is_scoped=self._is_scoped,
            whole=self.catalog.visible,
        )

    def narrowed(self, required: Sequence[AnyOf]) -> "ElasticSnapshot":
        if not required:
            return self
        narrowed, visible = copy(self), every(self._visible_records, *self._conditions.filters(required))
        narrowed._narrowing = Narrowing(self.searcher, visible, self.budget, self._remembered)
        narrowed._read_records(visible)
        return narrowed

    def shows(self, addresses: Sequence[Address]) -> list[bool]:
        return self._narrowing.shows(_keys(addresses)) if self._narrowing else [True] * len(addresses)

    @property
    def requests(self) -> int:
        return self._searchers.requests

    # Files

    def entries(self, names: Collection[str]) -> list[Entry]:
        return self._shown_files().entries(names)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return self._shown_files().listing(prefix, origin)

    def _shown_files(self) -> ElasticCatalog:
        return ElasticCatalog(self.searcher, self._narrowing.files()) if self._narrowing else self.catalog

    # Nodes

    def _visible_nodes(self) -> Json:
        return self._narrowing.nodes() if self._narrowing else self.catalog.visible

    def _visible_regions(self) -> Json:
        return self._narrowing.regions() if self._narrowing else self.catalog.visible

    def _filters_under(self, tops: Sequence[str]) -> list[Json]:
        """What else a node at or under one of these keys of visible files must pass to be visible."""
        return [self._narrowing.nodes_under(tops)] if self._narrowing else []

    def single_nodes(self, wanted: PostingsQuery, limit: int) -> Candidates:
        return self._fetcher(wanted).single_nodes(limit)

    def candidates(self, wanted: PostingsQuery) -> Iterator[Candidates]:
        return self._fetcher(wanted).candidates()

    def paths(self, wanted: PostingsQuery) -> Mapping[Alternatives, Paths] | None:
        return self._fetcher(wanted).paths()

    def leading(self, wanted: PostingsQuery, hits: int) -> Iterator[Candidates]:
        return self._fetcher(wanted).leading(hits * self.searcher.connection.tuning.regions_per_hit)

    def _fetcher(self, wanted: PostingsQuery) -> PostingFetcher:
        if self._last_fetcher is None or self._last_fetcher.query != wanted:
            visible = Visible(self._visible_nodes(), self._visible_regions(), self._filters_under)
            read_paths = partial(nodes.field_of, self.searcher, "path")
            known_paths = None if self._is_scoped or self._narrowing else self._remembered
            self._last_fetcher = PostingFetcher(
                self.searcher, visible, wanted, self.budget, read_paths, known_paths
            )
        return self._last_fetcher

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        keys = _keys(addresses)
        return nodes.read(self.searcher, keys, self._filters_under(keys) if titles else None)

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        if not (serials := self.catalog.serials([file])):
            return []
        root = key_of(serials[0], dewey)
        found = nodes.subtree(self.searcher, root, limit, self._filters_under([root]))
        return [] if self._narrowing and found and found[0].dewey != dewey else found

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        if not (serials := self.catalog.serials([file])):
            return []
        key, word = key_of(serials[0], parent), analyzer_of(self.format).label_word(unescape(name))
        return list(islice(nodes.children(self.searcher, key, name, word, self._filters_under([key])), limit))

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        """Ask only for the counts that earlier calls have not. A slip needs those of many near spellings."""
        self._searchers.is_check_due |= bool(parts)
        scope = scope_id(self._visible_records)
        known = {part: self._remembered.get(("nodes", scope, part)) for part in parts}
        if new := [part for part, count in known.items() if count is None]:
            for part, count in zip(
                new, figures.counts(self.searcher, self._visible_nodes(), new), strict=True
            ):
                known[part] = count
                self._remembered.put(("nodes", scope, part), count, _BYTES_PER_WORD * len(part))
        return [known[part] for part in parts]

    def held(self, words: Sequence[str]) -> set[str]:
        parts = [(word,) for word in words]
        if len(parts) <= _WORDS_AT_ONCE:
            return set(compress(words, self.counts(parts)))
        # So many would only push out what is worth remembering.
        groups = (parts[at : at + _WORDS_AT_ONCE] for at in range(0, len(parts), _WORDS_AT_ONCE))
        visible = self._visible_nodes()
        return set(
            compress(words, (n for some in groups for n in figures.counts(self.searcher, visible, some)))
        )

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        found = [self._listed(*each, prefix, shortest, longest, limit) for each in self._word_lists()]
        return sorted(set().union(*found))[:limit]

    def _word_lists(self) -> list[tuple[str, Json]]:
        """Return the fields that together list all visible words, each with a filter for its documents.

        The first region that has a common word may be hidden while others are not.
        """
        common = [(FIRST_COMMON, self._narrowing.files())] if self._narrowing else []
        return [(SUBTREE, self._visible_regions()), *common]

    def _listed(
        self, field: str, visible: Json, prefix: str, shortest: int, longest: int, limit: int
    ) -> list[str]:
        asked = limit
        while True:
            words = figures.vocabulary(self.searcher, field, visible, prefix, shortest, longest, asked)
            if not self._narrowing:
                return words
            held = self.held(words)  # A region may also have nodes that are not visible.
            if len(held) >= limit or len(words) < asked or asked >= _MOST_WORDS:
                return list(held)
            asked = min(4 * asked, _MOST_WORDS)

    def words_like(self, initial: str, lengths: range) -> list[str]:
        self._searchers.is_check_due = True
        return remembered_words(self, self._remembered, scope_id(self._visible_records), initial, lengths)

    def census(self) -> Census:
        if not self._narrowing:
            return figures.census(self.searcher, self.catalog.visible)
        files, _ = figures.totals(self.searcher, self._narrowing.files())
        listed = {word for each in self._word_lists() for word in figures.all_words(self.searcher, *each)}
        words = self.held(sorted(listed))
        visible = self._visible_nodes()
        paths = figures.all_paths(self.searcher, visible)
        return Census(files, figures.documents(self.searcher, visible), len(words), paths)

    def outline(self) -> list[LabelPath]:
        return figures.outline(self.searcher, self._visible_nodes(), self.format)

    # Records

    def best_records(
        self,
        query: RecordQuery,
        ranks: range,
        counted: Sequence[AnyOf] | None = None,
        tallies: Sequence[Tally] | None = None,
    ) -> RankedRecords:
        self._searchers.is_check_due = True
        self._searchers.choose_replicas(feature for clause in query.scored for feature in clause)
        return self._records.best(query, ranks, counted, tallies)

    def fields(self, limit: int, last_step: str | None = None) -> Mapping[Field, int]:
        self._searchers.is_check_due = True
        return self._fields.fields(limit, last_step)

    def views(self, fields: Collection[Field]) -> Mapping[Field, Mapping[str, ViewCount]]:
        self._searchers.is_check_due = True
        return self._fields.views(fields)


def _keys(addresses: Sequence[Address]) -> list[str]:
    return [key_of(address.handle, address.dewey) for address in addresses]
