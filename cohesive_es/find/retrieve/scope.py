"""Reads the schema of a store, and narrows a snapshot to the records that `where` allows."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from cohesive_base.formats import FIELDS
from cohesive_es.errors import OptionError
from cohesive_es.find.compile.schema import Caveat, Schema
from cohesive_es.find.compile.where import compile_where
from cohesive_es.options import Picked, Where, conditions_of
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.records import AnyOf
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.fields.field import last_step

MAX_FIELDS = 2_000
"""A name is matched forgivingly among so many fields, the commonest. Of others, it needs every letter."""


class Scope(NamedTuple):
    snapshot: Snapshot
    """It shows only what `where` allows."""
    whole: Snapshot
    """It shows all that `files` and `ids` allow. Nothing that is read from it may be shown to the user."""
    caveats: list[Caveat]
    picked: tuple[AnyOf, ...] = ()
    """These conditions have not narrowed the snapshot, so a query must require them."""


def scope_of(whole: Snapshot, where: Where | None, *, keep_picked_apart: bool = False) -> Scope:
    """An error about one of several conditions names only fields that those before it allow to be seen."""
    snapshot, caveats, picked = whole, [], list[AnyOf]()
    for conditions in conditions_of(where):
        require(FIELDS, whole.format, "`where`")
        try:
            required, doubts = compile_where(conditions, read_schema(whole, conditions))
        except OptionError:
            if snapshot is whole:
                raise
            required, doubts = compile_where(conditions, read_schema(snapshot, conditions))
        if keep_picked_apart and isinstance(conditions, Picked):
            picked += required
        else:
            snapshot = snapshot.narrowed(required)
        caveats += doubts
    return Scope(snapshot, whole, caveats, tuple(picked))


def read_schema(snapshot: Snapshot, names: Collection[str]) -> Schema:
    """The fields, with the views of those that some names may mean."""
    return with_views(read_fields(snapshot, names), snapshot, names)


def read_fields(snapshot: Snapshot, names: Iterable[str]) -> Schema:
    """A schema without views. It has the commonest fields, and others that end as one of the names does."""
    fields = dict(snapshot.fields(MAX_FIELDS))
    for step in set(map(last_step, names)) if len(fields) == MAX_FIELDS else ():
        fields.update(snapshot.fields(MAX_FIELDS, step))
    return Schema(fields, {}, snapshot.settings)


def with_views(schema: Schema, snapshot: Snapshot, names: Iterable[str]) -> Schema:
    meant = {each for name in names for each in (*schema.may_mean(name), *schema.under(name))}
    return replace(schema, views=snapshot.views(meant)) if meant else schema
