"""Searches that see just what one manifest shows, while writers go on.

A manifest is read before the searches begin, so all that it shows can be found. A writer deletes
documents only once a later manifest can be seen. So if none can be seen after a search, that search
has missed nothing. The check travels in the same request, as its last search. Under a point in time,
which keeps deleted documents, one check does for all searches.
"""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

from cohesive_es.stores.elastic.clients import Failure, Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.elastic.manifest import MANIFEST_ID, Manifest, parse
from cohesive_es.stores.elastic.searching import Check, Searcher, hits_of


class CheckedSearcher(Searcher):
    """Opens a point in time, to be closed by `stack`, once it has made `plain_requests` without one."""

    def __init__(
        self,
        connection: Connection,
        stack: ExitStack,
        check_manifest: Callable[[Manifest], None],
        plain_requests: int,
        preference: str | None,
    ) -> None:
        super().__init__(connection, preference)
        self._stack, self._plain_requests = stack, plain_requests

        def take(response: Json) -> None:
            hits = hits_of(response)
            check_manifest(parse(hits[0], connection) if hits else Manifest())

        self._check: Check | None = Check({"query": {"term": {"_id": MANIFEST_ID}}, "size": 1}, take)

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
