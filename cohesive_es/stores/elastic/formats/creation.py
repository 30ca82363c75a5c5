"""Makes an index that works whatever the cluster's index templates would add to it."""

import fnmatch
from collections.abc import Iterator
from contextlib import suppress

from cohesive_base.formats import FORMAT_VERSION
from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.formats import mapping
from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection

_SETTINGS: Json = {
    "sort.field": "dewey",
    # A writer refreshes when it commits, so nothing waits for this. As it need not be turned off for a
    # load, there is no setting that a killed writer could leave changed.
    "refresh_interval": "60s",
    # A text is stored with its node and with its record, and again as words. This keeps the repeats small.
    "codec": "best_compression",
}

_AVOID_TEMPLATE = "choose a name that the template does not match, with --index"

_NO_LIMIT = 2**31 - 1

_DEFAULTS: Json = {
    "sort.order": "asc",
    "sort.mode": "min",
    "sort.missing": "_last",
    "mode": "standard",
    "mapping.source.mode": "stored",
    "mapping.ignore_above": _NO_LIMIT,
    "mapping.total_fields.limit": 1_000,
    "routing_partition_size": 1,
    "default_pipeline": "_none",
    "final_pipeline": "_none",
    "max_result_window": 10_000,
    "max_inner_result_window": 100,
    "max_docvalue_fields_search": 100,
    "max_terms_count": 65_536,
    "max_regex_length": 1_000,
}
"""The server's own defaults that the store relies on. Saying them overrides what a template says."""

_MAPPING_DEFAULTS: Json = {"_source": {"enabled": True}, "_routing": {"required": False}}

_FIELD_PARAMETERS = ("type", "index", "doc_values", "normalizer", "ignore_above", "copy_to")
"""If these parameters differ, a field of the right name could still give wrong answers."""


def create(connection: Connection, shards: int | None) -> None:
    """Make the index, unless it exists."""
    with suppress(NotFoundError):
        mapping.check_usable(connection)
        return
    settings = _SETTINGS | ({} if shards is None else {"number_of_shards": shards})
    mappings = _MAPPING_DEFAULTS | {
        "dynamic": "strict",
        "_meta": mapping.meta(FORMAT_VERSION),
        "properties": mapping.FIELDS[FORMAT_VERSION],
    }
    defaults = dict(_DEFAULTS)
    while failure := _put(connection, {"settings": {"index": defaults | settings}, "mappings": mappings}):
        if "resource_already_exists" in failure.kinds:
            mapping.check_usable(connection)
            return
        # A setting that this server does not take, no template can have changed either.
        refused = [name for name in defaults if f"index.{name}" in failure.reason]
        if not refused:
            raise StoreError(
                f"the index '{connection.index}' cannot be made ({failure.reason}); correct the setting "
                f"that this names; if an index template is the cause, {_AVOID_TEMPLATE}"
            )
        defaults = {name: value for name, value in defaults.items() if name not in refused}


def _put(connection: Connection, definition: Json) -> FailedRequest | None:
    try:
        connection.call("PUT", connection.path, definition, expect=[400])
    except FailedRequest as failure:
        return failure
    return None


def delete_if_unfit(connection: Connection) -> None:
    """Delete a new, empty index and raise an error, if a template has spoilt it."""
    if not (found := misfits(connection)):
        return
    advice = _AVOID_TEMPLATE
    try:
        connection.call("DELETE", connection.path, params={"ignore_unavailable": "true"})
    except StoreError:
        advice += ", and have this empty index deleted"
    raise StoreError(
        f"an index template gives '{connection.index}' {found}, with which cohesive-es cannot work; {advice}"
    )


def misfits(connection: Connection) -> str:
    """Return the settings and parts of the mapping that would spoil writes or answers, as a list to show."""
    index = connection.call("GET", connection.path)[connection.index]
    return ", ".join([*_unfit_settings(index["settings"]["index"]), *_unfit_mappings(index["mappings"])])


def _unfit_settings(settings: Json) -> Iterator[str]:
    yield from (f"index.blocks.{name}" for name, on in settings.get("blocks", {}).items() if on == "true")
    if int(settings.get("mapping", {}).get("ignore_above", _NO_LIMIT)) < _NO_LIMIT:
        yield "index.mapping.ignore_above"
    if "whitespace" in settings.get("analysis", {}).get("analyzer", {}):
        yield "index.analysis.analyzer.whitespace"


def _unfit_mappings(mappings: Json) -> Iterator[str]:
    fields, source = mapping.FIELDS[FORMAT_VERSION], mappings.get("_source", {})
    if any(fnmatch.filter(fields, pattern.partition(".")[0]) for pattern in source.get("excludes", ())):
        yield "_source.excludes"
    if "*" not in (source.get("includes") or ["*"]):
        yield "_source.includes"
    if not source.get("enabled", True):
        yield "_source.enabled"
    if mappings.get("_routing", {}).get("required"):
        yield "_routing.required"
    for name, ours in fields.items():
        found = mappings["properties"].get(name, ours)  # An earlier format lacks some.
        if name in mappings.get("runtime", ()):
            yield f"the runtime field '{name}'"
        elif _differs(found, ours):
            yield f"another mapping of the field '{name}'"


def _differs(found: Json, ours: Json) -> bool:
    """Say whether a field's mapping differs from ours.

    A subfield that only one of them has does not count.
    """
    inner = found.get("fields", {})
    return any(found.get(parameter) != ours.get(parameter) for parameter in _FIELD_PARAMETERS) or any(
        _differs(inner.get(name, field), field) for name, field in ours.get("fields", {}).items()
    )
