"""Where a keyword stands in a text. Answers and highlights both come from here."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice, pairwise

from cohesive_es.query.terms import Keyword
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import LONG_WORD, MAX_PREFIX, NEWEST, Analyzer, Span
from cohesive_indexer.words.characters import MINUS_SIGNS, kinds, visible

Place = tuple[int, int]
"""The start and end of a stretch of text."""

_ROUGH = bytes(ord(" ") if bytes([byte]).isspace() or not byte else byte for byte in range(256)).lower()
_COMMON_MARKS = tuple(zip("–—’‘“”…", ',,\'""".', strict=True))
"""No word has one of these, so each can stand as a plain mark in `rough`."""
_NO_GAP = re.compile(r"[\s・･]*")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])")
_THOUSANDS = re.compile(r"(?<![0-9.])[0-9]{1,3},$")


def places(keyword: Keyword, text: str, analyzer: Analyzer = NEWEST) -> list[Place]:
    """Every match in a stored text, its inline children included, as places in `mixed.flatten(text)`."""
    return SearchableText(text, analyzer).places(keyword)


def count(keyword: Keyword, label: str, text: str, analyzer: Analyzer = NEWEST) -> int:
    """How often a node with this label and stored text holds a keyword."""
    return _count_in_label(keyword, label, analyzer) + SearchableText(text, analyzer).count(keyword)


@lru_cache(maxsize=1 << 10)
def _count_in_label(keyword: Keyword, label: str, analyzer: Analyzer) -> int:
    return SearchableText(label, analyzer).count(keyword)


def needs_text(keyword: Keyword) -> bool:
    """Whether a node can hold all the words of a keyword, and yet not the keyword."""
    parts = keyword.parts
    return len(parts) > 1 or bool(keyword.negative) or (len(parts[0]) == 1 and kinds(parts[0]) == "k")


def negative_parts(text: str, found: Sequence[Span]) -> frozenset[int]:
    """Which of a text's words are numbers with a minus sign. The dashes of `10-40` and `A-40` are none."""
    return frozenset(
        part
        for part, (start, _, word) in enumerate(found)
        if start and text[start - 1] in MINUS_SIGNS and _is_digit(word[0])
        if start == 1 or (kinds(text[start - 2]) in " hk" and text[start - 2] not in MINUS_SIGNS + "%")
        if not (part and found[part - 1].start == start)
    )


def glued_parts(text: str, found: Sequence[Span]) -> frozenset[int]:
    """Which of a text's words directly follow another, in a script where each character is a word."""
    return frozenset(
        part
        for part, (before, span) in enumerate(pairwise(found), 1)
        if kinds(before.word[0] + span.word[0]) in ("hh", "kk") and not visible(text[before.end : span.start])
    )


