"""Which fields the visible records have, and in which views."""

import hashlib
import json
from collections.abc import Collection, Sequence

from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.columns import (
    ID_LENGTH,
    Terms,
    field_id,
    field_term,
    read_field,
    terms_of,
)
from cohesive_es.stores.elastic.formats.mapping import COLUMNS, FIELD_NAMES
from cohesive_es.stores.elastic.read.conditions import IS_RECORD
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, run, together
from cohesive_es.stores.elastic.read.terms import commonest, counted_in, following
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher, any_of, every
from cohesive_es.stores.protocols.records import Column, ViewCount
from cohesive_indexer.fields.field import Field

MAX_FIELDS = 60_000
"""A call lists no more fields than this, since a server allows 65,535 buckets."""

_FIELDS_AT_ONCE = 50
"""The ids of so many fit into a regular expression, which may have 1,000 characters."""
_MAX_VIEWS = 60_000
_MAX_STEP = 990
_BYTES_PER_ENTRY = 400


def scope_id(visible: Json) -> bytes:
    """Return a short name for a filter, under which to remember what is true of the documents that pass
    it.
    """
    return hashlib.blake2b(json.dumps(visible).encode(), digest_size=16).digest()


class FieldCatalog:
    """The `FieldReader` of one snapshot. Its answers are remembered for later snapshots of the manifest."""

    def __init__(self, searcher: Searcher, visible: Json, budget: Budget, remembered: BoundedCache) -> None:
        self._searcher, self._visible, self._budget, self._remembered = searcher, visible, budget, remembered

    @cached_property
    def _scope(self) -> bytes:
        return scope_id(self._visible)

    def fields(self, limit: int, last_step: str | None) -> dict[Field, int]:
        if limit < 1 or (last_step and (len(last_step) > _MAX_STEP or not last_step.isalnum())):
            return {}
        name = ("fields", self._scope, limit, last_step)
        if (fields := self._remembered.get(name)) is None:
            terms = Terms(FIELD_NAMES, "" if last_step is None else last_step + " ")
            job = aggregated(every(self._visible, IS_RECORD), [commonest(terms, min(limit, MAX_FIELDS))])
            [found] = run(job, self._searcher, self._budget)
            fields = {read_field(bucket["key"]): bucket["doc_count"] for bucket in found["buckets"]}
            self._remembered.put(name, fields, _BYTES_PER_ENTRY * len(fields))
        return dict(fields)

    def views(self, fields: Collection[Field]) -> dict[Field, dict[str, ViewCount]]:
        known = {field: self._remembered.get(("views", self._scope, field)) for field in fields}
        new = [field for field, views in known.items() if views is None]
        groups = [new[at : at + _FIELDS_AT_ONCE] for at in range(0, len(new), _FIELDS_AT_ONCE)]
        for found in run(together(map(self._views, groups)), self._searcher, self._budget):
            for field, views in found.items():
                known[field] = views
                self._remembered.put(("views", self._scope, field), views, _BYTES_PER_ENTRY * len(views))
        return {field: dict(views) for field, views in known.items()}

    def _views(self, fields: Sequence[Field]) -> Job[dict[Field, dict[str, ViewCount]]]:
        by_id = {field_id(field): field for field in fields}
        query = every(self._visible, any_of(FIELD_NAMES, list(map(field_term, fields))))
        of_these = {"field": COLUMNS, "include": f"({'|'.join(by_id)}).*", "size": _MAX_VIEWS}
        [found] = yield from aggregated(query, [{"terms": of_these | {"order": {"_key": "asc"}}}])
        records = {
            Column(by_id[bucket["key"][:ID_LENGTH]], bucket["key"][ID_LENGTH:]): bucket["doc_count"]
            for bucket in found["buckets"]
        }
        firsts = yield from aggregated(query, [following(terms_of(column), 1) for column in records])
        views: dict[Field, dict[str, ViewCount]] = {field: {} for field in fields}
        for (column, count), first in zip(records.items(), firsts, strict=True):
            [(example, _)] = counted_in(first, terms_of(column))
            views[column.field][column.view] = ViewCount(count, example)
        return views
