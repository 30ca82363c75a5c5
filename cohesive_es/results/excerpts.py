"""The part of a node's text to show, and the matches in it."""

import re
from collections.abc import Iterable, Sequence

from cohesive_es.query.terms import Keyword
from cohesive_es.results.hits import Highlights
from cohesive_indexer import mixed
from cohesive_indexer.words import Span

WHOLE = 200
"""A text of up to so many characters is shown whole."""
AROUND = 50
"""Of a longer one, so many characters on each side of each keyword's first match."""

_BLANKS = re.compile(r"\s+")


def excerpt(text: str, keywords: Sequence[Keyword]) -> tuple[str, Highlights]:
    """The stored text on one line, in its own spelling, with every match in what is shown."""
    text = _BLANKS.sub(" ", text).strip()
    flat = mixed.flatten(text)
    found = _matches(text, keywords)
    marks = _merged((span.start, span.end) for spans in found for span in spans)
    if len(flat) <= WHOLE:
        return flat, tuple(marks)
    firsts = [spans[0] for spans in found if spans]
    windows = _merged(_window(flat, span) for span in firsts) or [(0, _break_before(flat, WHOLE, WHOLE // 2))]
    shown, highlights = "", []
    for start, end in windows:
        shown += "…" if start and not shown else " … " if start else ""
        shift = len(shown) - start
        highlights += [
            (max(a, start) + shift, min(b, end) + shift) for a, b in marks if a < end and b > start
        ]
        shown += flat[start:end]
    return shown + ("…" if windows[-1][1] < len(flat) else ""), tuple(highlights)


def has_match(text: str, keywords: Sequence[Keyword]) -> bool:
    return any(_matches(text, keywords))


def _matches(text: str, keywords: Sequence[Keyword]) -> list[list[Span]]:
    """For each word, prefix or phrase of the keywords: where it stands, the telling place first."""
    if not keywords:
        return []
    whole, pieces = mixed.flat_spans(text)
    found: list[list[Span]] = []
    for keyword in keywords:
        if keyword.phrase:
            found.append(_phrases(whole, keyword))
            continue
        found += ([span for span in whole + pieces if span.word == word] for word in set(keyword.words))
        if keyword.prefix:
            found.append([span for span in whole + pieces if span.word.startswith(keyword.prefix)])
    return found


def _phrases(spans: list[Span], keyword: Keyword) -> list[Span]:
    words = [span.word for span in spans]
    head, length = list(keyword.words), len(keyword.words) + bool(keyword.prefix)
    return [
        Span(spans[at].start, spans[at + length - 1].end, keyword.text)
        for at in range(len(words) - length + 1)
        if words[at] == head[0]
        and words[at : at + len(head)] == head
        and words[at + length - 1].startswith(keyword.prefix)
    ]


def _window(flat: str, span: Span) -> tuple[int, int]:
    """Some text around a match, cut at spaces where there are any."""
    start, end = max(span.start - AROUND, 0), min(span.end, span.start + WHOLE)
    if start:
        start = flat.find(" ", start, span.start) + 1 or start
    return start, _break_before(flat, end + AROUND, end)


def _break_before(flat: str, end: int, earliest: int) -> int:
    if end >= len(flat):
        return len(flat)
    space = flat.rfind(" ", earliest, end)
    return space if space >= 0 else end


def _merged(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
