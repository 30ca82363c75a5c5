"""Fetches postings: first the records that hold every part, then each part's instances inside them."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Postings
from cohesive_es.stores.elastic import searching
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.keys import AFTER_SUBTREE, ancestors_of, forest_of, steps_of
from cohesive_es.stores.elastic.mapping import token
from cohesive_es.stores.elastic.searching import Searcher, any_of, either, every, hits_of, neither, page
from cohesive_es.stores.protocol import Candidates, Part, Wanted, check_room
from cohesive_indexer.arrays import Ints
from cohesive_indexer.words import CONTAINER_WORD

_IS_CONTAINER: Json = {"term": {"subtree": CONTAINER_WORD}}


def holding(part: Part, times: int = 1) -> Json:
    return any_of("tokens", [token(word, times) for word in part])


@dataclass
class _List:
    """The nodes that hold a part at least so many times, as far as they are fetched and not yet used."""

    part: Part
    query: Json
    keys: list[str] = field(default_factory=list)
    cursor: str = ""
    """The last key fetched; `AFTER_SUBTREE` at the end of the list."""


class Fetcher:
    def __init__(
        self,
        searcher: Searcher,
        visible: Json,
        wanted: Wanted,
        budget: Budget,
        read_paths: Callable[[list[str]], dict[str, str]],
    ) -> None:
        self._searcher, self._visible, self._wanted, self._budget = searcher, visible, wanted, budget
        self._read_paths = read_paths
        self._values = ["path"] if wanted.labels else []
        self._paths: dict[str, str] = {}
        self._files: dict[int, str] = {}

    def holders(self, limit: int) -> Candidates:
        filters = [holding(part, times) for part, times in self._wanted.parts.items()]
        filters += [] if self._wanted.containers else [neither(_IS_CONTAINER)]
        body = page(every(self._visible, *filters), values=self._values)
        body |= {
            "size": limit,
            "sort": [{"depth": "desc"}, "file", "dewey"],
            "search_after": [0x7FFF, "", ""],
        }
        hits = hits_of(self._searcher.search([body], self._budget.deadline)[0])
        self._files = {steps_of(hit["sort"][2])[0]: hit["sort"][1] for hit in hits}
        keys = self._keys(hits)
        return self._candidates({part: keys * times for part, times in self._wanted.parts.items()}, None)

    def candidates(self) -> Iterator[Candidates]:
        has_all = every(*(any_of("subtree", part) for part in self._wanted.parts))
        if self._wanted.containers:  # A container does not list the words below it, so it may hold anything.
            units = every({"term": {"depth": 0}}, either(has_all, _IS_CONTAINER))
        else:
            units = every(has_all, neither(_IS_CONTAINER))
        for hits in self._searcher.scan(
            page(every(self._visible, units), values=["file"]), self._budget.deadline
        ):
            tops = [hit["sort"][0] for hit in hits]
            self._files = {
                steps_of(top)[0]: hit["fields"]["file"][0] for top, hit in zip(tops, hits, strict=True)
            }
            yield from self._inside(tops)

    def _inside(self, tops: list[str]) -> Iterator[Candidates]:
        """Page through all the lists side by side, and hand on each record once every list has passed it."""
        lists = [
            _List(part, holding(part, times))
            for part, most in self._wanted.parts.items()
            for times in range(1, most + 1)
        ]
        while tops:
            self._budget.spend()
            self._fetch(
                [each for each in lists if each.cursor < tops[0] + AFTER_SUBTREE or self._is_low(each)], tops
            )
            passed = min(each.cursor for each in lists)
            done = bisect_left(tops, passed, key=lambda top: top + AFTER_SUBTREE)
            if not done:
                check_room(sum(len(each.keys) for each in lists))
                continue
            keys: dict[Part, list[str]] = {part: [] for part in self._wanted.parts}
            for each in lists:
                cut = bisect_left(each.keys, tops[done - 1] + AFTER_SUBTREE)
                keys[each.part] += each.keys[:cut]
                del each.keys[:cut]
            yield self._candidates(keys, None if self._wanted.containers else tops[:done])
            tops = tops[done:]

    @staticmethod
    def _is_low(each: _List) -> bool:
        return each.cursor != AFTER_SUBTREE and len(each.keys) < searching.PAGE // 2

    def _fetch(self, lists: Sequence[_List], tops: list[str]) -> None:
        """One more page of each list, in one round trip."""
        if self._wanted.containers:
            span = {"range": {"dewey": {"gte": tops[0], "lt": tops[-1] + AFTER_SUBTREE}}}
            inside = every(any_of("serial", self._files), span)
        else:
            inside = any_of("record", tops)
        bodies = [page(every(each.query, inside), after=each.cursor, values=self._values) for each in lists]
        for each, body, response in zip(
            lists, bodies, self._searcher.search(bodies, self._budget.deadline), strict=True
        ):
            keys = self._keys(hits_of(response))
            each.keys += keys
            each.cursor = keys[-1] if len(keys) == body["size"] else AFTER_SUBTREE

    def _keys(self, hits: list[Json]) -> list[str]:
        keys = [hit["sort"][-1] for hit in hits]
        if self._wanted.labels:
            self._paths.update(
                (key, hit["fields"]["path"][0])
                for key, hit in zip(keys, hits, strict=True)
                if "fields" in hit
            )
        return keys

    def _candidates(self, keys: Mapping[Part, list[str]], records: list[str] | None) -> Candidates:
        """`keys` lists a node once for each time that it holds the part."""
        ordered = sorted(set().union(*keys.values()))
        tree = forest_of(ordered)
        node_of = dict(zip(ordered, tree.node.tolist(), strict=True))
        forest, files = tree.forest, self._files
        container = np.zeros(len(forest), dtype=bool)
        if records:  # Each record has an instance, and its first comes right at or after its own key.
            first = tree.key.searchsorted([bisect_left(ordered, record) for record in records])
            depth = np.array([len(ancestors_of(record)) - 1 for record in records])
            container[first + depth - forest.depth[first]] = True
            container = ~forest.at_or_under(container)
        label, names = (
            self._labels(ordered, tree.key, forest.depth) if self._wanted.labels else (tree.key[:0], [])
        )
        return Candidates(
            forest=forest,
            postings={
                part: Postings.of(np.sort(np.fromiter(map(node_of.__getitem__, found), dtype=np.int64)))
                for part, found in keys.items()
            },
            container=container,
            step=tree.step,
            handle=tree.serial,
            file=tree.serial,
            label=label,
            names=names,
            file_names=lambda serials: [files[serial] for serial in serials.tolist()],
            records=len(records) if records else int(np.count_nonzero(forest.depth == 0)),
        )

    def _labels(self, keys: list[str], key: Ints, depth: Ints) -> tuple[Ints, list[str]]:
        """Each node's label, from the path of a key at or under it."""
        self._paths |= self._read_paths(
            [each for each in keys if each not in self._paths]
        )  # Too long for doc values.
        numbers: dict[str, int] = {}
        path = np.array(
            [numbers.setdefault(self._paths.pop(each), len(numbers)) for each in keys], dtype=np.int64
        )
        steps = [each.split("/")[1:] for each in numbers]
        starts = np.cumsum([0, *map(len, steps)])
        return starts[path[key]] + depth, [name for each in steps for name in each]
