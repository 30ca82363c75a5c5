"""The one mapping, whatever the data looks like; and the check that an index is ours."""

from cohesive_base.formats import ANALYZER_OF_FORMAT
from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.formats import check_versions
from cohesive_indexer.words.analyzer import PSEUDO

PRODUCT = "cohesive-es"

REGION_FIELD = "record"
"""This field of a node holds the key of its region. It has its name from format 1, and has nothing to do
with the records of `find`."""

HAS_TEXT = PSEUDO + "text"
"""From format 2 on, a token of every node that has text."""
IS_SHORT = PSEUDO + "short"
"""From format 2 on, a token of the nodes whose path, text, pointer and position each have `SHORT` characters
at most. Those can be read from doc values, far quicker than from the source, which is compressed hard."""
SHORT = 150

SUBTREE = "subtree"
"""This field of a region's root lists the region's words, and that of a container its own. It serves both to
find the regions that have a word, and to list the words of the index."""
COMMON, FIRST_COMMON = "common", "first_common"
"""From format 3 on, a word is *common* if more than `FEW_REGIONS` regions of one file have it in one batch.
Only the first of those lists it in `SUBTREE`, and again in `FIRST_COMMON`. The others have it in `COMMON`,
which can be searched but not listed, and so takes far less disk."""
FEW_REGIONS = 3

OWNER = "owner"
"""From format 3 on, this field of a node holds the key of its nearest record's root."""
SLOTS = tuple(f"k{number}" for number in range(128))
"""These fields of a record's root hold its keys. `columns.py` says how, and what the next three hold."""
REPEATS, COLUMNS, FIELD_NAMES = "repeats", "columns", "field_names"
MARKS = "marks"
"""This field of a record's root has its marks again, so that an aggregation can list them."""
AMOUNTS = tuple(f"n{number}" for number in range(len(SLOTS)))
"""Each of these has the numbers among the keys of one slot again, as integers to add and to filter by."""

_MATCHED = {"type": "keyword", "doc_values": False}
_FETCHED = {"type": "keyword", "index": False}
_KEPT = {"type": "text", "index": False}
_KEPT_JSON = {"type": "object", "enabled": False}
_KEPT_AND_FETCHED = _KEPT | {
    "fields": {"short": _FETCHED | {"ignore_above": 2 * SHORT}}
}  # Counted in UTF-16.
_WORDS = {"type": "text", "analyzer": "whitespace"}
_MATCHED_WORDS = _WORDS | {"index_options": "docs", "norms": False}

_FORMAT_1: Json = {
    # On a node, and on a file's entry:
    "dewey": _FETCHED,  # The key; see `keys`. An entry's has just the serial number.
    "serial": {"type": "long"},  # Of this version of the file.
    "file": {"type": "keyword"},
    # On a node:
    "tokens": _MATCHED_WORDS,
    REGION_FIELD: _MATCHED,
    "depth": {"type": "short", "index": False},
    "path": _FETCHED | {"ignore_above": 8_000},
    "text": _KEPT,
    "pointer": _KEPT,
    "titles": _MATCHED,  # The key of its parent, if it is that node's title.
    SUBTREE: {"type": "keyword"},
    # On an entry:
    "nodes": {"type": "long"},
    "stamp": _FETCHED,
    "origin": {"type": "keyword"},
    # On the manifest:
    "manifest": _KEPT_JSON,
}

# A later format only adds fields and subfields, so that an index can be upgraded in place.
_FORMAT_2: Json = _FORMAT_1 | {
    # On a node:
    "text": _KEPT_AND_FETCHED,
    "pointer": _KEPT_AND_FETCHED,
    "position": _KEPT_AND_FETCHED,  # Its line, then the places from the root down, with spaces between.
    "form": _KEPT,
    # On the root of a record:
    "features": _WORDS | {"index_options": "freqs", "similarity": "BM25"},  # Each as often as it counts.
    "length": {"type": "long"},  # How many those are.
    "context": _KEPT,
    "members": _KEPT_JSON,  # The record's own nodes; see `documents`.
}

_FORMAT_3: Json = _FORMAT_2 | {
    # On a node:
    OWNER: _MATCHED,
    # On the root of a region:
    COMMON: _MATCHED_WORDS,
    FIRST_COMMON: {"type": "keyword"},
    # On the root of a record:
    **{name: {"type": "keyword"} for name in (*SLOTS, COLUMNS, FIELD_NAMES)},
    **{name: {"type": "long"} for name in AMOUNTS},
    REPEATS: _FETCHED,
    MARKS: _FETCHED,
}

FIELDS = {1: _FORMAT_1, 2: _FORMAT_2, 3: _FORMAT_3}


def meta(format: int) -> Json:
    return {"product": PRODUCT, "format": format, "analyzer": ANALYZER_OF_FORMAT[format]}


def name_format(connection: Connection, format: int) -> None:
    """Have the mapping name the format that the manifest does."""
    if check_usable(connection) != format:
        connection.call("PUT", f"{connection.path}/_mapping", {"_meta": meta(format)})


def token(word: str, occurrence: int) -> str:
    """Spell a word's nth occurrence in a node: three give the tokens `word`, `word~2` and `word~3`."""
    return word if occurrence == 1 else f"{word}~{occurrence}"


def names_of(path: str) -> tuple[str, ...]:
    return tuple(path.split("/")[1:])


def check_usable(connection: Connection) -> int:
    """Check that the index can be used, and return the format that its mapping names.

    The manifest's overrides that.
    """
    found = check_ours(connection)
    check_versions(f"the index '{connection.index}'", found.get("format"), found.get("analyzer"))
    return int(found["format"])


class IsAlias(StoreError):
    """The name is an alias, through which an index can be read, but neither written nor dropped."""


def check_ours(connection: Connection) -> Json:
    """Returns the mapping's `_meta`, and raises unless the name is that of an index that cohesive-es made."""
    # An index that is just being deleted can answer with no mapping. Asked again, it is not found.
    found = _our_indexes(connection, connection.path) or _our_indexes(connection, connection.path)
    if connection.index in found:
        return found[connection.index]
    if found:
        raise IsAlias(
            f"'{connection.index}' is an alias, through which an index can only be read; to write or drop, "
            f"name the index itself: {' or '.join(map(repr, sorted(found)))}"
        )
    raise StoreError(
        f"'{connection.index}' is an index that cohesive-es did not create, or an alias of one, "
        "so it is left alone; choose another name with --index"
    )


def all_ours(connection: Connection) -> list[str]:
    """Return the names of the cluster's cohesive-es indexes, as far as the user may see them."""
    return sorted(_our_indexes(connection, "/*", expand_wildcards="open,closed"))


def _our_indexes(connection: Connection, path: str, **params: str) -> dict[str, Json]:
    found = connection.call("GET", f"{path}/_mapping", params={"filter_path": "*.mappings._meta", **params})
    metas = {name: index.get("mappings", {}).get("_meta", {}) for name, index in found.items()}
    return {name: each for name, each in metas.items() if each.get("product") == PRODUCT}
