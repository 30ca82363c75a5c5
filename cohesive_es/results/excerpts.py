"""The part of a node's text to show, and the matches in it."""

from collections.abc import Iterable, Sequence
from itertools import chain

from cohesive_es.query.matching import Place, SearchableText, needs_text
from cohesive_es.query.terms import Keyword
from cohesive_es.results.frozen import Highlights
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import MAX_PREFIX, NEWEST, Analyzer

WHOLE = 200
"""A text of up to so many characters is shown whole."""
AROUND = 50
"""A longer text is cut to so many characters on each side of each keyword's first match."""


class Excerpts:
    """Finds one query's keywords in texts."""

    def __init__(self, keywords: Iterable[Keyword], analyzer: Analyzer = NEWEST) -> None:
        bare = {keyword.bare for keyword in keywords}
        self._others = {keyword for keyword in bare if keyword.prefix or needs_text(keyword)}
        self._words = frozenset(keyword.words[0] for keyword in bare - self._others)
        self._analyzer = analyzer

    def of(self, text: str) -> tuple[str, Highlights]:
        """A stored text on one line, in its own spelling, with every match in what is shown."""
        line = " ".join(text.split())
        if len(line) <= WHOLE and self._surely_lacks(line):  # As most titles do.
            return mixed.flatten(line), ()
        if line.isalpha() and line.isascii() and line.lower() in self._words and not self._others:
            return line, ((0, len(line)),)
        searchable = SearchableText(line, self._analyzer)
        return excerpt(searchable.flat, self._places(searchable))

    def matches(self, text: str) -> bool:
        return not self._surely_lacks(text) and bool(self._places(SearchableText(text, self._analyzer)))

    def _surely_lacks(self, text: str) -> bool:
        if self._others or not text.isascii():
            return False
        lower = mixed.flatten(text).lower()
        return not any(word[:MAX_PREFIX] in lower for word in self._words)

    def _places(self, searchable: SearchableText) -> list[list[Place]]:
        """Return the places of the matches, in a list for each keyword that has any."""
        return [
            *searchable.places_of_words(self._words).values(),
            *filter(None, map(searchable.places, self._others)),
        ]


def excerpt(
    flat: str, found: Sequence[Sequence[Place]], whole: int = WHOLE, around: int = AROUND
) -> tuple[str, Highlights]:
    """Return a one-line text, cut to the first match of each keyword if it is long, and its highlights."""
    marks = _merged(chain.from_iterable(found))
    if len(flat) <= whole:
        return flat, tuple(marks)
    windows = _merged(_window(flat, places[0], around) for places in found) or [
        (0, _break_before(flat, whole, whole // 2))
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


def _window(flat: str, match: Place, around: int) -> Place:
    """Some text around a match, cut at spaces where there are any."""
    start, end = max(match[0] - around, 0), min(match[1], match[0] + WHOLE)
    if start:
        start = flat.find(" ", start, match[0]) + 1 or start
    return start, _break_before(flat, end + around, end)


def _break_before(flat: str, end: int, earliest: int) -> int:
    if end >= len(flat):
        return len(flat)
    space = flat.rfind(" ", earliest, end)
    return space if space >= 0 else end


def _merged(ranges: Iterable[Place]) -> list[Place]:
    merged: list[Place] = []
    for start, end in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
