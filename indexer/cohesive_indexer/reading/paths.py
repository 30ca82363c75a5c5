"""The files that paths, folders and globs name."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cohesive_base.errors import InputError
from cohesive_indexer.reading import sources
from cohesive_indexer.reading.sources import printable, suffix

STDIN = Path("-")
_WANTED = frozenset((*sources.XML_SUFFIXES, *sources.JSON_SUFFIXES, *sources.ARCHIVE_SUFFIXES))


def is_hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def is_wanted(name: str) -> bool:
    """Whether to read a file that was found in a folder or an archive, rather than named."""
    return suffix(name) in _WANTED


def expand(paths: Iterable[str | os.PathLike[str]]) -> Iterator[Path | InputError]:
    """Every file named, perhaps more than once, and an error for each path that names none."""
    for given in [os.fspath(path) for path in paths]:
        path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser raises on `~$draft.xml`)
        if given == "-":
            yield STDIN
        elif given and os.path.lexists(path):
            yield from _named(path.absolute())
        elif any(wildcard in given for wildcard in "*?["):
            matches = [Path(match).absolute() for match in glob.iglob(str(path), recursive=True)]  # noqa: PTH207
            found = [file for match in matches for file in _matched(match)]
            yield from found or [InputError("no file matches this pattern", printable(given))]
        else:
            yield InputError("no such file or folder", printable(given))


def _named(path: Path) -> Iterable[Path | InputError]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
        return [path]
    cause = (
        "the folder holds no XML or JSON file; name files with other extensions by a pattern: 'folder/*.ext'"
    )
    return list(_walk(path)) or [InputError(cause, printable(path))]


def _matched(path: Path) -> Iterator[Path | InputError]:
    if os.path.isdir(path):  # noqa: PTH112
        yield from _walk(path)
    elif suffix(path.name) not in sources.DTD_SUFFIXES and "__MACOSX" not in path.parts:
        yield path


def _walk(top: Path) -> Iterator[Path | InputError]:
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
                    elif is_wanted(entry.name) and (entry.is_symlink() or entry.is_file()):
                        yield Path(entry)
        except OSError as error:
            yield InputError(f"cannot be read: {str(error.strerror).lower()}", printable(folder))
