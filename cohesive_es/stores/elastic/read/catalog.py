"""The visible files of an index, from their entries."""

from collections.abc import Collection, Iterator
from itertools import dropwhile, takewhile

from cohesive_es.stores.elastic.transport.chunks import chunks
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.paging import just_before, lazy_hits
from cohesive_es.stores.elastic.transport.searching import Searcher, any_of, every, hits_of, page
from cohesive_es.stores.protocols.catalog import Entry

IS_ENTRY: Json = {"exists": {"field": "nodes"}}

MAX_NAMES = 9_000
MAX_NAME_CHARS = 2_000_000
"""One request names at most `MAX_NAMES` files, whose names have at most this many characters in all."""

_FIRST_LISTED = 100
_ENTRY_VALUES = ("stamp", "origin", "nodes")


def name_groups(names: Collection[str]) -> Iterator[list[str]]:
    """Splits names into groups that each fit in one request."""
    return chunks(names, MAX_NAMES, MAX_NAME_CHARS)


class ElasticCatalog:
    def __init__(self, searcher: Searcher, visible: Json) -> None:
        self.searcher, self.visible = searcher, visible

    def entries(self, names: Collection[str]) -> list[Entry]:
        return list(map(_entry, self._named(names, _ENTRY_VALUES)))

    def serials(self, names: Collection[str]) -> list[int]:
        return list(self.versions(names).values())

    def versions(self, names: Collection[str], origin: str | None = None) -> dict[str, int]:
        """Return the serial number of each of these files that is there, and has the `origin` if one is
        given.
        """
        found = ((hit["sort"][0], hit["fields"]) for hit in self._named(names, ("serial", "origin")))
        return {name: fields["serial"][0] for name, fields in found if origin in (None, fields["origin"][0])}

    def keys(self, names: Collection[str], limit: int) -> dict[str, list[str]] | None:
        """Return the keys of all documents of these files, by name, or None if there are `limit` or more."""
        body = page(every(self.visible, any_of("file", names)), values=["file"]) | {"size": limit}
        hits = hits_of(self.searcher.search([body])[0])
        keys: dict[str, list[str]] = {}
        for hit in hits:
            keys.setdefault(hit["fields"]["file"][0], []).append(hit["sort"][0])
        return keys if len(hits) < limit else None

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        query = every(self.visible, IS_ENTRY, *([] if origin is None else [{"term": {"origin": origin}}]))
        body = page(query, sort="file", after=just_before(prefix), values=_ENTRY_VALUES)
        entries = map(_entry, lazy_hits(self.searcher, body, _FIRST_LISTED))
        return takewhile(lambda e: e.name.startswith(prefix), dropwhile(lambda e: e.name < prefix, entries))

    def _named(self, names: Collection[str], values: tuple[str, ...]) -> Iterator[Json]:
        for group in name_groups(names):
            query = every(self.visible, IS_ENTRY, any_of("file", group))
            for hits in self.searcher.scan(page(query, sort="file", values=values)):
                yield from hits


def _entry(hit: Json) -> Entry:
    return Entry(hit["sort"][0], **{field: value for field, [value] in hit["fields"].items()})
