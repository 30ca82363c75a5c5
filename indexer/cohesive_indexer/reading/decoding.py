"""Which encoding bytes are in, and the way from there to UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from cohesive_base.errors import InputError
from cohesive_indexer.reading.places import RECOVER, Place, Repairs

UTF8 = "utf-8"
JSON_OPENERS = ("{", "[", "//", "/*")
_MARKS = {
    codecs.BOM_UTF8: UTF8,
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# XML and JSON begin with an ASCII character, so its zero bytes tell a wide encoding that has no mark.
_UNMARKED = {
    re.compile(rb"[^\0]\0\0\0"): "utf-32-le",
    re.compile(rb"\0\0\0[^\0]"): "utf-32-be",
    re.compile(rb"[^\0]\0"): "utf-16-le",
    re.compile(rb"\0[^\0]"): "utf-16-be",
}
_ALIASES = {
    "ansi": "cp1252",
    "unicode": "utf-16",
    "ucs-2": "utf-16",
    "iso-10646-ucs-2": "utf-16",
    "windows-31j": "cp932",
    "windows-874": "cp874",
    "windows-936": "gbk",
    "windows-949": "cp949",
}
# Programs write the larger encoding under the name of the smaller, as browsers also assume.
_SUPERSETS = {
    "ascii": UTF8,
    "utf-8-sig": UTF8,
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
"""Windows-1252, with Latin-1 in its five gaps."""
_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']\s*([^"'>\s]+)""", re.IGNORECASE)
_INVALID = re.compile("[\ud800-\udfff]")


@lru_cache(maxsize=64)
def codec(name: str) -> str:
    """Return Python's name for the encoding to use for `name`."""
    plain = name.lower().removeprefix("x-")
    try:
        found = codecs.lookup(_ALIASES.get(plain, plain)).name
        b"<a/>".decode(found, "replace")  # Some codecs are not for text.
    except (LookupError, ValueError):
        cause = f"the encoding {name[:40]!r} is unknown; name the right one, as in --encoding windows-1252"
        raise InputError(cause) from None
    return _SUPERSETS.get(found, found)


def evident(head: bytes) -> str | None:
    """Return the encoding that the first bytes prove."""
    if head[:1] in b"<{[" and b"\0" not in head[:2]:
        return None
    marked = next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)
    return marked or next((encoding for zeros, encoding in _UNMARKED.items() if zeros.match(head)), None)


def beginning(head: bytes, encoding: str | None) -> str:
    """Return the first text of a file, from the character that tells XML from JSON."""
    return head.decode(encoding or UTF8, "replace").lstrip("\ufeff\x1e \t\r\n")


def declared(head: bytes) -> str | None:
    """Return the encoding that an XML declaration at the start of `head` names."""
    if not (match := _DECLARATION.match(head)):
        return None
    encoding = codec(match[1].decode("latin-1"))
    # A declaration that reads as ASCII is not in UTF-16: the text was saved again after it was written.
    return UTF8 if encoding.startswith(("utf-16", "utf-32")) else encoding


def invalid_bytes(encoding: str) -> str:
    example = "windows-1252" if encoding == UTF8 else UTF8
    return f"the bytes here are not {encoding}; name the true encoding, as in --encoding {example}, {RECOVER}"


def decode(data: bytes, encoding: str, place: Place, repairs: Repairs | None) -> str:
    """Return the text of `data`, which holds whole characters and begins at `place`."""
    if encoding == "cp1252":
        return codecs.charmap_decode(data, "strict", _WESTERN)[0]
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return _mend(data.decode(encoding, _mark_invalid.__name__), encoding, place, repairs)


def transcode(chunks: Iterable[bytes], encoding: str, repairs: Repairs | None) -> Iterator[str]:
    """Yield the text of a whole file, chunk by chunk."""
    place = Place()
    if encoding == "cp1252":
        yield from (decode(chunk, encoding, place, repairs) for chunk in chunks)
        return
    decoder = codecs.getincrementaldecoder(encoding)(_mark_invalid.__name__)
    for chunk in chunks:
        try:
            text = decoder.decode(chunk)
        except UnicodeError:  # UTF-16 refuses to start without a mark.
            raise place.error(invalid_bytes(encoding)) from None
        yield _mend(text, encoding, place, repairs)
        place = place.after(text)
    yield _mend(decoder.decode(b"", final=True), encoding, place, repairs)


class XmlDecoder:
    """Follows the marks and declarations of a file whose documents may each have their own encoding."""

    def __init__(self, decoded: bool, repairs: Repairs | None) -> None:
        """If `decoded`, the pieces are UTF-8 whatever they declare."""
        self._decoded, self._repairs = decoded, repairs
        self._encoding = UTF8
        self._marked = False  # The current document began with a mark, which outranks its declaration.
        self._checked = False  # Bytes beyond ASCII have borne out the declaration.

    def notice(self, piece: bytes) -> bytes:
        """Take note of a piece outside any root, and give what an editor shows of it."""
        if piece == codecs.BOM_UTF8:
            self._encoding, self._marked = UTF8, True
            return b""
        if piece[:6].rstrip() == b"<?xml" and not (self._decoded or self._marked):
            self._encoding, self._checked = declared(piece) or UTF8, False
        return piece

    def to_text(self, piece: bytes, place: Place) -> str:
        if not self._checked and not piece.isascii():
            self._check(piece, place)
        return decode(piece, self._encoding, place, self._repairs)

    def to_utf8(self, piece: bytes, place: Place) -> bytes:
        """Convert a piece of a root to UTF-8.

        What is UTF-8 already passes untouched, for the parser to validate.
        """
        self._marked = False
        return piece if self._encoding == UTF8 or piece.isascii() else self.to_text(piece, place).encode()

    def _check(self, piece: bytes, place: Place) -> None:
        """Refuse UTF-8 that declares a one-byte encoding.

        Text in such an encoding is hardly ever valid UTF-8.
        """
        if self._encoding.startswith(("cp125", "iso8859")) and "\ufffd" not in piece.decode(errors="replace"):
            ascii_start = re.split(rb"[\x80-\xff]", piece, maxsplit=1)[0]
            raise place.after(ascii_start).error(
                "the text looks like UTF-8, but another encoding is declared; "
                f"say which is true with --encoding utf-8 or --encoding {self._encoding}"
            )
        self._checked = True


def _mark_invalid(error: UnicodeError) -> tuple[str, int]:
    """Put a surrogate, which no valid text holds, where bytes cannot be decoded."""
    assert isinstance(error, UnicodeDecodeError)
    return "\udfff", error.end


codecs.register_error(_mark_invalid.__name__, _mark_invalid)


def _mend(text: str, encoding: str, place: Place, repairs: Repairs | None) -> str:
    def replace(match: re.Match[str]) -> str:
        if repairs is None:
            raise place.after(text[: match.start()]).error(invalid_bytes(encoding))
        repairs.note(f"replaced bytes that are not {encoding} by U+FFFD", place, text, match.start())
        return "\ufffd"

    return _INVALID.sub(replace, text) if "\udfff" in text else text
