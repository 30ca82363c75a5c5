"""Rewrites malformed XML as well-formed XML, for `recover`. Lines keep their numbers."""

import re
from collections import Counter

from cohesive_indexer.reading.decoding import UTF8, decode
from cohesive_indexer.reading.places import Place, Repairs
from cohesive_indexer.reading.splitting import PieceKind

_NAME_START = (
    "A-Za-z_:\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME = f"[{_NAME_START}][{_NAME_START}0-9.\xb7\u0300-\u036f\u203f\u2040-]*+"
_BLANK = "[ \t\r\n]"
_VALUE = r""""[^"<]*+"|'[^'<]*+'|"[^">]*+"|'[^'>]*+'|(?:[^\s"'<>/]|/(?!>))++"""
_ATTRIBUTE = re.compile(rf"({_BLANK}*+)({_NAME})(?:{_BLANK}*+={_BLANK}*+({_VALUE}))?")
_REFERENCE = rf"&(?:\#x(?P<hex>[0-9a-fA-F]{{1,8}});|\#(?P<decimal>[0-9]{{1,10}});|(?P<entity>{_NAME});)?"
_IN_VALUE = re.compile(rf"{_REFERENCE}|<")
_TOKEN = re.compile(
    rf"""
      <(?P<start>{_NAME})
        (?P<attributes>(?:{_BLANK}*+{_NAME}(?:{_BLANK}*+={_BLANK}*+(?:{_VALUE}))?)*+{_BLANK}*+) (?P<empty>/?)>
    | </(?P<end>{_NAME}){_BLANK}*+>
    | <!\[CDATA\[(?P<cdata>.*?)(?:\]\]>|\Z)
    | (?P<aside><!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z))
    | {_REFERENCE} | < | \]\]>
    """,
    re.VERBOSE | re.DOTALL,
)
_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Mender:
    """Mends the pieces of one root after another, in order."""

    def __init__(self, repairs: Repairs) -> None:
        self._repairs = repairs
        self._open: list[str] = []
        self._open_counts: Counter[str] = Counter()
        self._text, self._place, self._offset = "", Place(), 0

    def mend(self, kind: PieceKind, piece: bytes, place: Place) -> bytes:
        """Mend a piece of UTF-8 that begins at `place`. Only a root's last piece closes it."""
        self._text, self._place = decode(piece, UTF8, place, self._repairs), place
        text = _TOKEN.sub(self._token, _CONTROL.sub(self._control, self._text))
        if kind is not PieceKind.PART:
            if kind is PieceKind.CUT or len(self._open) > 1:
                self._offset = len(self._text)
                self._note("closed elements that were left open")
            text += "".join(f"</{name}>" for name in reversed(self._open))
            self._open.clear()
            self._open_counts.clear()
        return text.encode()

    def _note(self, change: str) -> None:
        self._repairs.note(change, self._place, self._text, self._offset)

    def _control(self, match: re.Match[str]) -> str:
        self._offset = match.start()
        self._note("replaced a control character by a space")
        return " "

    def _token(self, match: re.Match[str]) -> str:
        self._offset = match.start()
        if match["start"]:
            tag = self._start(match["start"], match["attributes"], bool(match["empty"]))
        elif match["end"]:
            tag = self._end(match["end"])
        elif match["cdata"] is not None:
            return f"<![CDATA[{match['cdata']}]]>"
        elif match["aside"]:
            if not match["aside"].endswith(("-->", "?>")):
                self._note("skipped a comment or instruction that is never closed")
            tag = ""
        else:
            return self._character(match)
        lost_lines = "\n" * (match[0].count("\n") - tag.count("\n"))
        return f"<!--{lost_lines}-->{tag}" if lost_lines else tag

    def _start(self, name: str, attributes: str, empty: bool) -> str:
        """Write a start tag.

        It and each attribute stay on their line, unless a repeated attribute before them spans lines.
        """
        values: dict[str, str] = {}
        lines: dict[str, int] = {}
        line = counted = 0
        for match in _ATTRIBUTE.finditer(attributes):
            blank, key, value = match.groups("")
            line, counted = line + attributes.count("\n", counted, match.start(2)), match.start(2)
            lines.setdefault(key, line)
            quoted = value.startswith(("'", '"'))
            if not (blank and quoted) or key in values:
                self._note("mended an attribute that was unquoted, unspaced or repeated")
            value = _IN_VALUE.sub(self._character, value[1:-1] if quoted else value).replace('"', "&quot;")
            values[key] = f"{values[key]} {value}" if key in values else value
        if not empty:
            self._open.append(name)
            self._open_counts[name] += 1
        written, line = [f"<{name}"], 0
        for key, value in values.items():
            written.append(("\n" * (lines[key] - line) or " ") + f'{key}="{value}"')
            line += written[-1].count("\n")
        return "".join(written) + "\n" * (attributes.count("\n") - line) + ("/>" if empty else ">")

    def _end(self, name: str) -> str:
        if not self._open_counts[name]:
            self._note("dropped an end tag that closes nothing")
            return ""
        if name == self._open[0] and self._open_counts[name] == 1:
            return ""
        closed: list[str] = []
        while name not in closed[-1:]:
            closed.append(self._open.pop())
            self._open_counts[closed[-1]] -= 1
        if len(closed) > 1:
            self._note("closed elements that were left open")
        return "".join(f"</{name}>" for name in closed)

    def _character(self, match: re.Match[str]) -> str:
        if match["entity"] and len(match["entity"]) <= 50:
            return match[0]
        if match["hex"] or match["decimal"]:
            code = int(match["hex"], 16) if match["hex"] else int(match["decimal"])
            if code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF and not _CONTROL.match(chr(code)):
                return match[0]
            self._note("replaced a reference to a forbidden character by a space")
            return " "
        self._note("kept as text a bare &, < or ]]>")
        return match[0].replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
