"""Searches that see just what one manifest shows, while writers go on.

A manifest is read before the searches begin, so all that it shows can be found. A writer deletes
documents only once a later manifest can be seen. So if none can be seen after a search, that search
has missed nothing. The check travels in the same request, as its last search. Under a point in time,
which keeps deleted documents, one check does for all searches.

On an index of one shard, a commit and its documents share a refresh. Until that is known to have ended,
the manifest is *unsettled*, and what it shows may be missing on some copy. A search then opens a point in
time and takes the manifest that it finds there. So it does while commits come in quick succession.
"""

import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial

from cohesive_es.stores.elastic.formats.manifest import MANIFEST_ID, Manifest, parse
from cohesive_es.stores.elastic.transport.clients import Failure, Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import Check, Searcher, hits_of

PLAIN_REQUESTS = 4
"""So many round trips go without a point in time, which costs two more. Most searches need no more."""

_THE_MANIFEST: Json = {"query": {"term": {"_id": MANIFEST_ID}}, "size": 1}


class Searchers:
    """Those of one snapshot. `check_manifest` raises if it is given a later manifest than the snapshot's.

    While the index `is_busy` with commits, all searches share one point in time, and so need only one check.
    """

    def __init__(
        self,
        connection: Connection,
        check_manifest: Callable[[Manifest, int], None],
        preference: str | None,
        *,
        is_busy: bool,
    ) -> None:
        self._points_in_time = ExitStack()
        check = Check(_THE_MANIFEST, lambda response: check_manifest(*_seen(response, connection)))
        new = partial(_CheckedSearcher, connection, preference, check, self._points_in_time)
        self.general = new(0 if is_busy else PLAIN_REQUESTS)
        self._ranking = self.general if is_busy else new(PLAIN_REQUESTS)

    @property
    def requests(self) -> int:
        return sum(searcher.requests for searcher in {self.general, self._ranking})

    def freeze(self) -> tuple[Manifest, int]:
        """For an index of one shard that `is_busy`: its manifest at the point in time, and its shards.

        One shard is frozen at one moment, so it has all that its own manifest shows. No commit spoils that.
        """
        self.general.check = None
        return _seen(self.general.search([_THE_MANIFEST])[0], self.general.connection)

    def for_ranking(self, features: Iterable[str]) -> Searcher:
        """Scores differ a little between replicas, so one query always goes to the same ones."""
        searcher = self._ranking
        searcher.preference = searcher.preference or str(zlib.crc32(" ".join(sorted(features)).encode()))
        return searcher

    def close(self) -> None:
        self._points_in_time.close()


def _seen(response: Json, connection: Connection) -> tuple[Manifest, int]:
    hits = hits_of(response)
    return parse(hits[0], connection) if hits else Manifest(), response.get("_shards", {}).get("total", 0)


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
        self.check: Check | None = check
        self._stack, self._plain_requests = stack, plain_requests

    def _round_trip(self, bodies: Sequence[Json], deadline: float, check: Check | None = None) -> list[Json]:
        if self.pit is None and self.requests >= self._plain_requests:
            self._stack.enter_context(self.frozen())
        responses = super()._round_trip(bodies, deadline, self.check)
        if self.pit:
            self.check = None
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
