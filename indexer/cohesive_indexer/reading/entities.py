"""Replaces named entities before the parser sees them.

The parser is never shown a DOCTYPE. So it opens no file, adds no default attribute and drops no
reference, and its guard against expansion, which refuses dense but harmless `&mu;`s, never comes into play.
"""

import re
from html.entities import html5

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.dtd import TOO_DEEP, Dtd
from cohesive_indexer.reading.places import RECOVER, Place, Repairs
from cohesive_indexer.reading.sources import Fetch, ReadOptions
from cohesive_indexer.reading.splitting import SECTION

_NAMED = rb"&(?!(?:amp|lt|gt|quot|apos);)([A-Za-z_:\x80-\xff][\w.:\x80-\xff-]{0,200}+);"
_REFERENCE = re.compile(_NAMED)
_REFERENCE_OR_SECTION = re.compile(_NAMED + b"|" + SECTION, re.DOTALL)
_ON_ONE_LINE = {ord("\r"): " ", ord("\n"): " "}  # So that the parser's line numbers stay those of the file.
_SAFE_IN_ATTRIBUTE = _ON_ONE_LINE | {ord('"'): "&quot;", ord("'"): "&apos;"}


class Entities:
    """The entities of one file. The DTD is read only if the file refers to an entity."""

    def __init__(self, options: ReadOptions, fetch: Fetch | None, repairs: Repairs | None) -> None:
        self._options, self._fetch, self._repairs = options, fetch, repairs
        self._doctype = ""
        self._dtd: Dtd | None = None
        self._expanded: dict[bytes, bytes] = {}
        self._budget = limits.MAX_EXPANSION

    def use(self, doctype: str) -> None:
        """Take declarations from this DOCTYPE from now on."""
        if doctype != self._doctype:
            self._doctype, self._dtd, self._expanded = doctype, None, {}

    def expand(self, piece: bytes, place: Place) -> bytes:
        """Replace all entities but XML's own five in a piece of UTF-8 that begins at `place`."""
        if not _REFERENCE.search(piece):
            return piece
        self._budget = min(self._budget, limits.MAX_EXPANSION) + limits.EXPANSION_FACTOR * min(
            len(piece), 16 * limits.CHUNK
        )

        def replace(match: re.Match[bytes]) -> bytes:
            try:
                return self._replacement(match, 0)
            except InputError as error:
                if self._repairs is None or self._budget < 0:
                    fix = "" if self._budget < 0 else f", {RECOVER}"
                    raise place.after(piece[: match.start()]).error(error.cause + fix) from None
                self._repairs.note(
                    "kept as text an entity that cannot be resolved", place, piece, match.start()
                )
                return b"&amp;" + match[0][1:]

        return _REFERENCE_OR_SECTION.sub(replace, piece)

    def column_before(self, line: bytes, width: int) -> int:
        """Return how many characters of `line` gave the first `width` characters of its expansion."""
        position = done = 0
        for match in _REFERENCE.finditer(line):
            gap = len(line[position : match.start()].decode(errors="replace"))
            if width <= gap:
                break
            width -= gap + len(self._expanded.get(match[1], match[0]).decode(errors="replace"))
            if width < 0:
                return done + gap
            position, done = match.end(), done + gap + len(match[0].decode(errors="replace"))
        return done + width

    def _replacement(self, match: re.Match[bytes], depth: int) -> bytes:
        if (name := match[1]) is None:
            return match[0]
        if (text := self._expanded.get(name)) is None:
            text = self._expanded[name] = self._resolve(name.decode(errors="replace"), depth)
        self._spend(len(text))
        return text

    def _resolve(self, name: str, depth: int) -> bytes:
        if depth > limits.MAX_ENTITY_DEPTH:
            self._budget = -1  # Past recovery, like any other runaway expansion.
            raise InputError(TOO_DEEP)
        dtd = self._dtd = self._dtd or Dtd(self._doctype, self._options, self._fetch, self._spend)
        if (text := dtd.text(name)) is not None:
            text = text.translate(_ON_ONE_LINE if "<" in text else _SAFE_IN_ATTRIBUTE)
            return _REFERENCE_OR_SECTION.sub(lambda match: self._replacement(match, depth + 1), text.encode())
        if standard := html5.get(f"{name};"):
            return "".join(c if c.isalpha() else f"&#{ord(c)};" for c in standard).encode()
        if dtd.missing:
            raise InputError(
                f"the entity &{name}; is unknown and {dtd.missing!r} is not at hand; "
                "put the DTD beside the file or name it with --dtd"
            )
        raise InputError(f"the entity &{name}; is not declared; write & as &amp; or name a DTD with --dtd")

    def _spend(self, size: int) -> None:
        self._budget -= size
        if self._budget < 0:
            raise InputError(
                f"entities expand to more than {limits.MAX_EXPANSION:,} bytes plus "
                f"{limits.EXPANSION_FACTOR} times the text that refers to them; write their text out"
            )
