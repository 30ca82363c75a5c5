"""Tells XML from JSON, settles the encoding, and hands the content to the reader for it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, TypeAlias

from cohesive_base.errors import InputError
from cohesive_indexer.reading import compression, decoding, limits
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.json import read_json
from cohesive_indexer.reading.objects import emit
from cohesive_indexer.reading.places import RECOVER, Place, Repairs
from cohesive_indexer.reading.sources import (
    JSON_LINES_SUFFIXES,
    JSON_SUFFIXES,
    ByteSource,
    ReadOptions,
    suffix,
)

if TYPE_CHECKING:
    from lxml.etree import _Element, _ElementTree

Document: TypeAlias = "Mapping[str, Any] | bytes | str | _Element | _ElementTree"

_DEFAULTS = ReadOptions()
_HEAD = 4096
_ISO_2022 = re.compile(rb"\s*<\?xml[^>]*2022")
_OBJECT_ON_A_LINE = re.compile(r"\{.*\}\s*\n\s*\{")
_BRACKET_ALONE = re.compile(r"[\[{]\s*\n")


def read(source: ByteSource, sink: Sink, options: ReadOptions, repairs: list[str]) -> Iterator[None]:
    """Stream a file into the sink, yielding between chunks, outside any call of the sink.

    Events are balanced unless an `InputError` is raised. What `options.recover` changed joins `repairs`.
    """
    log = Repairs() if options.recover else None
    try:
        with ExitStack() as stack:
            with compression.explained():  # Not around the sink, whose failures are not the file's.
                chunks = compression.chunks(stack.enter_context(source.open()))
            if log:
                chunks = _until_damage(chunks, repairs)
            yield from _read_content(source, chunks, sink, options, log)
    except InputError as error:
        cause = error.cause.removesuffix(f", {RECOVER}") if log else error.cause
        raise InputError(cause, source.name, error.line, error.column) from None
    if log:
        repairs += log.report()


def read_object(document: Document, sink: Sink) -> Iterator[None]:
    """Stream a document into the sink: a mapping as JSON; bytes, text or an lxml element as XML."""
    if isinstance(document, Mapping):
        yield from emit([("", "", document)], sink, repeat(0))
        return

    from cohesive_indexer.reading.xml import read_xml, serialize

    lines = isinstance(document, bytes | str)
    if isinstance(document, bytes):
        encoding = _encoding(document[:_HEAD], _DEFAULTS)
    else:
        text = document if isinstance(document, str) else serialize(document)
        document, encoding = text.encode(errors="surrogatepass"), decoding.UTF8
    chunks = (document[start : start + limits.CHUNK] for start in range(0, len(document), limits.CHUNK))
    try:
        utf8 = _in_utf8(chunks, encoding, None)
        yield from read_xml(utf8, sink, _DEFAULTS, decoded=encoding is not None, lines=lines)
    except InputError as error:
        raise InputError(error.cause.removesuffix(f", {RECOVER}"), None, error.line, error.column) from None


def _read_content(
    source: ByteSource, chunks: Iterator[bytes], sink: Sink, options: ReadOptions, repairs: Repairs | None
) -> Iterator[None]:
    head, chunks = _peek(chunks)
    encoding = _encoding(head, options)
    start = decoding.beginning(head, encoding)
    kind = suffix(source.name)
    if not start and len(head) < _HEAD and kind not in JSON_LINES_SUFFIXES:
        raise Place().error("the file is empty")
    if start.startswith("```") and not repairs:
        raise Place().error(f"the content is in a Markdown fence; remove the lines with ```, {RECOVER}")
    if start.startswith(decoding.JSON_OPENERS) or (kind in JSON_SUFFIXES and not start.startswith("<")):
        lines = (
            not _BRACKET_ALONE.match(start) if kind in JSON_LINES_SUFFIXES else _OBJECT_ON_A_LINE.match(start)
        )
        text = decoding.transcode(chunks, encoding or decoding.UTF8, repairs)
        return read_json(text, sink, lines=bool(lines), repairs=repairs)

    if start[:1] not in "<" and not ("<" in start and repairs):
        raise Place().error(f"this is neither XML nor JSON: it begins with {start[:20]!r}")

    from cohesive_indexer.reading.xml import read_xml

    # A UTF-8 mark speaks for the first document only: files may have been joined.
    decoded = encoding is not None and (encoding != decoding.UTF8 or options.encoding is not None)
    chunks = _in_utf8(chunks, encoding, repairs)
    return read_xml(chunks, sink, options, decoded=decoded, fetch=source.fetch, repairs=repairs)


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first bytes, and all the chunks."""
    first: list[bytes] = []
    size = 0
    while size < _HEAD and (chunk := next(chunks, None)) is not None:
        first.append(chunk)
        size += len(chunk)
    return b"".join(first), chain(first, chunks)


def _encoding(head: bytes, options: ReadOptions) -> str | None:
    """Return the encoding of the whole file, or None if each document in it may declare its own."""
    if encoding := decoding.evident(head) or (options.encoding and decoding.codec(options.encoding)):
        return encoding
    # ISO-2022 spells other characters with the bytes of `<` and `&`, so it cannot be split undecoded.
    return decoding.declared(head) if _ISO_2022.match(head) else None


def _in_utf8(chunks: Iterator[bytes], encoding: str | None, repairs: Repairs | None) -> Iterator[bytes]:
    if encoding is None or encoding == decoding.UTF8:
        return chunks
    return (text.encode(errors="surrogatepass") for text in decoding.transcode(chunks, encoding, repairs))


def _until_damage(chunks: Iterator[bytes], repairs: list[str]) -> Iterator[bytes]:
    try:
        yield from chunks
    except InputError as error:
        repairs.append(f"read only the first part: {error.cause}")
