"""Fetches postings: first the records that hold every part, then each part's instances inside them."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic import searching
from cohesive_es.stores.elastic.assembly import assemble
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.keys import AFTER_SUBTREE, serial_of
from cohesive_es.stores.elastic.mapping import token
from cohesive_es.stores.elastic.searching import Searcher, any_of, either, every, hits_of, neither, page
from cohesive_es.stores.protocol import Alternatives, Candidates, Wanted, check_room
from cohesive_indexer.words.analyzer import CONTAINER_WORD

FEW_RECORDS = 200

_IS_CONTAINER: Json = {"term": {"subtree": CONTAINER_WORD}}


def holding(part: Alternatives, times: int = 1) -> Json:
    return any_of("tokens", [token(word, times) for word in part])


@dataclass
class _List:
    """The nodes that hold a part at least so many times, as far as they are fetched and not yet used."""

    part: Alternatives
    query: Json
    keys: list[str] = field(default_factory=list)
    cursor: str = ""
    """The last key fetched; `AFTER_SUBTREE` at the end of the list."""

    def needs_more(self, top: str) -> bool:
        """Whether it has yet to pass this record, or runs low."""
        is_low = len(self.keys) < searching.PAGE // 2
        return self.cursor != AFTER_SUBTREE and (is_low or self.cursor < top + AFTER_SUBTREE)


class Fetcher:
    def __init__(
        self,
        searcher: Searcher,
        visible: Json,
        wanted: Wanted,
        budget: Budget,
        read_paths: Callable[[list[str]], dict[str, str]],
    ) -> None:
        self._searcher, self._visible, self.wanted, self._budget = searcher, visible, wanted, budget
        self._read_paths = read_paths
        self._values = ["path"] if wanted.labels else []
        self._paths: dict[str, str] = {}
        self._files: dict[int, str] = {}
        self._all_records: list[list[Json]] | None = None

    def single_nodes(self, limit: int) -> Candidates:
        """The same round trip asks for the first few records, which for most queries are all."""
        filters = [holding(part, times) for part, times in self.wanted.words.items()]
        filters += [] if self.wanted.containers else [neither(_IS_CONTAINER)]
        in_rank_order = {"sort": [{"depth": "desc"}, "file", "dewey"], "search_after": [0x7FFF, "", ""]}
        bodies = [
            page(every(self._visible, *filters), values=self._values) | in_rank_order | {"size": limit},
            self._records() | {"size": FEW_RECORDS},
        ]
        hits, records = map(hits_of, self._searcher.search(bodies, self._budget.deadline))
        self._all_records = [records] if len(records) < FEW_RECORDS else None
        self._files = {serial_of(hit["sort"][2]): hit["sort"][1] for hit in hits}
        keys = self._keys(hits)
        return self._assemble({part: keys * times for part, times in self.wanted.words.items()}, None)

    def candidates(self) -> Iterator[Candidates]:
        for hits in self._all_records or self._searcher.scan(self._records(), self._budget.deadline):
            self._files = {serial_of(hit["sort"][0]): hit["fields"]["file"][0] for hit in hits}
            yield from self._inside([hit["sort"][0] for hit in hits])

    def _records(self) -> Json:
        """The search for the records, or with containers the trees, that may hold a result."""
        has_all = every(*(any_of("subtree", part) for part in self.wanted.words))
        if self.wanted.containers:  # A container does not list the words below it, so it may hold anything.
            filters = [{"term": {"depth": 0}}, either(has_all, _IS_CONTAINER)]
        else:
            filters = [has_all, neither(_IS_CONTAINER)]
        return page(every(self._visible, *filters), values=["file"])

    def _inside(self, tops: list[str]) -> Iterator[Candidates]:
        """Page through all the lists side by side, and hand on each record once every list has passed it."""
        lists = [
            _List(part, holding(part, times))
            for part, most in self.wanted.words.items()
            for times in range(1, most + 1)
        ]
        while tops:
            self._budget.spend()
            self._fetch([each for each in lists if each.needs_more(tops[0])], tops)
            passed = min(each.cursor for each in lists)
            done = bisect_left(tops, passed, key=lambda top: top + AFTER_SUBTREE)
            if not done:
                check_room(sum(len(each.keys) for each in lists))
                continue
            keys: dict[Alternatives, list[str]] = {part: [] for part in self.wanted.words}
            for each in lists:
                cut = bisect_left(each.keys, tops[done - 1] + AFTER_SUBTREE)
                keys[each.part] += each.keys[:cut]
                del each.keys[:cut]
            yield self._assemble(keys, None if self.wanted.containers else tops[:done])
            tops = tops[done:]

    def _fetch(self, lists: Sequence[_List], tops: list[str]) -> None:
        """One more page of each list, in one round trip."""
        if self.wanted.containers:
            span = {"range": {"dewey": {"gte": tops[0], "lt": tops[-1] + AFTER_SUBTREE}}}
            inside = every(any_of("serial", self._files), span)
        else:
            inside = any_of("record", tops)
        bodies = [page(every(each.query, inside), after=each.cursor, values=self._values) for each in lists]
        for each, response in zip(lists, self._searcher.search(bodies, self._budget.deadline), strict=True):
            keys = self._keys(hits_of(response))
            each.keys += keys
            each.cursor = keys[-1] if len(keys) == searching.PAGE else AFTER_SUBTREE

    def _keys(self, hits: list[Json]) -> list[str]:
        keys = [hit["sort"][-1] for hit in hits]
        if self.wanted.labels:
            self._paths.update(
                (key, hit["fields"]["path"][0])
                for key, hit in zip(keys, hits, strict=True)
                if "fields" in hit
            )
        return keys

    def _assemble(self, keys: Mapping[Alternatives, list[str]], records: list[str] | None) -> Candidates:
        return assemble(keys, records, self._files, self._take_paths if self.wanted.labels else None)

    def _take_paths(self, keys: list[str]) -> list[str]:
        too_long_for_doc_values = [key for key in keys if key not in self._paths]
        self._paths |= self._read_paths(too_long_for_doc_values)
        return list(map(self._paths.pop, keys))
