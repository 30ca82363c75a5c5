"""Names of indexes, ids of documents, and the paths by which users mean indexed files."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from uuid import UUID

from cohesive_es.errors import InputError, NotFoundError, UsageError
from cohesive_es.stores.protocols.catalog import Catalog

DEFAULT_INDEX = "cohesive"
MAX_ID = 4_096
BY_ID = "id:"
"""The origin of a document that is no file. After it stands the index it was imported from, if any."""

_MAX_PATH = 4_096
_INDEX_NAME = re.compile(r"[^\W_][\w.-]*")
_NOT_IN_AN_ID = re.compile("[\0\ud800-\udfff]")


def checked_index_name(name: str) -> str:
    """Check an index's name.

    The rule is the same on both stores, and lets no name reach another index or folder.
    """
    if (
        not (isinstance(name, str) and _INDEX_NAME.fullmatch(name) and name == name.lower())
        or len(name.encode()) > 200
    ):
        raise UsageError(
            f"{name!r} cannot name an index; use up to 200 lower-case letters, digits, '.', '-' and '_', "
            "beginning with a letter or digit"
        )
    return name


def checked_id(given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int | UUID):
        raise InputError(f"an id is a string, an integer or a UUID, not {type(given).__name__}")
    if not is_id(name := str(given)):
        raise InputError(
            f"an id has 1 to {MAX_ID:,} characters, and no null or lone surrogate; choose another"
        )
    return name


def is_id(name: str) -> bool:
    return 0 < len(name) <= MAX_ID and not _NOT_IN_AN_ID.search(name)


def several(given: object) -> list[Any]:
    """Make a list of what was given. A lone string or path is one item, not a list of characters."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]


def files_meant(given: Iterable[object], catalog: Catalog) -> dict[str, list[str]]:
    """Find the files that each id or path means: the one of just that name, else the one at that path, or
    all under it.
    """
    names = list(dict.fromkeys(os.fsdecode(n) if isinstance(n, os.PathLike) else str(n) for n in given))
    exact = {entry.name for entry in catalog.entries([name for name in names if is_id(name)])}
    meant = {}
    for name in names:
        if name in exact or not (path := _as_indexed(name)):
            meant[name] = [name] if name in exact else []
            continue
        found = catalog.entries([path]) or catalog.listing(str(Path(path, "_"))[:-1])
        meant[name] = [entry.name for entry in found if not entry.origin.startswith(BY_ID)]
    return meant


def not_indexed(name: object) -> NotFoundError:
    return NotFoundError(f"{name} is not in the index; `cohesive-es list` shows what is")


def _as_indexed(path: str) -> str:
    """Return the name that the file at a path has in an index. Empty if no file can have that path."""
    from cohesive_indexer.reading.sources import printable

    if not 0 < len(path) <= _MAX_PATH or "\0" in path:
        return ""
    try:
        return printable(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path raises on `~nobody`)
    except UnicodeError:
        return ""
