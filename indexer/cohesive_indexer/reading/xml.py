"""Streams XML into a sink. lxml calls the sink directly and builds no tree."""

import re
from collections.abc import Iterable, Iterator

from lxml import etree

from cohesive_base.errors import InputError
from cohesive_indexer.reading import decoding, limits
from cohesive_indexer.reading.entities import Entities
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.places import RECOVER, Place, Repairs
from cohesive_indexer.reading.sources import Fetch, ReadOptions
from cohesive_indexer.reading.splitting import PieceKind, split
from cohesive_indexer.reading.tags import start_tags, without_lines

_PROBE = b"<?probe?>"
_SLICE = 4096
"""This many bytes are fed at once.

lxml does not tell where the sink raised, so an error is placed only so closely.
"""
_CUT_OFF = "the file is cut off, or an element is never closed"
_AMPERSAND = "a bare & is not allowed; write it as &amp;"
_CAUSES = {
    "ERR_NAME_REQUIRED": "a name must follow & or <; as text, write them &amp; and &lt;",
    "ERR_ENTITYREF_SEMICOL_MISSING": _AMPERSAND,
    "ERR_INVALID_CHAR": "XML forbids this control character; remove it",
    "ERR_LT_IN_ATTRIBUTE": "an attribute's value holds a <; close its quote or write &lt;",
}
_TWIN_ATTRIBUTES = re.compile(
    rb"""\s(?!xml)(?:[\w.-]+:)?([\w.-]+)\s*=\s*(?:"[^<"]*"|'[^<']*')"""
    rb"""(?:\s+[\w.:-]+\s*=\s*(?:"[^<"]*"|'[^<']*')){0,50}?\s+(?!xml)(?:[\w.-]+:)?\1\s*="""
)


class _Target:
    """Gives lxml the sink's own methods, and notices when the probe of `_is_stuck` arrives."""

    def __init__(self, sink: Sink) -> None:
        self.start, self.data, self.end, self.close = sink.start, sink.data, sink.end, sink.close
        self.start_ns, self.expect = sink.start_ns, sink.expect
        self.probed = False

    def pi(self, target: str, data: str | None) -> None:
        self.probed = target == "probe"


class _Parser:
    """Parses one root after another from pieces of UTF-8, and reports errors at their place in the file."""

    def __init__(self, sink: Sink) -> None:
        self._target = _Target(sink)
        self._parser = etree.XMLParser(target=self._target, encoding="utf-8", huge_tree=True)  # type: ignore[call-overload]
        self._fed = Place()  # Where the parser believes that the next piece begins.

    def parse(
        self, kind: PieceKind, piece: bytes, place: Place, entities: Entities, *, lines: bool
    ) -> Iterator[None]:
        text = entities.expand(piece, place)
        tags = start_tags(text, place.line)
        self._target.expect(tags if lines else map(without_lines, tags))
        start = 0
        try:
            for start in range(0, len(text), _SLICE):
                self._parser.feed(text[start : start + _SLICE])
                if start and start % limits.CHUNK < _SLICE:
                    yield
            if kind is not PieceKind.PART or self._is_stuck():
                self._parser.close()
        except etree.XMLSyntaxError:
            raise self._explain(kind, piece, place, entities) from None
        except InputError as error:
            raise place.after(text[:start]).error(f"at or soon after this place, {error.cause}") from None
        self._check_attributes(piece, place)
        self._fed = self._fed.after(text).after(_PROBE) if kind is PieceKind.PART else Place()

    def _is_stuck(self) -> bool:
        """Say whether libxml2 has stopped parsing.

        After an unclosed quote or a bare &, it would hold the rest of the file.
        """
        self._target.probed = False
        self._parser.feed(_PROBE)
        return not self._target.probed

    def _check_attributes(self, piece: bytes, place: Place) -> None:
        """Refuse two attributes that share a name once their undeclared prefixes are dropped."""
        if b":" not in piece:
            return
        undeclared = (
            entry.type_name == "NS_ERR_UNDEFINED_NAMESPACE" for entry in self._parser.feed_error_log
        )
        if any(undeclared) and (twins := _TWIN_ATTRIBUTES.search(piece)):
            cause = "two attributes differ only by prefix, and a prefix is undeclared; declare it with xmlns"
            raise place.after(piece[: twins.start() + 1]).error(cause)

    def _explain(self, kind: PieceKind, piece: bytes, place: Place, entities: Entities) -> InputError:
        log = self._parser.feed_error_log
        if not (entry := next(iter(log.filter_from_fatals() or log), None)):
            return place.error(f"{_CUT_OFF}; download or copy it again")
        lines = piece.split(b"\n")
        down = min(max(entry.line - self._fed.line, 0), len(lines) - 1)
        width = max(entry.column - (1 if down else self._fed.column), 0)
        column = entities.column_before(lines[down], width) + (1 if down else place.column)
        here = Place(place.line + down, column)

        def in_file(match: re.Match[str]) -> str:
            return f"line {int(match[1]) + place.line - self._fed.line}"

        message = re.sub(r"\bline (\d+)", in_file, entry.message.strip().partition("\n")[0])[:200]
        end = place.after(piece)
        if kind is PieceKind.CUT and (here >= end or entry.type_name.endswith("NOT_FINISHED")):
            return here.error(f"{_CUT_OFF} ({message}); download or copy it again, {RECOVER}")
        if entry.type_name == "ERR_INVALID_ENCODING":
            return here.error(decoding.invalid_bytes(decoding.UTF8))
        cause = _CAUSES.get(entry.type_name, f"the XML is malformed ({message}); mend it")
        return here.error(f"{cause}, {RECOVER}")


