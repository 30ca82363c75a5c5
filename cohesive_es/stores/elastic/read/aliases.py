"""Reading through an alias. Each snapshot first asks where the alias points, then reads only that index."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress

from cohesive_es.engine.budget import Budget
from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.formats.mapping import IsAlias
from cohesive_es.stores.elastic.read.snapshot import ElasticSnapshot
from cohesive_es.stores.elastic.read.snapshots import Snapshots
from cohesive_es.stores.elastic.transport.clients import FailedRequest
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.protocols.store import SnapshotLost


class AliasFollower:
    """Hands out snapshots of what a name stands for now: the index of that name, or the one behind it."""

    def __init__(self, connection: Connection, own: Snapshots) -> None:
        """`own` serves while the name is that of an index, which costs no further request."""
        self._connection, self._own = connection, own
        self._behind: Snapshots | None = None

    def forget(self) -> None:
        self._behind = None
        self._own.forget()

    @contextmanager
    def snapshot(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        with ExitStack() as stack:
            snapshot = None
            if self._behind is None:
                with suppress(IsAlias):
                    snapshot = stack.enter_context(self._own.snapshot(files, budget))
            yield snapshot or stack.enter_context(self._through_alias(files, budget))

    @contextmanager
    def _through_alias(self, files: Collection[str] | None, budget: Budget) -> Iterator[ElasticSnapshot]:
        connection, behind = self._connection.within(budget), self._behind
        if (index := _index_behind(connection)) is None:
            self.forget()
            raise _moved(connection)
        if behind is None or behind.index != index:
            self._behind = behind = Snapshots(self._connection.to(index))
        try:
            with behind.snapshot(files, budget) as snapshot:
                yield snapshot
        except NotFoundError:  # A rebuild ends by deleting the old index, perhaps during this call.
            if _index_behind(connection) != index:
                raise _moved(connection) from None
            raise


def _index_behind(connection: Connection) -> str | None:
    """Return the one index that an alias points to, or None if the name is no longer an alias."""
    alias = connection.index
    try:
        found = connection.call("GET", f"{connection.path}/_alias{connection.path}", expect=[404])
    except FailedRequest:
        return None
    if len(found) > 1:
        raise StoreError(
            f"'{alias}' is an alias of several indexes ({', '.join(sorted(found))}), and cohesive-es reads "
            "one at a time; point it to just one, or name that one"
        )
    for index, about in found.items():
        if about["aliases"].get(alias, {}).keys() & {"filter", "search_routing"}:
            raise StoreError(
                f"the alias '{alias}' has a filter or routing, which would hide parts of the trees in "
                f"'{index}'; make an alias with neither, and confine a search with ids"
            )
        return index
    return None


def _moved(connection: Connection) -> SnapshotLost:
    return SnapshotLost(f"the alias '{connection.index}' keeps moving as a search begins; try again")
