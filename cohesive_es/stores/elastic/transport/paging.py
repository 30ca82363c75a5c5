"""Pages through hits from a given value on, which needs no range query: a cluster may forbid those."""

from collections.abc import Iterator

from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher, hits_of

_GROWTH = 8


def just_before(value: str) -> str:
    """Return a `search_after` value that sorts before this one, with hardly any other string between the
    two.
    """
    if not value or value[-1] == "\0":
        return value[:-1]
    last = "\ud7ff" if value[-1] == "\ue000" else chr(ord(value[-1]) - 1)  # Between those are surrogates.
    return f"{value[:-1]}{last}\U0010ffff"


def at_depth(body: Json, depth: int) -> Json:
    """Sorts a page of nodes by depth, deepest first, and then by key. It begins at the given depth."""
    return body | {"sort": [{"depth": "desc"}, "dewey"], "search_after": [depth, *body["search_after"]]}


def lazy_hits(searcher: Searcher, body: Json, first_page: int) -> Iterator[Json]:
    """Yield the hits of a sorted search, for a caller who may stop at any one.

    Pages start small, and grow.
    """
    size = first_page
    while True:
        size = min(size, searcher.window)
        hits = hits_of(searcher.search([body | {"size": size}])[0])
        yield from hits
        if len(hits) < size:
            return
        body, size = body | {"search_after": hits[-1]["sort"]}, size * _GROWTH
