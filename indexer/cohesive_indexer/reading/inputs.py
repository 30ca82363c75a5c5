"""What a list of paths names: files, pipes and members of archives, with stamps and progress."""

import hashlib
import os
import posixpath
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import lru_cache, partial
from io import BufferedReader
from pathlib import Path
from typing import IO, cast

from cohesive_base.errors import InputError
from cohesive_indexer.reading import archives, dtd
from cohesive_indexer.reading.compression import Stream, explained, unpacked
from cohesive_indexer.reading.paths import (
    STDIN,
    expand,
    is_as_expected,
    is_doubtful,
    is_dtd,
    is_hidden,
    is_wanted,
)
from cohesive_indexer.reading.sources import ByteSource, ReadOptions, fetch_file, printable


class Inputs:
    """Yields a `ByteSource` for each file, in order of name, and an `InputError` for each that fails.

    A source is valid until the next is drawn, and may be skipped unread.
    """

    def __init__(self, paths: Iterable[str | os.PathLike[str]], options: ReadOptions) -> None:
        self._options = options
        self._found: dict[str, Path | InputError] = {}
        self._named: set[str] = set()
        unwanted = set()
        for found in expand(paths):
            if isinstance(found, InputError):
                self._found.setdefault(found.file or "", found)
            elif found.is_named or is_wanted(found.path.name):
                self._found.setdefault(name := _name(found.path), found.path)
                if found.is_named:
                    self._named.add(name)
            else:
                unwanted.add(found.path)
        self.skipped = sorted(set(map(_name, unwanted)) - self._found.keys())
        """The files so far, in folders and archives, that do not seem to be XML or JSON."""
        self._sizes = {name: _size(found) for name, found in self._found.items()}
        self._finished = 0
        self._current: IO[bytes] | None = None
        self._position = 0
        self._dtd_stamps = lru_cache(maxsize=256)(_dtd_stamps)
        sizes = self._sizes.values()
        self.total: int | None = None if None in sizes else sum(size or 0 for size in sizes)
        """Bytes on disk of all inputs, or None if one is a pipe."""

    @property
    def done(self) -> int:
        """Return bytes on disk that have been read or skipped."""
        if file := self._current:
            with suppress(OSError, ValueError):  # A pipe has no position, nor has a closed file.
                self._position = max(self._position, file.tell())
        return self._finished + self._position

    def __iter__(self) -> Iterator[ByteSource | InputError]:
        self._finished = 0
        if self._options.dtd and not os.path.isfile(self._options.dtd):  # noqa: PTH113
            yield InputError("no such DTD; check the path given to --dtd", printable(self._options.dtd))
            return
        for name, found in sorted(self._found.items()):
            if isinstance(found, InputError):
                yield found
                continue
            try:
                with explained(), _open(found) as file:
                    yield from self._sources(name, found, file)
            except InputError as error:
                yield InputError(error.cause, name)
            finished = self._finished + (self._sizes[name] or 0)
            self._current, self._position, self._finished = None, 0, finished

    def _sources(self, name: str, path: Path, file: IO[bytes]) -> Iterator[ByteSource | InputError]:
        regular = self._sizes[name] is not None
        seekable_zip = regular and archives.is_zip(cast(BufferedReader, file).peek(4))
        head, stream = unpacked(cast(Stream, file))
        if name not in self._named and is_doubtful(path.name) and not is_as_expected(path.name, head):
            self.skipped.append(name)
            return
        stamp = self._stamp(path, head) if regular else ""
        if archives.is_zip(head):
            with ExitStack() as stack:
                if not seekable_zip:
                    file = stack.enter_context(tempfile.TemporaryFile())  # A zip's table comes last.
                    shutil.copyfileobj(stream, file)
                yield from self._members(name, stamp, archives.zip_members(file), file)
        elif archives.is_tar(head):
            reopen = (lambda: path.open("rb")) if regular else None
            yield from self._members(name, stamp, archives.tar_members(stream, reopen), file)
        else:
            self._current = file
            fetch = partial(_fetch_beside, path) if regular else None
            yield ByteSource(name, stamp, None, lambda: nullcontext(stream), fetch)

    def _members(
        self, archive: str, stamp: str, members: Iterator[archives.Member], file: IO[bytes]
    ) -> Iterator[ByteSource | InputError]:
        empty = True
        for member in members:
            if is_dtd(member.path) or any(map(is_hidden, member.path.split("/"))):
                continue
            name = f"{archive}/{printable(member.path)}"
            if not is_wanted(member.path):
                self.skipped.append(name)
                continue
            self._current, empty = file, False
            source = ByteSource(
                name,
                stamp and f"{stamp}-{member.offset}",
                archive,
                partial(_open_member, member),
                partial(_fetch_member, member),
            )
            yield from self._if_as_expected(source, member) if is_doubtful(member.path) else [source]
        if empty:
            yield InputError("the archive holds no XML or JSON file", archive)

    def _if_as_expected(
        self, source: ByteSource, member: archives.Member
    ) -> Iterator[ByteSource | InputError]:
        """Yield a member if its content fits its extension.

        It stays open, since a tar member can be opened only once.
        """
        try:
            with explained(), member.open() as packed:
                head, stream = unpacked(packed)
                if is_as_expected(member.path, head):
                    yield replace(source, open=lambda: nullcontext(stream))
                else:
                    self.skipped.append(source.name)
        except InputError as error:
            yield InputError(error.cause, source.name)

    def _stamp(self, path: Path, head: bytes) -> str:
        """Make a file's stamp.

        It covers every DTD and module in the folders where the file's DTD would be sought.
        """
        options = self._options
        if options.allow_local_entities:
            return ""  # The content may come from any file.
        if options.dtd:
            dtds = [options.dtd.absolute()]
        else:
            dtds = [folder / name for name in dtd.named_in(head) for folder in _folders(path)]
        facts = (
            (_version(path), options.encoding, options.recover),
            [(_version(file), self._dtd_stamps(file.parent)) for file in dtds],
        )
        return hashlib.blake2b(ascii(facts).encode(), digest_size=12).hexdigest()


