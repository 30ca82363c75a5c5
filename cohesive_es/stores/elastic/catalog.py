"""The visible files of an index, from their entries."""

from collections.abc import Collection, Iterator

from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.searching import Searcher, any_of, every, page
from cohesive_es.stores.protocol import Entry

IS_ENTRY: Json = {"exists": {"field": "nodes"}}

_MAX_BOUND = 240
"""In characters. The server refuses a range whose bounds have over 1,000 bytes."""


class ElasticCatalog:
    def __init__(self, searcher: Searcher, visible: Json) -> None:
        self.searcher, self.visible = searcher, visible

    def entries(self, names: Collection[str]) -> list[Entry]:
        return [entry for entry, _ in self._find(any_of("file", names))] if names else []

    def serials(self, names: Collection[str]) -> list[int]:
        return [serial for _, serial in self._find(any_of("file", names))]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        start = prefix[:_MAX_BOUND]
        filters: list[Json] = (
            [{"range": {"file": {"gte": start, "lt": start + "\U0010ffff"}}}] if start else []
        )
        filters += [] if origin is None else [{"term": {"origin": origin}}]
        return (entry for entry, _ in self._find(*filters) if entry.name.startswith(prefix))

    def _find(self, *filters: Json) -> Iterator[tuple[Entry, int]]:
        query = every(self.visible, IS_ENTRY, *filters)
        for hits in self.searcher.scan(page(query, sort="file", values=["stamp", "nodes", "serial"])):
            for hit in hits:
                [name], values = hit["sort"], hit["fields"]
                yield Entry(name, values["stamp"][0], values["nodes"][0]), values["serial"][0]
