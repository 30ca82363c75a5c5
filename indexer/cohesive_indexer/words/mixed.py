"""Mixed content: the text of an element that has both text and children.

Such a text is kept with each child's text inlined between two marks, long ones clipped:
`<title><b>C</b>hinese text</title>` is `{OPEN}C{CLOSE}hinese text`. One node then has all that is
needed to find the words that cross a child's edge, and to show the text as it reads.
"""

import re
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from cohesive_base.patterns import late_pattern
from cohesive_indexer.words.analyzer import LONG_WORD, NEWEST, Analyzer

OPEN = "\x01"
CLOSE = "\x02"
JOIN = "\x05"
"""Stands for a line break inside a word: what surrounds it is joined, over white space and a hyphen."""

_CLIP = 80
_CHILD = late_pattern(f"{OPEN}[^{CLOSE}]*{CLOSE}")
_LONG_CHILD = late_pattern(f"{OPEN}([^{CLOSE}]{{{3 * _CLIP},}})")
_EDGE = late_pattern(f"[{OPEN}{CLOSE}]")
_LEADING_TEXT = late_pattern(rf"\s*[^\s{OPEN}]")
_LATER_TEXT = late_pattern(rf"{CLOSE}\s*[^\s{OPEN}]")
_BLANK_BETWEEN_CHILDREN = late_pattern(rf"{CLOSE}\s+{OPEN}")
_BLANKS_AND_EDGES = late_pattern(rf"[\s{OPEN}{CLOSE}]*")
_HYPHEN = late_pattern(rf"[\s{OPEN}{CLOSE}]*[-\u00ad\u2010\u2011\u2e17¬]?[\s{OPEN}{CLOSE}]*")
_REST_OF_WORD = late_pattern(rf"[^\s{OPEN}{CLOSE}\u3000-\u3098\u309b-\u9fff]*")


def has_own_text(text: str) -> bool:
    """Say whether anything but blanks stands outside the children."""
    return bool(_LEADING_TEXT.match(text) or _LATER_TEXT.search(text))


def flatten(text: str) -> str:
    """Return the text as it reads."""
    return inlined(_joined(text))


def inlined(text: str) -> str:
    """Return an element's text as it stands in its parent's: without the edges of its own children."""
    return text.replace(OPEN, "").replace(CLOSE, "")


def edges(text: str) -> list[int]:
    """Where children open and close, in turn, as places in `flatten(text)`."""
    return list(accumulate(map(len, _joined(text).replace(CLOSE, OPEN).split(OPEN)[:-1])))


def own_pieces(text: str) -> list[str]:
    """Return the element's own text before, between and after its children."""
    return _CHILD.split(text)


def _joined(text: str) -> str:
    """Drop each `JOIN`, the blanks around it and a hyphen before it. The edges of children stay."""
    if JOIN not in text:
        return text
    pieces = text.split(JOIN)
    for at in range(1, len(pieces)):
        pieces[at - 1] = _only_edges(_HYPHEN, pieces[at - 1][::-1])[::-1]
        pieces[at] = _only_edges(_BLANKS_AND_EDGES, pieces[at])
    return "".join(pieces)


def _only_edges(beginning: re.Pattern[str], text: str) -> str:
    return beginning.sub(lambda match: "".join(_EDGE.findall(match[0])), text, count=1)


def clip(flat: str) -> str:
    """Return a child's text, cut down to its two ends. The words at the ends stay whole."""
    if len(flat) < 3 * _CLIP:
        return flat
    head = _word_end(flat, _CLIP)
    window = flat[: -4 * _CLIP : -1]
    tail = _word_end(window, _CLIP)
    if tail == len(window):
        tail = _word_end(flat[::-1], _CLIP)
    return flat if head + tail >= len(flat) else f"{flat[:head]} … {flat[-tail:]}"


def _word_end(text: str, start: int) -> int:
    match = _REST_OF_WORD.match(text, start)
    assert match is not None
    return match.end()


def clip_children(text: str) -> str:
    return _LONG_CHILD.sub(lambda match: OPEN + clip(match[1]), text)


def fuse_children(text: str) -> str:
    """Treat each run of children with no text between them as one, so that millions take no room."""
    return clip_children(_BLANK_BETWEEN_CHILDREN.sub(" ", text.replace(CLOSE + OPEN, "")))


def searchable(text: str, analyzer: Analyzer = NEWEST) -> str:
    """Return a plain text with the words that the element holds: its own, and those that cross an edge."""
    text = _joined(text)
    runs = [run for run in text.split() if OPEN in run or CLOSE in run]
    crossing = [(_crossing_short if len(run) <= LONG_WORD else _crossing)(run, analyzer) for run in runs]
    return " ".join([*own_pieces(text), *crossing])


def _crossing(run: str, analyzer: Analyzer) -> str:
    flat, cuts = inlined(run), [*edges(run), len(run)]
    places = dict.fromkeys((start, end) for start, end, _ in analyzer.spans(flat))
    return " ".join(flat[start:end] for start, end in places if cuts[bisect_right(cuts, start)] < end)


_crossing_short = lru_cache(maxsize=1 << 14)(_crossing)
