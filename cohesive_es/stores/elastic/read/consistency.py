"""Searches that see just what one manifest shows, while writers go on.

A manifest is read before the searches begin, so all that it shows can be found. A writer deletes
documents only once a later manifest can be seen. So if none can be seen after a search, that search
has missed nothing. The check travels in the same request, as its last search. Under a point in time,
which keeps deleted documents, one check just after opening does for all searches.

On an index of one shard, a commit and its documents share a refresh. Until that is known to have ended,
the manifest is *unsettled*, and what it shows may be missing on some copy. A search then opens a point in
time and takes the manifest that it finds there. So it does while commits come in quick succession.
"""

import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from cohesive_es.stores.elastic.formats.manifest import MANIFEST_ID, Manifest, parse
from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import Check, Searcher, hits_of

_THE_MANIFEST: Json = {"query": {"term": {"_id": MANIFEST_ID}}, "size": 1, "docvalue_fields": ["_index"]}


class Sighting(NamedTuple):
    """What a search for the manifest has found. That may lag behind the manifest's latest version."""

    manifest: Manifest
    shards: int
    """How many shards the index has, or 0 if that is unknown."""
    index_name: str
    """This index answered. It is not the one that was asked for if that name has become an alias."""


class Searchers:
    """The searchers of one snapshot. `check` raises if what it is given shows the snapshot to be outdated.

    While the index `is_busy` with commits, all searches share one point in time, and so need only one check.
    """

    def __init__(
        self,
        connection: Connection,
        check: Callable[[Sighting], None],
        preference: str | None,
        *,
        is_busy: bool,
    ) -> None:
        self.is_check_due = False
        """Whether something was answered from memory, which is right only if the manifest is current."""
        self._points_in_time = ExitStack()
        checking = Check(_THE_MANIFEST, lambda response: check(_sighting(response, connection)))
        new = partial(CheckedSearcher, connection, preference, checking, self._points_in_time)
        self.general = new(0 if is_busy else connection.tuning.plain_requests)
        self.ranking = self.general if is_busy else new(connection.tuning.plain_requests)

    @property
    def requests(self) -> int:
        return sum(searcher.requests for searcher in {self.general, self.ranking})

    def freeze(self) -> Sighting:
        """Opens the point in time of a busy index of one shard, and finds the manifest in it.

        One shard is frozen at one moment, so it has all that its own manifest shows, and needs no check.
        """
        self.general.check = None
        return _sighting(self.general.search([_THE_MANIFEST])[0], self.general.connection)

    def choose_replicas(self, features: Iterable[str]) -> None:
        """Sends a query's ranking to the same replicas every time, since their scores differ a little."""
        searcher = self.ranking
        searcher.preference = searcher.preference or str(zlib.crc32(" ".join(sorted(features)).encode()))

    def close(self) -> None:
        self._points_in_time.close()


def _sighting(response: Json, connection: Connection) -> Sighting:
    shards = response.get("_shards", {}).get("total", 0)
    if not (hits := hits_of(response)):
        return Sighting(Manifest(), shards, connection.index)
    return Sighting(parse(hits[0], connection), shards, hits[0]["fields"]["_index"][0])


class CheckedSearcher(Searcher):
    """Checks each of its first `plain_requests`, and then opens a point in time, which `stack` closes."""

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

    def stay_frozen(self) -> None:
        """Makes all further searches under one point in time."""
        self._plain_requests = 0

    def _round_trip(self, bodies: Sequence[Json], deadline: float, check: Check | None = None) -> list[Json]:
        if self.pit is None and self.requests >= self._plain_requests:
            self._stack.enter_context(self.frozen())
        if self.pit and self.check:
            # The check must see the index as it is now, so it cannot share a request with a point in time.
            Searcher(self.connection, self.preference)._round_trip([], deadline, self.check)
            self.requests, self.check = self.requests + 1, None
        return super()._round_trip(bodies, deadline, self.check)


def required_preference(connection: Connection) -> str | None:
    """Return the `preference` that every search must send, or None if any copy of a shard will do.

    Under OpenSearch's segment replication a refresh does not reach the replicas, which lag behind.
    """
    if not connection.is_opensearch:
        return None
    try:
        found = connection.call("GET", connection.path, expect=[403])
    except FailedRequest:
        return "_primary"
    kind = found[connection.index]["settings"]["index"].get("replication", {}).get("type", "DOCUMENT")
    return None if kind.upper() == "DOCUMENT" else "_primary"
