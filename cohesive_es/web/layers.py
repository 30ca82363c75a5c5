"""Lets the routes ask a `Layer` what they ask an `Index`, within the filter of one request."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, NoReturn

from cohesive_es.errors import NotFoundError, UsageError
from cohesive_es.layer.documents import as_mapped
from cohesive_es.layer.front import Layer
from cohesive_es.options import Where
from cohesive_es.records.documents import nodes_of
from cohesive_es.records.pointers import located
from cohesive_es.results.outline import Outline
from cohesive_es.results.presentation import whole
from cohesive_es.results.records import Records
from cohesive_es.stores.protocols.nodes import StoredNode


@dataclass(frozen=True)
class FilteredLayer:
    layer: Layer
    filter: Sequence[dict[str, Any]]

    def find(self, query: str, **options: Any) -> Records:
        return self.layer.find(query, filter=self.filter, **options)

    def search(self, query: str, **options: Any) -> NoReturn:
        raise UsageError("search needs an index of this tool's own; over an application's index, use find")

    def outline(self, *, ids: Iterable[str] | None, where: Where | None) -> Outline:
        return self.layer.outline(filter=self.filter, ids=ids, where=where)

    def source(
        self, file: str, node: str, *, limit: int, ids: Iterable[str] | None, where: Where | None
    ) -> str:
        document = self.layer.document(file, filter=self.filter, ids=ids, where=where)
        if len(nodes := self._subtree(file, document, node)) > limit:
            raise UsageError(f"that has more than {limit:,} nodes, which is the limit; ask for a part of it")
        return json.dumps(located(document, whole(nodes[0]).pointer or "")[1], indent=2, ensure_ascii=False)

    def subtree(
        self, file: str, node: str, *, ids: Iterable[str] | None, where: Where | None
    ) -> list[StoredNode]:
        """Return the node that has a Dewey code or JSON Pointer, and all under it."""
        return self._subtree(file, self.layer.document(file, filter=self.filter, ids=ids, where=where), node)

    def versions(self, *, ids: Iterable[str] | None, where: Where | None) -> dict[str, str]:
        found = self.find("*", ids=ids, where=where, limit=None)
        return {each.file: blake2b(ascii(each.source).encode(), digest_size=4).hexdigest() for each in found}

    def _subtree(self, file: str, document: dict[str, Any], node: str) -> list[StoredNode]:
        nodes = nodes_of(as_mapped(document, self.layer._cluster.catalog().unreadable))
        places = ((each.dewey, whole(each)) for each in nodes)
        if not (top := next((dewey for dewey, each in places if node in (each.dewey, each.pointer)), None)):
            raise NotFoundError(f"{file} has no node {node}; take a Dewey code from a fresh search")
        return [each for each in nodes if each.dewey[: len(top)] == top]
