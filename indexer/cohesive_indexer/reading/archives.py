"""The documents inside zip and tar archives."""

import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import IO, Self, cast

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.compression import Stream, chunks, unpacked, whole
from cohesive_indexer.reading.sources import DTD_SUFFIXES, Fetch, suffix

Opener = Callable[[], AbstractContextManager[Stream]]


@dataclass(frozen=True)
class Member:
    path: str
    offset: int
    """The offset tells two members of one name apart."""
    open: Opener
    fetch: Fetch
    """This reads a file by its path relative to the top of the archive."""


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]


def zip_members(file: IO[bytes]) -> Iterator[Member]:
    """Yield the files of a zip archive, by name."""
    with zipfile.ZipFile(file) as archive:
        entries = {_normal(entry.filename): entry for entry in archive.infolist() if not entry.is_dir()}

        @contextmanager
        def open_member(path: str) -> Iterator[Stream]:
            try:
                stream = archive.open(entries[path])
            except RuntimeError:
                raise InputError("is encrypted or packed in an unknown way; unpack it first") from None
            with stream:
                yield cast(Stream, stream)

        def fetch(path: str) -> bytes | None:
            if path not in entries:
                return None
            with open_member(path) as stream:
                return whole(stream)

        for path in sorted(entries):
            yield Member(path, entries[path].header_offset, partial(open_member, path), fetch)


def tar_members(stream: Stream, reopen: Opener | None) -> Iterator[Member]:
    """Yield the files of a tar archive, in its own order. Each must be read before the next is drawn.

    DTDs are kept as they pass. One that comes after its document takes a second pass, by `reopen`.
    """
    dtds: dict[str, bytes] = {}

    def keep_dtds(stream: Stream) -> Iterator[tuple[str, int, Stream]]:
        room = limits.MAX_INCLUDED
        for path, offset, content in _tar_files(stream):
            if suffix(path) not in DTD_SUFFIXES:
                yield path, offset, content
            elif room > 0:
                dtds[path] = whole(content)
                room -= len(dtds[path])

    @cache
    def look_ahead() -> None:
        if reopen:
            with reopen() as again:
                for _ in keep_dtds(unpacked(again)[1]):
                    pass

    def fetch(path: str) -> bytes | None:
        if path not in dtds:
            look_ahead()
        return dtds.get(path)

    for path, offset, content in keep_dtds(stream):
        yield Member(path, offset, partial(_lent, content), fetch)


@contextmanager
def _lent(stream: Stream) -> Iterator[Stream]:
    yield stream


class _CheckedHeader(tarfile.TarInfo):
    """Raises on a missing or damaged header, which tarfile would take for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":  # The true end marker; the class is private.
                raise
            raise tarfile.ReadError(error) from None


def _tar_files(stream: Stream) -> Iterator[tuple[str, int, Stream]]:
    with tarfile.open(fileobj=stream, mode="r|", tarinfo=_CheckedHeader) as archive:
        while entry := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # Or it keeps every header.
            if entry.isfile():
                yield _normal(entry.name), entry.offset, cast(Stream, archive.extractfile(entry))
    for _ in chunks(stream):  # The checksum of a compressed archive comes last.
        pass


def _normal(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/")
