"""Compressed streams, told by their first bytes."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Stream = io.BufferedIOBase

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_FORMATS: dict[re.Pattern[bytes], Callable[[Any], Any]] = {
    re.compile(rb"\x1f\x8b"): gzip.open,
    re.compile(rb"BZh[1-9]"): bz2.open,
    re.compile(rb"\xfd7zXZ\x00"): lzma.open,
    re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"): zstd.open,
}
_DAMAGE = (zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError)
_HEAD = 4096
_MAX_LAYERS = 3  # A server may compress a compressed file again.


@contextmanager
def explained() -> Iterator[None]:
    """Turn a failure to read or unpack into an `InputError`."""
    try:
        yield
    except EOFError:
        raise InputError("the file is cut off before its end; download or copy it again") from None
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror.lower()}") from None
        raise InputError(f"the file is damaged or cut off ({error}); download or copy it again") from None


class _Rejoined(io.RawIOBase):
    """A stream with its head put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: Stream) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto1(buffer)


def unpacked(stream: Stream) -> tuple[bytes, Stream]:
    """Return the first bytes of the uncompressed content, and a stream of all of it."""
    for _ in range(_MAX_LAYERS + 1):
        head = stream.read(_HEAD)
        stream = io.BufferedReader(_Rejoined(head, stream))
        unpack = next((unpack for magic, unpack in _FORMATS.items() if magic.match(head)), None)
        if unpack is None:
            return head, stream
        stream = cast(Stream, unpack(stream))
    raise InputError(f"the file is compressed more than {_MAX_LAYERS} times over; unpack it first")


def chunks(stream: Stream) -> Iterator[bytes]:
    """Yield the stream in chunks. All that precedes any damage is delivered before the error."""
    chunk = bytearray()
    try:
        with explained():
            while part := stream.read1(limits.CHUNK - len(chunk)):
                chunk += part
                if len(chunk) == limits.CHUNK:
                    yield bytes(chunk)
                    chunk.clear()
    except InputError:
        yield bytes(chunk)
        raise
    yield bytes(chunk)


def whole(stream: Stream) -> bytes:
    """Return all of a DTD or an external entity, uncompressed."""
    content = unpacked(stream)[1].read(limits.MAX_INCLUDED + 1)
    if len(content) > limits.MAX_INCLUDED:
        raise InputError(f"a DTD or external entity is larger than {limits.MAX_INCLUDED:,} bytes")
    return content
