"""Keeps the records at one path of the outline, such as the values of a map, which share no label."""

import time
from dataclasses import replace
from typing import Any

from cohesive_es.index import Index
from cohesive_es.results.records import Records
from cohesive_es.web.layers import FilteredLayer

_FIRST_READ = 200
_MOST_READ = 20_000


def records_at(
    index: Index | FilteredLayer,
    query: str,
    path: str,
    *,
    limit: int,
    offset: int,
    timeout: float,
    **options: Any,
) -> Records:
    """Read ever more of the whole answer, until the page is full. `*` in the path stands for any key."""
    deadline, reading = time.monotonic() + timeout, _FIRST_READ
    while True:
        answer = index.find(query, limit=reading, timeout=timeout, **options)
        kept = [record for record in answer if _is_at(record.path, path)]
        is_all_read = answer.complete and len(answer) < reading
        is_enough = is_all_read or len(kept) > offset + limit
        timeout = deadline - time.monotonic()
        if is_enough or not answer.complete or timeout <= 0 or reading >= _MOST_READ:
            page = tuple(kept[offset : offset + limit])
            if answer.facets and not (is_all_read and len(kept) == len(answer)):
                answer = _with_wider_facets(answer)
            return replace(
                answer, records=page, total=len(kept), total_is_exact=is_all_read, complete=is_enough
            )
        reading *= 10


def _with_wider_facets(answer: Records) -> Records:
    facets = {name: replace(facet, is_exact=False) for name, facet in answer.facets.items()}
    return replace(answer, facets=facets, notes=(*answer.notes, "The facets count records at any path."))


def _is_at(path: str, pattern: str) -> bool:
    steps, wanted = path.split("/"), pattern.split("/")
    return len(steps) == len(wanted) and all(
        each == step or (each == "*" and path != "/") for step, each in zip(steps, wanted, strict=True)
    )