class SearchableText:
    """A stored text as it reads. Only the stretches between blanks that may hold a match are analyzed."""

    def __init__(self, text: str, analyzer: Analyzer = NEWEST) -> None:
        self.flat = mixed.flatten(text)
        self._analyzer = analyzer
        self._edges = mixed.edges(text) if mixed.OPEN in text else []
        self.rough = _rough(self.flat)
        """As long as `flat`, in lower case, with `?` for what may fold."""
        self._spans: dict[Place, list[Span]] = {}

    @classmethod
    def joined(cls, texts: Sequence["SearchableText"], separator: str) -> "SearchableText":
        """Several texts as one, without reading them again."""
        if len(texts) == 1:
            return texts[0]
        whole, at = cls(separator, texts[0]._analyzer), 0
        whole.flat = separator.join([text.flat for text in texts])
        whole.rough = whole.rough.join([text.rough for text in texts])
        for text in texts:
            if text._edges:
                whole._edges += [at + edge for edge in text._edges]
            at += len(text.flat) + len(separator)
        return whole

    def places(self, keyword: Keyword) -> list[Place]:
        """Every match, in order, whichever node it belongs to. They may overlap."""
        return sorted(set(self._matches(keyword, [(0, len(self.flat)), *self._pieces()])))

    def places_of_words(self, words: frozenset[str]) -> dict[str, list[Place]]:
        """As `places`, in one pass, for keywords that are each one whole word and need no text."""
        found: dict[str, set[Place]] = {}
        for stretch in self._with_pieces(sorted(self._stretches(words, 0, len(self.flat)))):
            for start, end, word in self._words_in(stretch):
                if word in words:
                    found.setdefault(word, set()).add((start, end))
        return {word: sorted(places) for word, places in found.items()}

    def count(self, keyword: Keyword) -> int:
        """How many matches the node itself has that do not overlap."""
        found = self._matches(keyword, [(0, len(self.flat)), *self._pieces()[::2]])
        total = reached = 0
        for start, end in sorted(set(found), key=lambda place: place[1]):
            if start >= reached and not self.is_in_a_child(start, end):
                total, reached = total + 1, end
        return total

    def stretches_at(self, places: Iterable[int]) -> list[Place]:
        """The stretches in which some sorted places lie, whole and as children cut them."""
        rough, found, stop = self.rough, [], 0
        for at in places:
            if at >= stop:
                if (stop := rough.find(b" ", at)) < 0:
                    stop = len(rough)
                found.append((rough.rfind(b" ", 0, at) + 1, stop))
        return self._with_pieces(found)

    def _with_pieces(self, found: list[Place]) -> list[Place]:
        edges = self._edges
        for start, stop in found[:] if edges else ():
            if cuts := edges[bisect_right(edges, start) : bisect_right(edges, stop - 1)]:
                found += pairwise([start, *cuts, stop])
        return found

    def _pieces(self) -> list[Place]:
        """Own text and children, in turn. A word that an edge cuts leaves a word in each piece."""
        return list(pairwise([0, *self._edges, len(self.flat)])) if self._edges else []

    def is_in_a_child(self, start: int, end: int) -> bool:
        following = bisect_right(self._edges, start)
        return following % 2 == 1 and end <= self._edges[following]

    def _matches(self, keyword: Keyword, pieces: Iterable[Place]) -> Iterator[Place]:
        length, is_plain = len(keyword.parts), not needs_text(keyword)
        for piece in pieces:
            for found in self._word_runs(keyword, *piece):
                if is_plain or (len(found) == length and self._is_match(keyword, found, piece[0])):
                    yield found[0].start - (0 in keyword.negative), found[-1].end

    def _word_runs(self, keyword: Keyword, start: int, stop: int) -> Iterator[list[Span]]:
        """Each word that matches the keyword's first, with as many after it as the keyword has."""
        first, length = keyword.parts[0], len(keyword.parts)
        for stretch in self._stretches(frozenset([first]), start, stop):
            found = self._words_in(stretch)
            for at, (_, _, word) in enumerate(found):
                if word == first or (not keyword.words and word.startswith(first)):
                    run = found[at : at + length]
                    yield [*run, *islice(self._words_from(stretch[1], stop), length - len(run))]

    def _stretches(self, beginnings: frozenset[str], start: int, stop: int) -> set[Place]:
        """Those that may have a word which begins so."""
        rough, stretches = self.rough, set()
        for sought in _sought(beginnings):
            end = start
            while (at := rough.find(sought, end, stop)) >= 0:
                end = self._stretch_end(at, stop)
                stretches.add((max(rough.rfind(b" ", start, at) + 1, start), end))
        return stretches

    def _stretch_end(self, at: int, stop: int) -> int:
        end = self.rough.find(b" ", at, stop)
        return stop if end < 0 else end

    def _words_from(self, blank: int, stop: int) -> Iterator[Span]:
        while blank < stop:
            start, blank = blank + 1, self._stretch_end(blank + 1, stop)
            yield from self._words_in((start, blank))

    def _words_in(self, stretch: Place) -> list[Span]:
        at, stop = stretch
        if stop - at <= LONG_WORD:
            return _shifted(_short_spans(self.flat[at:stop], self._analyzer), at)
        if stretch not in self._spans:
            self._spans[stretch] = _shifted(self._analyzer.spans(self.flat[at:stop]), at)
        return self._spans[stretch]

    def _is_match(self, keyword: Keyword, found: Sequence[Span], piece_start: int) -> bool:
        flat, start = self.flat, found[0].start
        return (
            all(span.word == word for span, word in zip(found, keyword.words, strict=False))
            and found[-1].word.startswith(keyword.prefix)
            and (not keyword.negative or keyword.negative <= negative_parts(flat, found))
            and not (0 in keyword.negative and start == piece_start)
            and not any(_are_apart(flat, found[part - 1], found[part]) for part in keyword.glued)
            and (start == piece_start or not _is_inside_korean_word(flat, found[0]))
            and not _is_inside_number(flat, found)
        )


def _rough(flat: str) -> bytes:
    for mark, plain in () if flat.isascii() else _COMMON_MARKS:
        flat = flat.replace(mark, plain)
    return flat.encode("ascii", "replace").translate(_ROUGH)


@lru_cache(maxsize=1 << 8)
def _sought(beginnings: frozenset[str]) -> list[bytes]:
    return [*(word[:MAX_PREFIX].encode() for word in beginnings), b"?"]


@lru_cache(maxsize=1 << 12)
def _short_spans(stretch: str, analyzer: Analyzer) -> tuple[Span, ...]:
    return tuple(analyzer.spans(stretch))


def _shifted(found: Iterable[Span], by: int) -> list[Span]:
    return [Span(start + by, end + by, word) for start, end, word in found]


def _is_digit(char: str) -> bool:
    return kinds(char) == "d"


def _are_apart(text: str, first: Span, second: Span) -> bool:
    """Korean has spaces between its words. In the other scripts, blanks and a name's middle dot part none."""
    gap = visible(text[first.end : second.start])
    return bool(gap) if kinds(first.word[0]) == "k" else not _NO_GAP.fullmatch(gap)


def _is_inside_korean_word(text: str, first: Span) -> bool:
    """A particle may follow a word, but nothing may come before it."""
    before = visible(text[max(first.start - 8, 0) : first.start])[-1:]
    return kinds(first.word[0]) == "k" and kinds(before) in ("k", "v")


def _is_inside_number(text: str, found: Sequence[Span]) -> bool:
    """Whether several words begin in the middle of a number: `1.2` in `0.1.2`, but not in `0.9-1.2`."""
    start, end, word = found[0]
    if len(found) < 2 or start < 2 or not (_is_digit(word[0]) and _is_digit(text[start - 2])):
        return False
    separator = text[start - 1]
    if separator.isspace() or _ISO_DATE.match(text, start):
        return False
    return (
        separator in ".．"
        or (separator == text[end : found[1].start] and _is_digit(found[1].word[0]))
        or (end - start == 3 and _THOUSANDS.search(text, max(start - 5, 0), start) is not None)
    )
