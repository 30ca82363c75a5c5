"""Looks at what an application's index holds: one document, or the outline of its fields."""

import math
from collections.abc import Iterator

from cohesive_es.errors import NotFoundError
from cohesive_es.layer.catalog import MappedFields, lies_under
from cohesive_es.layer.cluster import Cluster
from cohesive_es.layer.sample import Sample
from cohesive_es.layer.scope import LayerScope
from cohesive_es.results.outline import Outline, OutlinePath
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import any_of, every, hits_of
from cohesive_indexer.trees.labels import escape


def document_of(cluster: Cluster, id: str, scope: LayerScope) -> Json:
    """Where several indexes behind an alias have the id, this is the document in the last one by name."""
    catalog = cluster.catalog()
    query = every(*scope.filters(catalog), any_of("_id", [id]))
    body = {"query": query, "size": 1, "sort": [{"_index": "desc"}], "_source": catalog.source_filter}
    if not (hits := hits_of(cluster.searcher().search_once(body, math.inf))):
        raise NotFoundError(f"there is no document {id!r}; take an id from a fresh search")
    source: Json = hits[0].get("_source", {})
    return source


def outline_of(cluster: Cluster, scope: LayerScope) -> Outline:
    catalog = cluster.catalog()
    filters = scope.filters(catalog)
    sample = cluster.sample(catalog, filters, math.inf)
    body = {"query": every(*filters), "size": 0, "track_total_hits": True}
    total = cluster.searcher().search_once(body, math.inf)["hits"]["total"]["value"]
    root = OutlinePath("/", "", 0, False, total, total, "")
    paths = (root, *_lines(catalog.with_keys(sample.kinds), sample, total / max(sample.documents, 1)))
    return Outline(paths, len(paths))


def _lines(catalog: MappedFields, sample: Sample, scale: float) -> Iterator[OutlinePath]:
    """An object is taken to be as frequent as the most frequent value in it."""
    for path in sorted(catalog.paths, key=lambda each: each.split(".")):
        steps, seen, leaf = path.split("."), sample.paths.get(path), catalog.leaves.get(path)
        is_field = leaf is not None and leaf.flattened != path
        inside = (
            [seen]
            if seen
            else []
            if is_field
            else [s for p, s in sample.paths.items() if lies_under(p, path)]
        )
        yield OutlinePath(
            path="/" + "/".join(map(escape, steps)),
            label=steps[-1],
            depth=len(steps),
            is_attribute=False,
            nodes=round(scale * max((each.values for each in inside), default=0)),
            records=0,
            sample=seen.example if seen else "",
            field=path if is_field else None,
            type=leaf.kind if leaf and is_field else None,
        )
