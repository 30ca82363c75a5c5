"""Searches that see just what one manifest shows, while writers go on.

A manifest is read before the searches begin, so all that it shows can be found. A writer deletes
documents only once a later manifest can be seen. So if none can be seen after a search, that search
has missed nothing. The check travels in the same request, as its last search. Under a point in time,
which keeps deleted documents, one check does for all searches.
"""

import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial

from cohesive_es.stores.elastic.clients import Failure, Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.elastic.manifest import MANIFEST_ID, Manifest, parse
from cohesive_es.stores.elastic.searching import Check, Searcher, hits_of

_PLAIN_RANKINGS = 4
"""So many round trips of a ranking go without a point in time, which costs two more."""


class Searchers:
    """Those of one snapshot. `check_manifest` raises if it is given a later manifest than the snapshot's.

    While the index `is_busy` with commits, all searches share one point in time, and so need only one check.
    """

    def __init__(
        self,
        connection: Connection,
        check_manifest: Callable[[Manifest], None],
        preference: str | None,
        *,
        is_busy: bool,
    ) -> None:
        def take(response: Json) -> None:
            hits = hits_of(response)
            check_manifest(parse(hits[0], connection) if hits else Manifest())

        self._points_in_time = ExitStack()
        check = Check({"query": {"term": {"_id": MANIFEST_ID}}, "size": 1}, take)
        new = partial(_CheckedSearcher, connection, preference, check, self._points_in_time)
        self.general = new(0)
        self._ranking = self.general if is_busy else new(_PLAIN_RANKINGS)

    @property
    def requests(self) -> int:
        return sum(searcher.requests for searcher in {self.general, self._ranking})

    def for_ranking(self, features: Iterable[str]) -> Searcher:
        """Scores differ a little between replicas, so one query always goes to the same ones."""
        searcher = self._ranking
        searcher.preference = searcher.preference or str(zlib.crc32(" ".join(sorted(features)).encode()))
        return searcher

    def close(self) -> None:
        self._points_in_time.close()


class _CheckedSearcher(Searcher):
    """Opens a point in time, to be closed by `stack`, once it has made `plain_requests` without one."""

    def __init__(
        self,
        connection: Connection,
        preference: str | None,
        check: Check,
        stack: ExitStack,
        plain_requests: int,
    ) -> None:
        super().__init__(connection, preference)
        self._check: Check | None = check
        self._stack, self._plain_requests = stack, plain_requests

    def _round_trip(self, bodies: Sequence[Json], deadline: float, check: Check | None = None) -> list[Json]:
        if self.pit is None and self.requests >= self._plain_requests:
            self._stack.enter_context(self.frozen())
        responses = super()._round_trip(bodies, deadline, self._check)
        if self.pit:
            self._check = None
        return responses


def required_preference(connection: Connection) -> str | None:
    """Which copies of the shards must be read, if not any will do.

    Under OpenSearch's segment replication a refresh does not reach the replicas, which lag behind.
    """
    if not connection.is_opensearch:
        return None
    try:
        found = connection.call("GET", connection.path, expect=[403])
    except Failure:
        return "_primary"
    kind = found[connection.index]["settings"]["index"].get("replication", {}).get("type", "DOCUMENT")
    return None if kind.upper() == "DOCUMENT" else "_primary"
