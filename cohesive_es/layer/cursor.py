"""Reads the hits of one search in order, and neither repeats nor skips any."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import NamedTuple

from cohesive_es.layer.cluster import HitSearcher
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import PastTheWindow, hits_of

MOST_AT_ONCE = 1_000

TIE_BREAKERS: list[Json] = [{"_score": "desc"}, {"_seq_no": "asc"}]
"""Every sort ends with these. A sequence number is the same on each copy of a shard, and after a merge."""


class NextHits(NamedTuple):
    hits: list[Json]
    has_more: bool


class Cursor:
    """The first request is a plain search, which mostly is enough.

    Scores drift as the index changes, so further hits are read under a point in time. That starts again from
    the top, and passes over the hits that were given already.
    """

    def __init__(self, searcher: HitSearcher, body: Json, start: int, deadline: float) -> None:
        self._searcher, self._body, self._deadline = searcher, body, deadline
        self._start = self.position = start
        """The rank of the next hit."""
        self._waiting: deque[Json] = deque()
        self._given: set[tuple[object, ...]] = set()
        self._pages: Iterator[list[Json]] | None = None
        self._size = 0
        self.is_exhausted = False
        self._cleanup = ExitStack()

    def open(self, size: int, extras: Json) -> Json:
        """Fetch the first hits, and return the response. `extras` asks for totals and aggregations."""
        self._size = size
        with suppress(PastTheWindow):
            response = self._search(self._body | extras | {"from": self._start if size else 0, "size": size})
            self._keep(hits := hits_of(response))
            self.is_exhausted = len(hits) < size
            return response
        return self._search(self._body | extras | {"size": 0})

    def take(self, most: int) -> NextHits:
        """Return the next hits. Those that are at hand come alone, since they may be enough."""
        while most and not self._waiting and not self.is_exhausted:
            self._pages = self._pages or self._frozen_pages()
            self._keep(next(self._pages))
        hits = [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
        self.position += len(hits)
        return NextHits(hits, bool(self._waiting) or not self.is_exhausted)

    def close(self) -> None:
        self._cleanup.close()

    def _keep(self, hits: list[Json]) -> None:
        for hit in hits:
            if (name := _name(hit)) not in self._given:
                self._given.add(name)
                self._waiting.append(hit)

    def _frozen_pages(self) -> Iterator[list[Json]]:
        searcher = self._searcher
        self._cleanup.enter_context(searcher.frozen())
        after, passed, seen = Json(), 0, set[tuple[object, ...]]()
        while True:
            self._size = min(
                max(self._size * 4, searcher.shards * 4, 100), max(MOST_AT_ONCE, searcher.shards * 4)
            )
            skipping = min(self._start - passed, searcher.window)
            size = skipping if skipping > self._size else self._size
            body = self._body | after | {"size": size} | ({"_source": False} if skipping > self._size else {})
            hits = hits_of(self._search(body))
            new = [hit for hit in hits if _name(hit) not in seen]
            self.is_exhausted = len(hits) < min(size, searcher.window)
            if not (new or self.is_exhausted):
                raise PastTheWindow(
                    "the index allows fewer hits a page than it has shards; raise its max_result_window"
                )
            seen.update(map(_name, new))
            yield new[max(self._start - passed, 0) :]
            passed += len(new)
            if hits:  # Another shard may have the last hit's sequence number too, so pages overlap by that.
                *keys, number = hits[-1]["sort"][: len(self._body["sort"])]
                after = {"search_after": [*keys, number - 1]}

    def _search(self, body: Json) -> Json:
        return self._searcher.search_once(body, self._deadline)


def _name(hit: Json) -> tuple[object, ...]:
    return hit["_index"], hit["_id"], hit.get("_routing")
