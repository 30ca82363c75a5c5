"""The part of a node's text to show, and the matches in it."""

from collections.abc import Iterable

from cohesive_es.query.terms import Keyword
from cohesive_es.results.hits import Highlights
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import Span, spans

WHOLE = 200
"""A text of up to so many characters is shown whole."""
AROUND = 50
"""Of a longer one, so many characters on each side of each keyword's first match."""


class Excerpts:
    """Finds one query's keywords in texts."""

    def __init__(self, keywords: Iterable[Keyword]) -> None:
        distinct = set(keywords)
        self._phrases = [keyword for keyword in distinct if keyword.phrase]
        self._words = {word for keyword in distinct if not keyword.phrase for word in keyword.words}
        self._prefixes = tuple(
            keyword.prefix for keyword in distinct if keyword.prefix and not keyword.phrase
        )
        self._beginnings = [*self._words, *self._prefixes]

    def of(self, text: str) -> tuple[str, Highlights]:
        """A stored text on one line, in its own spelling, with every match in what is shown."""
        text = " ".join(text.split())
        flat = mixed.flatten(text)
        found = self.matches(text)
        marks = _merged((span.start, span.end) for span in found)
        if len(flat) <= WHOLE:
            return flat, tuple(marks)
        firsts = {self._sought(span.word): span for span in reversed(found)}.values()
        windows = _merged(_window(flat, span) for span in firsts) or [
            (0, _break_before(flat, WHOLE, WHOLE // 2))
        ]
        shown, highlights = "", []
        for start, end in windows:
            shown += "…" if start and not shown else " … " if start else ""
            shift = len(shown) - start
            highlights += [
                (max(a, start) + shift, min(b, end) + shift) for a, b in marks if a < end and b > start
            ]
            shown += flat[start:end]
        return shown + ("…" if windows[-1][1] < len(flat) else ""), tuple(highlights)

    def matches(self, text: str) -> list[Span]:
        found = [
            span
            for span in mixed.find_words(text, self._beginnings)
            if span.word in self._words or span.word.startswith(self._prefixes)
        ]
        if self._phrases:
            whole = list(spans(mixed.flatten(text)))
            found += (span for phrase in self._phrases for span in _phrases(whole, phrase))
        return found

    def _sought(self, word: str) -> str:
        """The word, prefix or phrase that a match is of."""
        return word if word in self._words else next(filter(word.startswith, self._prefixes), word)


def _phrases(text: list[Span], keyword: Keyword) -> list[Span]:
    words = [span.word for span in text]
    head, length = list(keyword.words), len(keyword.words) + bool(keyword.prefix)
    return [
        Span(text[at].start, text[at + length - 1].end, keyword.text)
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
