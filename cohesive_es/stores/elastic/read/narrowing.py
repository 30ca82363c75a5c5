"""Which nodes are visible when only some records are: those whose nearest record is one of them.

The server cannot join a node to its record. So the keys of the visible records are fetched, and a filter
lists them: each node's document names its nearest record as its `OWNER`.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import AFTER_SUBTREE, ancestors_of, serial_of
from cohesive_es.stores.elastic.formats.mapping import OWNER, REGION_FIELD
from cohesive_es.stores.elastic.read.conditions import IS_RECORD
from cohesive_es.stores.elastic.read.fields import scope_id
from cohesive_es.stores.elastic.read.nodes import by_key
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher, any_of, either, every, hits_of, page

_BYTES_PER_KEY = 100


class Narrowing:
    """Makes filters for nodes from a filter for records. It asks the server nothing until one is needed."""

    def __init__(self, searcher: Searcher, records: Json, budget: Budget, remembered: BoundedCache) -> None:
        self._searcher, self._budget, self._remembered = searcher, budget, remembered
        self._records = every(records, IS_RECORD)

    @cached_property
    def _roots(self) -> list[str]:
        """Return the keys of the visible records, in order."""
        name = ("roots", scope_id(self._records))
        roots: list[str] | None = self._remembered.get(name)
        if roots is None:
            roots = []
            for hits in self._searcher.scan(page(self._records), self._budget.deadline):
                self._budget.spend()
                roots += (hit["sort"][0] for hit in hits)
            self._remembered.put(name, roots, _BYTES_PER_KEY * len(roots))
        return roots

    def nodes(self) -> Json:
        return any_of(OWNER, self._roots)

    def nodes_under(self, tops: Iterable[str]) -> Json:
        """Return a shorter filter than `nodes`, which is right at and under these keys."""
        roots, near = self._roots, set()
        for top in tops:
            near.update(roots[bisect_left(roots, top) : bisect_left(roots, top + AFTER_SUBTREE)])
            near.update(filter(self._is_root, ancestors_of(top)))
        return any_of(OWNER, sorted(near))

    def regions(self) -> Json:
        """Return a filter that passes the roots of the regions and trees that have a visible node, and
        some more.
        """
        above = {key for root in self._roots for key in ancestors_of(root)[:-1]}
        return either(self.nodes(), any_of(REGION_FIELD, sorted(above)))

    def files(self) -> Json:
        """Return a filter for all documents of the files that have a visible node."""
        return any_of("serial", sorted(set(map(serial_of, self._roots))))

    def shows(self, keys: Sequence[str]) -> list[bool]:
        """Say whether each of these nodes is visible. This looks only at their ancestors."""
        ancestors = list(map(ancestors_of, keys))
        if not (above := set().union(*ancestors)):
            return []
        bodies = [
            page(every(by_key(above), each)) | {"size": len(above)} for each in (IS_RECORD, self._records)
        ]
        records, visible = (
            {hit["sort"][0] for hit in hits_of(each)} for each in self._searcher.search(bodies)
        )
        return [next((key for key in reversed(some) if key in records), "") in visible for some in ancestors]

    def _is_root(self, key: str) -> bool:
        at = bisect_left(self._roots, key)
        return self._roots[at : at + 1] == [key]
