"""The writer that has an index to itself, as in format 1. What it sends lies past the manifest's limit."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from cohesive_es.stores.elastic.read.catalog import ElasticCatalog
from cohesive_es.stores.elastic.write.ledger import Change
from cohesive_es.stores.elastic.write.writer import ElasticWriter
from cohesive_es.stores.protocols.catalog import Entry


class SoleWriter(ElasticWriter):
    @property
    def _catalog(self) -> ElasticCatalog:
        return ElasticCatalog(self.searcher, self._lease.manifest.visible())

    @property
    def _next_serial(self) -> int:
        return self._lease.manifest.limit

    def entries(self, names: Collection[str]) -> list[Entry]:
        return self._catalog.entries(names)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return self._catalog.listing(prefix, origin)

    def remove(self, names: Collection[str], origin: str | None = None) -> int:
        serials = self._catalog.versions(names, origin).values()
        self._commit(0, {}, list(serials))
        return len(serials)

    def _commit(self, used: int, latest: dict[str, int], spoilt: list[int]) -> None:
        retired = [*self._catalog.serials(latest), *spoilt]
        self._show(lambda old: replace(old, limit=old.limit + used, retired=retired))
        if retired:
            self.sweep()

    def _show(self, change: Change) -> None:
        """Change what is visible, once all that was sent can be found."""
        if self._has_uncommitted:
            self._flush()
        self._lease.update(lambda old: replace(change(old), commit=old.commit + 1), refresh=True)
        self._has_uncommitted = False