_idle: dict[object, _Parser] = {}
"""The last parser that finished, by its sink's methods: a new one costs more than a small document."""


def read_xml(
    chunks: Iterable[bytes],
    sink: Sink,
    options: ReadOptions,
    *,
    decoded: bool,
    lines: bool = True,
    fetch: Fetch | None = None,
    repairs: Repairs | None = None,
) -> Iterator[None]:
    """Read every root in `chunks`. If `decoded`, they are UTF-8 whatever a declaration says.

    Without `lines`, nodes get none: the text is not one that the user has.
    """
    entities = Entities(options, fetch, repairs)
    decoder = decoding.XmlDecoder(decoded, repairs)
    methods = sink.start, sink.data, sink.end
    parser = _idle.pop(methods, None) or _Parser(sink)
    mender = None
    if repairs is not None:
        from cohesive_indexer.reading.repair import Mender  # Its patterns are slow to compile.

        mender = Mender(repairs)
    place, found, unreported = Place(), False, 0
    try:
        for kind, piece in split(chunks):
            if kind is PieceKind.MISC:
                piece = decoder.notice(piece)
            elif kind is PieceKind.DOCTYPE:
                entities.use(decoder.to_text(piece, place))
            elif kind is PieceKind.JUNK:
                if repairs is None:
                    raise InputError(_junk(piece))
                repairs.note("skipped text outside any element", place)
            else:
                piece, found = decoder.to_utf8(piece, place), True
                mended = mender.mend(kind, piece, place) if mender else piece
                yield from parser.parse(kind, mended, place, entities, lines=lines)
            place = place.after(piece)
            unreported += len(piece)
            if unreported >= limits.CHUNK // 2:
                unreported = 0
                yield
        if not found:
            raise InputError("there is no XML element here; the file is empty, cut off or not XML")
    except InputError as error:
        raise (place.error(error.cause) if error.line is None else error) from None
    _idle.clear()
    _idle[methods] = parser


def _junk(piece: bytes) -> str:
    if piece.startswith((b"<!", b"<?")):
        return f"a comment, declaration or DOCTYPE is malformed or cut off; mend it, {RECOVER}"
    return f"there is text outside any element, {piece[:20].decode(errors='replace')!r}; remove it, {RECOVER}"


def serialize(document: object) -> str:
    """Return an lxml tree or element as XML. An element's tail is no part of it."""
    if isinstance(document, etree._Element | etree._ElementTree):
        return etree.tostring(document, encoding="unicode", with_tail=False)
    raise InputError(
        f"a document of type {type(document).__name__} cannot be indexed; "
        "pass a dict, XML as bytes or str, or an lxml element"
    )
