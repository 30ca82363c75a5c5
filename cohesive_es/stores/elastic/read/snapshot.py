"""The Elasticsearch `Snapshot`: the files that one manifest shows, or some of them."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress, islice
from typing import Any

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import StoreError
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import key_of
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.read import figures, nodes
from cohesive_es.stores.elastic.read.catalog import ElasticCatalog, name_groups
from cohesive_es.stores.elastic.read.consistency import Searchers
from cohesive_es.stores.elastic.read.postings import PostingFetcher
from cohesive_es.stores.elastic.read.records import RecordSearch
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of, every
from cohesive_es.stores.protocols.nodes import Address, Census, Dewey, LabelPath, StoredNode
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, Paths, PostingsQuery
from cohesive_es.stores.protocols.records import RankedRecords, RecordQuery, Tally
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words.versions import analyzer_of


class ElasticSnapshot(ElasticCatalog):
    def __init__(
        self,
        searchers: Searchers,
        manifest: Manifest,
        files: Collection[str] | None,
        budget: Budget,
        paths: BoundedCache,
    ) -> None:
        """`paths` caches the label paths of words, and is shared by the snapshots of this manifest."""
        super().__init__(searchers.general, manifest.visible())
        self.format, self.settings, self.budget = manifest.format, manifest.settings, budget
        self._searchers = searchers
        self._last_fetcher: PostingFetcher | None = None
        self._is_scoped = files is not None
        self._paths = None if self._is_scoped else paths
        if files is not None:
            self.visible = self._only(files)
        self._records = RecordSearch(searchers.ranking, self.visible, budget, is_scoped=self._is_scoped)

    def _only(self, files: Collection[str]) -> Json:
        """A filter for these files. Very many names are turned into serial numbers, which are far shorter."""
        groups = list(name_groups(files))
        if len(groups) <= 1:
            return every(self.visible, any_of("file", files))
        serials = []
        for group in groups:
            if time.monotonic() > self.budget.deadline:
                raise StoreError(
                    f"looking up {len(files):,} ids or files takes longer than the search may; "
                    "give fewer, or a longer timeout"
                )
            serials += self.serials(group)
        return any_of("serial", serials)

    @property
    def requests(self) -> int:
        return self._searchers.requests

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
            read_paths = partial(nodes.field_of, self.searcher, "path")
            self._last_fetcher = PostingFetcher(
                self.searcher, self.visible, wanted, self.budget, read_paths, self._paths
            )
        return self._last_fetcher

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        keys = [key_of(address.handle, address.dewey) for address in addresses]
        return nodes.read(self.searcher, keys, titles=titles)

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        serials = self.serials([file])
        return nodes.subtree(self.searcher, key_of(serials[0], dewey), limit) if serials else []

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        if not (serials := self.serials([file])):
            return []
        word = analyzer_of(self.format).label_word(unescape(name))
        return list(islice(nodes.children(self.searcher, serials[0], parent, name, word), limit))

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        return figures.counts(self.searcher, self.visible, parts)

    def held(self, words: Sequence[str]) -> set[str]:
        return set(compress(words, self.counts([(word,) for word in words])))

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        return figures.vocabulary(self.searcher, self.visible, prefix, shortest, longest, limit)

    def census(self) -> Census:
        return figures.census(self.searcher, self.visible)

    def outline(self) -> list[LabelPath]:
        return figures.outline(self.searcher, self.visible, self.format)

    def best_records(
        self,
        query: RecordQuery,
        ranks: range,
        counted: Sequence[Any] | None = None,
        tallies: Sequence[Tally] | None = None,
    ) -> RankedRecords:
        self._searchers.choose_replicas(feature for clause in query.scored for feature in clause)
        return self._records.best(query, ranks, counted)
