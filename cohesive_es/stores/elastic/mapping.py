"""The one mapping, whatever the data looks like; and the check that an index is ours."""

from contextlib import suppress

from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.clients import Failure, Json
from cohesive_es.stores.elastic.connection import Connection
from cohesive_es.stores.protocol import check_versions

FORMAT_VERSION = ANALYZER_VERSION = 1

PRODUCT = "cohesive-es"

_MATCHED = {"type": "keyword", "doc_values": False}
_FETCHED = {"type": "keyword", "index": False}

MAPPING: Json = {
    "dynamic": "strict",
    "_meta": {"product": PRODUCT, "format": FORMAT_VERSION, "analyzer": ANALYZER_VERSION},
    "properties": {
        # On a node, and on a file's entry:
        "dewey": _FETCHED,  # The key; see `keys`. An entry's has just the serial number.
        "serial": {"type": "long"},  # Of this version of the file.
        "file": {"type": "keyword"},
        # On a node:
        "tokens": {"type": "text", "analyzer": "whitespace", "index_options": "docs", "norms": False},
        "record": _MATCHED,  # The key of its record.
        "depth": {"type": "short", "index": False},
        "path": _FETCHED | {"ignore_above": 8_000},
        "text": {"type": "text", "index": False},
        "pointer": {"type": "text", "index": False},
        "titles": _MATCHED,  # The key of its parent, if it is that node's title.
        "subtree": {
            "type": "keyword"
        },  # A record's root has all of the record's words; a container, its own.
        # On an entry:
        "nodes": {"type": "long"},
        "stamp": _FETCHED,
        "origin": {"type": "keyword"},
        # On the manifest:
        "manifest": {"type": "object", "enabled": False},
    },
}

SETTINGS: Json = {
    "sort.field": "dewey",
    # A writer refreshes when it commits, so nothing waits for this. As it need not be turned off for a
    # load, there is no setting that a killed writer could leave changed.
    "refresh_interval": "60s",
}


def token(word: str, occurrence: int) -> str:
    """A node that holds a word three times has the tokens `word`, `word~2` and `word~3`."""
    return word if occurrence == 1 else f"{word}~{occurrence}"


def create(connection: Connection, shards: int | None) -> None:
    """Unless the index exists."""
    with suppress(NotFoundError):
        check_usable(connection)
        return
    settings = SETTINGS | ({} if shards is None else {"number_of_shards": shards})
    try:
        connection.call(
            "PUT", connection.path, {"settings": {"index": settings}, "mappings": MAPPING}, expect=[400]
        )
    except Failure as failure:
        if "resource_already_exists" not in failure.kinds:
            raise connection.error(failure) from None
        check_usable(connection)


def check_usable(connection: Connection) -> None:
    meta = check_ours(connection)
    check_versions(f"the index '{connection.index}'", meta.get("format"), meta.get("analyzer"))


def check_ours(connection: Connection) -> Json:
    """An alias is not ours, even if what it points to is."""
    found = connection.call("GET", f"{connection.path}/_mapping", params={"filter_path": "*.mappings._meta"})
    meta: Json = found.get(connection.index, {}).get("mappings", {}).get("_meta", {})
    if meta.get("product") != PRODUCT:
        raise StoreError(
            f"'{connection.index}' is an alias, or an index that cohesive-es did not create, "
            "so it is left alone; choose another name with --index"
        )
    return meta
