"""The files that paths, folders and globs name."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from cohesive_base.errors import InputError
from cohesive_indexer.reading import decoding, sources
from cohesive_indexer.reading.sources import printable, suffix

STDIN = Path("-")
_SURE = frozenset((*sources.XML_SUFFIXES, *sources.JSON_SUFFIXES, *sources.ARCHIVE_SUFFIXES))
_LIKELY = sources.LIKELY_XML_SUFFIXES | sources.LIKELY_JSON_SUFFIXES


class InputPath(NamedTuple):
    path: Path
    is_named: bool
    """This is true if a path or pattern named the file.

    One that only lies in a folder must look like XML or JSON.
    """


def is_hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def is_wanted(name: str) -> bool:
    """Say whether to open a file that was found in a folder or an archive, rather than named."""
    return suffix(name) in _SURE or is_doubtful(name)


def is_doubtful(name: str) -> bool:
    return suffix(name) in _LIKELY


def is_as_expected(name: str, head: bytes) -> bool:
    """Say whether a doubtful file begins as XML, or as JSON, where its extension suggests that."""
    openers = ("<",) if suffix(name) in sources.LIKELY_XML_SUFFIXES else decoding.JSON_OPENERS
    return decoding.beginning(head, decoding.evident(head)).startswith(openers)


def is_dtd(name: str) -> bool:
    return suffix(name) in sources.DTD_SUFFIXES


def expand(paths: Iterable[str | os.PathLike[str]]) -> Iterator[InputPath | InputError]:
    """Yield every file that the paths lead to, perhaps more than once, and an error for each that has
    none.
    """
    for given in [os.fspath(path) for path in paths]:
        path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser raises on `~$draft.xml`)
        if given == "-":
            yield InputPath(STDIN, is_named=True)
        elif given and os.path.lexists(path):
            yield from _named(path.absolute())
        elif any(wildcard in given for wildcard in "*?["):
            matches = [Path(match).absolute() for match in glob.iglob(str(path), recursive=True)]  # noqa: PTH207
            found = [file for match in matches for file in _matched(match)]
            yield from found
            if not any(map(_counts, found)):
                yield InputError("no file matches this pattern", printable(given))
        else:
            yield InputError("no such file or folder", printable(given))


def _named(path: Path) -> Iterable[InputPath | InputError]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
        return [InputPath(path, is_named=True)]
    cause = (
        "the folder holds no XML or JSON file; name files with other extensions by a pattern: 'folder/*.ext'"
    )
    found = list(_walk(path))
    return found if any(map(_counts, found)) else [*found, InputError(cause, printable(path))]


def _counts(found: InputPath | InputError) -> bool:
    return isinstance(found, InputError) or found.is_named or is_wanted(found.path.name)


def _matched(path: Path) -> Iterator[InputPath | InputError]:
    if os.path.isdir(path):  # noqa: PTH112
        yield from _walk(path)
    elif not is_dtd(path.name) and "__MACOSX" not in path.parts:
        yield InputPath(path, is_named=True)


def _walk(top: Path) -> Iterator[InputPath | InputError]:
    folders, seen = [top], set()
    while folders:
        folder = folders.pop()
        try:
            if (real := folder.resolve()) in seen:  # A link may lead back up.
                continue
            seen.add(real)
            with os.scandir(folder) as entries:
                for entry in entries:
                    if is_hidden(entry.name):
                        continue
                    if os.path.isdir(entry):  # noqa: PTH112
                        folders.append(Path(entry))
                    elif not is_dtd(entry.name) and (entry.is_symlink() or entry.is_file()):
                        yield InputPath(Path(entry), is_named=False)
        except OSError as error:
            yield InputError(f"cannot be read: {str(error.strerror).lower()}", printable(folder))
