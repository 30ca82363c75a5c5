"""Applies `where` for the calls other than `find`."""

from cohesive_es.options import Where, conditions_of
from cohesive_es.stores.protocols.store import Snapshot


def narrowed(whole: Snapshot, where: Where | None) -> tuple[Snapshot, tuple[str, ...]]:
    """Return the part of a snapshot that `where` allows, and notes on any doubt about that."""
    if not conditions_of(where):
        return whole, ()
    from cohesive_es.find.retrieve.scope import scope_of  # A call without `where` need not load it.

    scope = scope_of(whole, where)
    return scope.snapshot, tuple(dict.fromkeys(each.text for each in scope.caveats))
