"""Which indexed file a person means: by its id, its path or the end of its path, perhaps with a line."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from cohesive_es.errors import UsageError
from cohesive_es.stores.names import BY_ID, files_meant, not_indexed
from cohesive_es.stores.protocols.catalog import Catalog

_WITH_LINE = re.compile(r"(.+):([1-9][0-9]{0,9})", re.DOTALL)
_START_OF_EVERY_PATH = "/" if os.sep == "/" else ""
_MOST_NAMED = 3


def file_and_line(given: object, catalog: Catalog, scope: Collection[str] | None) -> tuple[str, int | None]:
    """Return the one file that `given` names, and the line after its colon, if any.

    With a `scope`, only its own names count, exactly as they are: no path is looked up on disk, and any
    other file is treated as one that the index does not have.
    """
    name = os.fsdecode(given) if isinstance(given, os.PathLike) else str(given)
    if file := _file(name, catalog, scope):
        return file, None
    if (match := _WITH_LINE.fullmatch(name)) and (file := _file(match[1], catalog, scope)):
        return file, int(match[2])
    raise not_indexed(name)


def _file(name: str, catalog: Catalog, scope: Collection[str] | None) -> str | None:
    if scope is not None:
        return name if name in scope and catalog.entries([name]) else None
    files = files_meant([name], catalog)[name]
    if len(files) > 1:
        raise UsageError(f"{name} holds {len(files):,} indexed files; name one, such as {files[0]}")
    files = files or _ending_with(name, catalog)
    if len(files) > 1:
        named = ", ".join(files[:_MOST_NAMED]) + (", ..." if len(files) > _MOST_NAMED else "")
        raise UsageError(f"{len(files):,} indexed files are called {name}; give more of the path: {named}")
    return files[0] if files else None


def _ending_with(name: str, catalog: Catalog) -> list[str]:
    """Return the files, not documents with an id, whose paths end with these whole steps."""
    if not name or Path(name).is_absolute():
        return []
    end = os.sep + os.path.normpath(name)
    entries = catalog.listing(_START_OF_EVERY_PATH)
    return [each.name for each in entries if each.name.endswith(end) and not each.origin.startswith(BY_ID)]
