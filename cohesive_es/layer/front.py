"""The front door to an application's own index."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from cohesive_es.errors import OptionError, UsageError
from cohesive_es.find.options import Choices, FindOptions
from cohesive_es.options import Where
from cohesive_es.results.outline import Outline
from cohesive_es.results.records import Records
from cohesive_es.stores.threads import in_thread

if TYPE_CHECKING:
    from cohesive_es.layer.scope import Filter

PATIENCE = 5.0
"""A request that fails is tried again for only so many seconds, since a person is waiting."""

_INDEXES = re.compile(r'(?!_|\.+$)[^\\/?"<>|#\s]+')


class Layer:
    """`find` over an index, alias or pattern that an application already has. It only reads.

    It sees all the fields, or those in `fields`, less those in `exclude`. It is safe across threads, and
    remembers the mapping, so keep one for all requests.
    """

    def __init__(
        self,
        client: Any,
        index: str,
        *,
        fields: str | Iterable[str] | None = None,
        exclude: str | Iterable[str] | None = None,
    ) -> None:
        from cohesive_es.layer.cluster import Cluster
        from cohesive_es.layer.visibility import Visibility
        from cohesive_es.stores.elastic.transport.connection import Connection
        from cohesive_es.stores.elastic.tuning import ElasticTuning

        if not (isinstance(index, str) and _INDEXES.fullmatch(index)):
            raise UsageError(
                f"{index!r} names no index; give an index, an alias, or a pattern such as logs-*"
            )
        self._cluster = Cluster(
            Connection(client, index, ElasticTuning(patience=PATIENCE)), Visibility(fields, exclude)
        )

    def find(self, query: str, *, filter: Filter | None = None, **options: Unpack[FindOptions]) -> Records:
        """The best documents for a query, among those that `filter`, a query of the server's own, allows.

        The options are those of `Index.find`, except that `match` is `"all"` by default.
        """
        from cohesive_es.layer.run import find_in_cluster
        from cohesive_es.layer.scope import LayerScope
        from cohesive_es.query.question import Question

        choices = Choices.of({**options, "match": options.get("match") or "all"})
        for option in ("files", "label"):
            if getattr(choices, option) is not None:
                raise OptionError(
                    option, "needs an index of this tool's own; here, each document is a record"
                )
        scope = LayerScope.of(filter, choices.where, choices.ids)
        return find_in_cluster(Question(query, typing=choices.typing), choices, scope, self._cluster)

    async def find_async(
        self, query: str, *, filter: Filter | None = None, **options: Unpack[FindOptions]
    ) -> Records:
        """`find`, in a thread, so that the event loop goes on."""
        return await in_thread(lambda: self.find(query, filter=filter, **options))

    def document(
        self,
        id: str,
        *,
        filter: Filter | None = None,
        where: Where | None = None,
        ids: Iterable[str] | None = None,
    ) -> dict[str, Any]:
        """The `_source` of a record's `file`. One that is out of scope is not found."""
        from cohesive_es.layer.browsing import document_of
        from cohesive_es.layer.scope import LayerScope

        return document_of(self._cluster, str(id), LayerScope.of(filter, where, ids))

    def outline(
        self, *, filter: Filter | None = None, where: Where | None = None, ids: Iterable[str] | None = None
    ) -> Outline:
        """The mapping's fields with their types. Counts are estimates, from the first documents in scope."""
        from cohesive_es.layer.browsing import outline_of
        from cohesive_es.layer.scope import LayerScope

        return outline_of(self._cluster, LayerScope.of(filter, where, ids))

    def __repr__(self) -> str:
        return f"Layer({self._cluster.connection.index!r})"
