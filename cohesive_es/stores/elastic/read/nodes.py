"""Reads nodes back from their documents: by key, under a node, or among its children."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice, takewhile

from cohesive_es.stores.elastic.formats.keys import ancestors_of, depth_of, document_id, serial_of, steps_of
from cohesive_es.stores.elastic.formats.mapping import IS_SHORT, REGION_FIELD, names_of
from cohesive_es.stores.elastic.read.postings import IS_CONTAINER
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.paging import at_depth, just_before, lazy_hits
from cohesive_es.stores.elastic.transport.searching import (
    Searcher,
    any_of,
    either,
    every,
    hits_of,
    neither,
    page,
    with_source,
)
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import SnapshotLost

NODE_FIELDS = ("path", "text", "pointer", "position", "form")

_SHOWN_FIELDS = ("path", "text", "pointer", "position")
_SHOWN_VALUES = ("path", "text.short", "pointer.short", "position.short")

_FIRST_PAGE = 200


def node_of(key: str, source: Json) -> StoredNode:
    line, *places = map(int, source.get("position", "0").split())
    return StoredNode(
        steps_of(key)[1:],
        names_of(source["path"]),
        source.get("text", ""),
        source.get("pointer", ""),
        line=line,
        places=tuple(places),
        form=source.get("form", ""),
    )


def sources(searcher: Searcher, query: Json, fields: Sequence[str]) -> Iterator[tuple[str, Json]]:
    """Return the key and some fields of every node that a query matches, in document order."""
    for hits in searcher.scan(with_source(page(query), fields)):
        yield from ((hit["sort"][0], hit.get("_source", {})) for hit in hits)


def field_of(searcher: Searcher, field: str, keys: Collection[str]) -> dict[str, str]:
    """Return one field of some nodes, by key."""
    found = sources(searcher, by_key(keys), [field]) if keys else ()
    values = {key: source.get(field, "") for key, source in found}
    check_found(searcher, keys, values)
    return values


def read(searcher: Searcher, keys: Sequence[str], titles: Sequence[Json] | None) -> list[StoredNode]:
    """Reads nodes, and their titles that pass some filters, in one round trip.

    Short ones come from doc values, and others from their sources.
    """
    ancestors = [[] if titles is None else ancestors_of(key) for key in keys]
    parents = set().union(*ancestors)
    is_title, is_short = every(any_of("titles", parents), *(titles or ())), any_of("tokens", [IS_SHORT])
    query = either(by_key(keys), is_title)
    bodies = [
        with_source(page(every(query, neither(is_short))), _SHOWN_FIELDS),
        page(every(query, is_short), values=_SHOWN_VALUES),
    ]
    bodies += [page(is_title)] if parents else []
    nodes, title_of = {}, {}
    for response in searcher.search([body | {"size": len(keys) + len(parents)} for body in bodies]):
        for hit in hits_of(response):
            [key] = hit["sort"]
            values = {name.partition(".")[0]: value for name, [value] in hit.get("fields", {}).items()}
            if shown := hit.get("_source") or values:
                nodes[key] = node_of(key, shown)
            else:
                title_of[ancestors_of(key)[-2]] = key
    check_found(searcher, [*keys, *title_of.values()], nodes)
    nearest = (next(filter(None, map(title_of.get, reversed(above))), "") for above in ancestors)
    return [nodes[key]._replace(title=nodes.get(title)) for key, title in zip(keys, nearest, strict=True)]


def subtree(searcher: Searcher, root: str, limit: int | None, filters: Sequence[Json]) -> list[StoredNode]:
    """Reads a node and all under it that pass the filters. Only its region, or else its file, is searched."""
    if hits_of(searcher.search([page(every(by_key([root]), IS_CONTAINER))])[0]):
        around = any_of("serial", [serial_of(root)])
    else:
        around = any_of(REGION_FIELD, ancestors_of(root))
    body = with_source(page(every(around, *filters), after=just_before(root)), NODE_FIELDS)
    hits = lazy_hits(searcher, body, min(limit or _FIRST_PAGE, _FIRST_PAGE))
    inside = takewhile(lambda hit: hit["sort"][0].startswith(root), hits)
    return [node_of(hit["sort"][0], hit["_source"]) for hit in islice(inside, limit)]


def children(
    searcher: Searcher, key: str, name: str, label_word: str, filters: Sequence[Json]
) -> Iterator[int]:
    """Return the steps of a node's children of one name. Labels that differ only in case share their word."""
    below = depth_of(key) + 1
    query = every(any_of("serial", [serial_of(key)]), any_of("tokens", [label_word]), *filters)
    body = at_depth(page(query, after=key, values=["path"]), below)
    for hit in lazy_hits(searcher, body, _FIRST_PAGE):
        depth, child = hit["sort"]
        if depth != below or not child.startswith(key):
            return
        # A very long path has no doc value.
        path = hit["fields"]["path"][0] if "fields" in hit else field_of(searcher, "path", [child])[child]
        if path.endswith("/" + name):
            yield steps_of(child)[-1]


def by_key(keys: Collection[str]) -> Json:
    return any_of("_id", list(map(document_id, keys)))


def check_found(searcher: Searcher, keys: Collection[str], found: Collection[str]) -> None:
    if not all(key in found for key in keys):
        raise SnapshotLost(f"the index '{searcher.connection.index}' lacks a node; drop it and index again")
