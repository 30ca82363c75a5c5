"""The visible files of an index, from their entries."""

from collections.abc import Collection, Iterator

from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.searching import Searcher, any_of, every, near_prefix, page
from cohesive_es.stores.protocol import Entry

IS_ENTRY: Json = {"exists": {"field": "nodes"}}


class ElasticCatalog:
    def __init__(self, searcher: Searcher, visible: Json) -> None:
        self.searcher, self.visible = searcher, visible

    def entries(self, names: Collection[str]) -> list[Entry]:
        return [entry for entry, _ in self._find(any_of("file", names))] if names else []

    def serials(self, names: Collection[str]) -> list[int]:
        return [serial for _, serial in self._find(any_of("file", names))]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        filters = [near_prefix("file", prefix)] if prefix else []
        filters += [] if origin is None else [{"term": {"origin": origin}}]
        return (entry for entry, _ in self._find(*filters) if entry.name.startswith(prefix))

    def _find(self, *filters: Json) -> Iterator[tuple[Entry, int]]:
        query = every(self.visible, IS_ENTRY, *filters)
        for hits in self.searcher.scan(
            page(query, sort="file", values=["stamp", "origin", "nodes", "serial"])
        ):
            for hit in hits:
                values = {field: value for field, [value] in hit["fields"].items()}
                serial = values.pop("serial")
                yield Entry(hit["sort"][0], **values), serial
