"""Records for people: a title, a place, and a few lines of fields."""

import sys
from collections.abc import Iterator

from cohesive_es.cli.output.plain_text import highlighted, print_heading
from cohesive_es.cli.output.terminal import BOLD, DIM, LABEL, PLAIN, Piece, Screen, cells
from cohesive_es.results.records import Record, Records

_MARGIN = "   "
_LINE = 110
"""Short fields share a line up to this width, or the terminal's."""


def print_cards(records: Records, offset: int) -> None:
    screen = Screen.of(sys.stdout)
    for rank, record in enumerate(records, offset + 1):
        title = highlighted(record.title, record.title_highlights, BOLD)
        kind = [(record.label or "{}", LABEL)]
        print_heading(screen, [(f"{rank}. ", BOLD), *(title if record.title else kind)], record)
        if record.within:
            screen.print(
                [("in " + (" › " if screen.unicode else " > ").join(record.within), DIM)],
                _MARGIN,
                _MARGIN * 2,
            )
        for line in _lines(record, screen):
            screen.print(line, _MARGIN, _MARGIN + "  ")
        if record.explanation is not None:
            for reason, points in [*record.explanation.items(), ("score", record.score)]:
                screen.print([(f"{points:7.2f}  ", BOLD), (reason, PLAIN)], _MARGIN, _MARGIN + " " * 9)
        print()


def _lines(record: Record, screen: Screen) -> Iterator[list[Piece]]:
    parts = [_field(record, name) for name, values in record.fields.items() if values]
    parts += [[(f"(+{record.more:,} more)", DIM)]] if record.more else []
    parts += [[(f"(without {', '.join(record.missing)})", DIM)]] if record.missing else []
    width = min(screen.width or _LINE, _LINE) - len(_MARGIN)
    line: list[Piece] = []
    for part in parts:
        if line and _width(line) + 3 + _width(part) > width:
            yield line
            line = []
        line += [(" · " if screen.unicode else " | ", DIM), *part] if line else part
    if line:
        yield line


def _field(record: Record, name: str) -> list[Piece]:
    texts = record.fields[name]
    separator = " / " if any(len(text) > 30 or ";" in text for text in texts) else "; "
    pieces = [(f"{name}: ", LABEL)]
    for at, (text, highlights) in enumerate(zip(texts, record.highlights[name], strict=True)):
        pieces += [(separator * bool(at), DIM), *highlighted(text, highlights, PLAIN)]
    return pieces


def _width(pieces: list[Piece]) -> int:
    return sum(cells(text) for text, _ in pieces)