def _name(path: Path) -> str:
    if path == STDIN:
        return "stdin"
    return printable(path if _size(path) is None else os.path.realpath(path))


def _size(found: Path | InputError) -> int | None:
    """Return a file's bytes on disk, or None for a pipe."""
    if found == STDIN:
        return None
    if isinstance(found, InputError):
        return 0
    try:
        status = found.stat()
    except OSError:
        return 0  # Opening it will tell why.
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _dtd_stamps(folder: Path) -> list[tuple[str, tuple[int, int] | None]]:
    try:
        files = sorted(file for file in folder.iterdir() if is_dtd(file.name))
    except (OSError, ValueError):
        return []
    return [(file.name, _version(file)) for file in files]


@contextmanager
def _open(path: Path) -> Iterator[IO[bytes]]:
    with nullcontext(sys.stdin.buffer) if path == STDIN else path.open("rb") as file:
        yield file


def _folders(path: Path) -> list[Path]:
    """Return a file's folder, and for a link that of its target too."""
    return [path.parent, path.resolve().parent] if path.is_symlink() else [path.parent]


def _fetch_beside(path: Path, name: str) -> bytes | None:
    contents = (fetch_file(folder / name) for folder in _folders(path))
    return next((content for content in contents if content is not None), None)


@contextmanager
def _open_member(member: archives.Member) -> Iterator[Stream]:
    with member.open() as packed:
        head, stream = unpacked(packed)
        if archives.is_zip(head) or archives.is_tar(head):
            raise InputError("is an archive inside an archive; unpack the outer one first")
        yield stream


def _fetch_member(member: archives.Member, name: str) -> bytes | None:
    return member.fetch(posixpath.normpath(posixpath.join(posixpath.dirname(member.path), name)))
