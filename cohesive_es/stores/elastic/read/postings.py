"""Fetches postings: first the regions that hold every keyword, then each keyword's instances inside them."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import AFTER_SUBTREE, serial_of
from cohesive_es.stores.elastic.formats.mapping import COMMON, REGION_FIELD, SUBTREE, names_of, token
from cohesive_es.stores.elastic.read.assembly import assemble
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.paging import at_depth, just_before
from cohesive_es.stores.elastic.transport.searching import (
    Searcher,
    any_of,
    either,
    every,
    hits_of,
    neither,
    page,
)
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, Paths, PostingsQuery, check_room
from cohesive_es.stores.tuning import MAX_PATHS
from cohesive_indexer.words.analyzer import CONTAINER_WORD

COUNTED_REGIONS = 4_000
"""The first round trip counts the regions up to this number."""
_FIRST_BY_FILE = 22
"""A search that may stop early first asks for this many regions, which mostly fill a page of ten."""

IS_CONTAINER: Json = {"term": {SUBTREE: CONTAINER_WORD}}


class Visible(NamedTuple):
    """The filters that say what a snapshot shows."""

    nodes: Json
    regions: Json
    """This passes the roots of the regions and trees that have a visible node, and perhaps more."""
    under: Callable[[Sequence[str]], list[Json]]
    """This gives what else a node at or under one of some such roots must pass."""


def holding(words: Alternatives, times: int = 1) -> Json:
    return any_of("tokens", [token(word, times) for word in words])


def _total(response: Json) -> int:
    return int(response["hits"]["total"]["value"])


@dataclass
class _PostingList:
    """The nodes that hold a keyword at least so many times, as far as they are fetched and not yet used."""

    words: Alternatives
    query: Json
    cursor: str
    """This is the last key that was fetched, or `AFTER_SUBTREE` at the end of the list."""
    keys: list[str] = field(default_factory=list)

    def needs_more(self, root: str, page_size: int) -> bool:
        """Say whether the list has yet to get past this region, or has few keys left."""
        is_low = len(self.keys) < page_size // 2
        return self.cursor != AFTER_SUBTREE and (is_low or self.cursor < root + AFTER_SUBTREE)


class PostingFetcher:
    """Fetches the postings of one query, and keeps the answers that came early with another request."""

    def __init__(
        self,
        searcher: Searcher,
        visible: Visible,
        query: PostingsQuery,
        budget: Budget,
        read_paths: Callable[[list[str]], dict[str, str]],
        known_paths: BoundedCache | None,
    ) -> None:
        """`known_paths` caches the label paths of words in all files, so a search with a scope has none."""
        self._searcher, self._visible, self.query, self._budget = searcher, visible, query, budget
        self._tuning = searcher.connection.tuning
        self._few = self._tuning.few_regions
        self._read_paths, self._known_paths = read_paths, known_paths
        self._is_scoped = known_paths is None
        self._word_paths: dict[Alternatives, Paths] = {
            words: (known_paths and known_paths.get(words)) or () for words in query.words
        }
        self._values = ["path"] if query.labels else []
        self._paths: dict[str, str] = {}
        self._files: dict[int, str] = {}
        self._first_regions: Json | None = None  # The response to `_few_regions`.
        self._leading_regions: Json = {}  # The response to `_by_file`.

    def single_nodes(self, limit: int) -> Candidates:
        """Fetches the nodes that hold every keyword, and in the same round trip some regions for later.

        Those are any few regions, which for most queries are all. If the words' paths are cached, the words
        had many regions before, so they are the first regions of `leading`. With a scope no regions are
        asked for, since the scope may be long, and each search would need a copy.
        """
        filters = [holding(words, times) for words, times in self.query.words.items()]
        filters += [] if self.query.containers else [neither(IS_CONTAINER)]
        in_rank_order = {"sort": [{"depth": "desc"}, "file", "dewey"], "search_after": [0x7FFF, "", ""]}
        bodies = [
            page(every(self._visible.nodes, *filters), values=self._values) | in_rank_order | {"size": limit}
        ]
        if self._is_scoped or self._first_regions or self._leading_regions:
            [singles] = self._search(bodies)
        elif all(self._word_paths.values()) and not self.query.containers:
            singles, self._leading_regions = self._search([*bodies, self._by_file(_FIRST_BY_FILE)])
        else:
            singles, self._first_regions = self._search([*bodies, self._few_regions()])
        hits = hits_of(singles)
        self._files = {serial_of(hit["sort"][2]): hit["sort"][1] for hit in hits}
        keys = self._keys(hits)
        return self._assemble({words: keys * times for words, times in self.query.words.items()}, None)

    def candidates(self) -> Iterator[Candidates]:
        few = hits_of(self._first_regions or {})
        are_all = self._first_regions is not None and len(few) < self._few
        for hits in [few] if are_all else self._searcher.scan(self._regions(), self._budget.deadline):
            self._files = {serial_of(hit["sort"][-1]): hit["fields"]["file"][0] for hit in hits}
            yield from self._inside([hit["sort"][-1] for hit in hits])

    def paths(self) -> dict[Alternatives, Paths] | None:
        """Fetches the words' label paths, and in the same round trip the first regions of `leading`."""
        if not (self._first_regions or self._leading_regions):
            [self._first_regions] = self._search([self._few_regions()])
        if (regions := _total(self._first_regions or self._leading_regions)) < self._tuning.many_regions:
            return None
        if self._leading_regions:
            return self._word_paths
        # Rounded, so that other queries share the server's cached answer.
        most = {"terminate_after": self._tuning.postings_per_region << regions.bit_length() - 1}
        unknown = [words for words, paths in self._word_paths.items() if not paths]
        bodies = [self._by_file(_FIRST_BY_FILE)]
        bodies += [self._by_path(words) | (most if regions < COUNTED_REGIONS else {}) for words in unknown]
        by_file, *responses = (
            [self._search([body])[0] for body in bodies] if self._is_scoped else self._search(bodies)
        )
        for words, response in zip(unknown, responses, strict=True):
            found = response["aggregations"]["paths"]
            keys = [bucket["key"] for bucket in found["buckets"]]
            # A very long path has no doc value.
            if response.get("terminated_early") or found["sum_other_doc_count"] or "" in keys:
                return None
            self._word_paths[words] = paths = list(map(names_of, keys))
            if self._known_paths:
                self._known_paths.put(words, paths, 60 * sum(map(len, [words, *paths])))
        self._leading_regions = by_file
        return self._word_paths

    def leading(self, first: int) -> Iterator[Candidates]:
        hits, regions = hits_of(self._leading_regions), _total(self._leading_regions)
        tried, count = 0, min(first, self._searcher.window)
        while self._tuning.is_worth_trying(tried + count, regions):
            if len(hits) < min(tried + count, regions):
                more = self._by_file(count) | {"search_after": hits[-1]["sort"]}
                hits += hits_of(self._search([more])[0])
            if tried >= len(hits):
                return
            files, roots = zip(*(hit["sort"] for hit in hits[tried : tried + count]), strict=True)
            self._files = dict(zip(map(serial_of, roots), files, strict=True))
            yield from self._inside(sorted(roots), at_once=True)
            tried, count = tried + count, min(3 * count, self._searcher.window)

    def _by_path(self, words: Alternatives) -> Json:
        """Return the search for the label paths of some words.

        The server caches it until the index changes.
        """
        terms = {"field": "path", "size": MAX_PATHS, "missing": ""}
        query = every(self._visible.nodes, holding(words))
        return {"size": 0, "query": query, "aggs": {"paths": {"terms": terms}}}

    def _by_file(self, size: int) -> Json:
        in_order = {"sort": ["file", "dewey"], "search_after": ["", ""], "size": size}
        return page(self._regions()["query"]) | in_order | {"track_total_hits": True}

    def _search(self, bodies: Sequence[Json]) -> list[Json]:
        return self._searcher.search(bodies, self._budget.deadline)

    def _few_regions(self) -> Json:
        """The search for a few regions. They are used only if there are no more, so it may end early."""
        most = max(COUNTED_REGIONS, self._few)
        return self._regions() | {"size": self._few, "track_total_hits": most, "terminate_after": most}

    def _regions(self) -> Json:
        """Return the search for the regions, or with containers the trees, that may hold a result."""
        visible = self._visible.regions
        has_all = every(*(either(any_of(SUBTREE, each), any_of(COMMON, each)) for each in self.query.words))
        if self.query.containers:  # A container does not list the words below it, so it may hold anything.
            return at_depth(page(every(visible, either(has_all, IS_CONTAINER)), values=["file"]), 0)
        return page(every(visible, has_all, neither(IS_CONTAINER)), values=["file"])

    def _inside(self, roots: list[str], *, at_once: bool = False) -> Iterator[Candidates]:
        """Page through all the lists side by side, and hand on each region once every list has passed it.

        `at_once` waits until they have passed the last.
        """
        lists = [
            _PostingList(words, holding(words, times), just_before(min(roots, default="")))
            for words, most in self.query.words.items()
            for times in range(1, most + 1)
        ]
        while roots:
            self._budget.spend()
            root, size = roots[-1 if at_once else 0], self._searcher.window
            self._fetch([each for each in lists if each.needs_more(root, size)], roots, size)
            passed = min(each.cursor for each in lists)
            done = bisect_left(roots, passed, key=lambda root: root + AFTER_SUBTREE)
            if done < (len(roots) if at_once else 1):
                check_room(sum(len(each.keys) for each in lists), self._budget)
                continue
            keys: dict[Alternatives, list[str]] = {words: [] for words in self.query.words}
            for each in lists:
                cut = bisect_left(each.keys, roots[done - 1] + AFTER_SUBTREE)
                keys[each.words] += each.keys[:cut]
                del each.keys[:cut]
            yield self._assemble(keys, None if self.query.containers else roots[:done])
            roots = roots[done:]

    def _fetch(self, lists: Sequence[_PostingList], roots: list[str], size: int) -> None:
        """Fetch one more page of each list, in one round trip."""
        inside = any_of("serial", self._files) if self.query.containers else any_of(REGION_FIELD, roots)
        end = roots[-1] + AFTER_SUBTREE  # A file may have further trees.
        filters = [inside, *self._visible.under(roots)]
        bodies = [page(every(each.query, *filters), after=each.cursor, values=self._values) for each in lists]
        for each, response in zip(
            lists, self._search([body | {"size": size} for body in bodies]), strict=True
        ):
            hits = hits_of(response)
            keys = self._keys(hits[: bisect_left(hits, end, key=lambda hit: hit["sort"][0])])
            each.keys += keys
            each.cursor = keys[-1] if len(keys) == size else AFTER_SUBTREE

    def _keys(self, hits: list[Json]) -> list[str]:
        keys = [hit["sort"][-1] for hit in hits]
        if self.query.labels:
            self._paths.update(
                (key, hit["fields"]["path"][0])
                for key, hit in zip(keys, hits, strict=True)
                if "fields" in hit
            )
        return keys

    def _assemble(self, keys: Mapping[Alternatives, list[str]], regions: list[str] | None) -> Candidates:
        return assemble(keys, regions, self._files, self._take_paths if self.query.labels else None)

    def _take_paths(self, keys: list[str]) -> list[str]:
        too_long_for_doc_values = [key for key in keys if key not in self._paths]
        self._paths |= self._read_paths(too_long_for_doc_values)
        return list(map(self._paths.pop, keys))
