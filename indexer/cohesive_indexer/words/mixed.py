"""Mixed content: the text of an element that has both text and children.

Such a text is kept with each child's text inlined between two marks, long ones clipped:
`<title><b>C</b>hinese text</title>` is `{OPEN}C{CLOSE}hinese text`. One node then has all that is
needed to find the words that cross a child's edge, and to show the text as it reads.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, pairwise

from cohesive_indexer.words.analyzer import LONG_WORD, MAX_PREFIX, Span, spans, words

OPEN = "\x01"
CLOSE = "\x02"
JOIN = "\x05"
"""Stands for a line break inside a word: what surrounds it is joined, over white space and a hyphen."""

_CLIP = 80
_CHILD = re.compile(f"{OPEN}[^{CLOSE}]*{CLOSE}")
_LONG_CHILD = re.compile(f"{OPEN}([^{CLOSE}]{{{3 * _CLIP},}})")
_EDGE = re.compile(f"[{OPEN}{CLOSE}]")
_LEADING_TEXT = re.compile(rf"\s*[^\s{OPEN}]")
_LATER_TEXT = re.compile(rf"{CLOSE}\s*[^\s{OPEN}]")
_BLANK_BETWEEN_CHILDREN = re.compile(rf"{CLOSE}\s+{OPEN}")
_REST_OF_WORD = re.compile(rf"[^\s{OPEN}{CLOSE}\u3000-\u3098\u309b-\u9fff]*")


def has_own_text(text: str) -> bool:
    """Whether anything but blanks stands outside the children."""
    return bool(_LEADING_TEXT.match(text) or _LATER_TEXT.search(text))


def flatten(text: str) -> str:
    """The text as it reads."""
    return text.replace(OPEN, "").replace(CLOSE, "")


def inlined(text: str) -> str:
    """An element's text as it stands in its parent's: without the edges of its own children."""
    return text.replace(OPEN, "").replace(CLOSE, "")


def own_pieces(text: str) -> list[str]:
    """The element's own text before, between and after its children."""
    return _CHILD.split(text)


def clip(flat: str) -> str:
    """A child's text, cut down to its two ends. The words at the ends stay whole."""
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


def searchable(text: str) -> str:
    """A plain text with the words that the element holds: its own, and those that cross an edge."""
    runs = [run for run in text.split() if OPEN in run or CLOSE in run]
    crossing = [_crossing_short(run) if len(run) <= LONG_WORD else _crossing(run) for run in runs]
    return " ".join([*own_pieces(text), *crossing])


def _crossing(run: str) -> str:
    flat, edges = flatten(run), _edges(run)
    places = dict.fromkeys((span.start, span.end) for span in spans(flat) if _crosses(span, edges))
    return " ".join(flat[start:end] for start, end in places)


_crossing_short = lru_cache(maxsize=1 << 14)(_crossing)


def reading_order(text: str) -> list[str]:
    """The words of a text as it reads, with `OPEN` for each that only a child holds."""
    if OPEN not in text:
        return words(text)
    edges = _edges(text)
    return [
        OPEN if bisect_right(edges, span.start) % 2 and not _crosses(span, edges) else span.word
        for span in spans(flatten(text))
    ]


def find_words(text: str, beginnings: Iterable[str]) -> list[Span]:
    """Where words stand in `flatten(text)`, whole or as the edges cut them: at least all that begin so.

    Only the stretches between spaces that could hold such a word are analyzed.
    """
    flat = flatten(text)
    rough = flat.encode("ascii", "replace").lower()  # As long as `flat`, with `?` for what may fold.
    stretches = set()
    for sought in {b"?", *(word[:MAX_PREFIX].encode() for word in beginnings)}:
        end = 0
        while (at := rough.find(sought, end)) >= 0:
            end = rough.find(b" ", at) % (len(rough) + 1)
            stretches.add((rough.rfind(b" ", 0, at) + 1, end))
    if stretches and OPEN in text:
        edges = _edges(text)
        for start, end in list(stretches):
            stretches.update(
                pairwise([start, *edges[bisect_right(edges, start) : bisect_left(edges, end)], end])
            )
    return [
        Span(at + start, at + end, word)
        for at, stop in sorted(stretches)
        for start, end, word in (_spans_short if stop - at <= LONG_WORD else spans)(flat[at:stop])
    ]


@lru_cache(maxsize=1 << 12)
def _spans_short(stretch: str) -> tuple[Span, ...]:
    return tuple(spans(stretch))


def _edges(text: str) -> list[int]:
    """Where children open and close, in turn, as places in `flatten(text)`."""
    return list(accumulate(map(len, _EDGE.split(text)[:-1])))


def _crosses(span: Span, edges: list[int]) -> bool:
    following = bisect_right(edges, span.start)
    return following < len(edges) and edges[following] < span.end
