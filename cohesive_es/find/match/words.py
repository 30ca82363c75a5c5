"""Finds words in a text by any of their forms."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from cohesive_es.find.compile.forms import WordForms
from cohesive_es.find.match.needles import LONGEST_NEEDLE, Needles
from cohesive_es.query.matching import SearchableText
from cohesive_indexer.records import loose
from cohesive_indexer.words.analyzer import LONG_WORD

_ByStem = dict[str, dict[int, tuple[int, str]]]
"""For each stem and each place where it starts: its end, and the word there if that is a whole one."""

_IN_ANY_FORM = ("?", "&", *(f"%{digit:x}" for digit in range(16)))
"""A form may hide behind what is not ASCII, an ampersand or an escape."""

_stems_in_short = lru_cache(maxsize=1 << 15)(loose.stems_in)


Spot = tuple[int, int, int, bool]
"""A keyword, its start and end, and whether it is spelt as typed."""


class WordFinder:
    """Finds the sequences of some forms, in one language. A keyword's number is its place among the forms."""

    def __init__(self, forms: Sequence[WordForms], language: str) -> None:
        self._language = language
        self._single: defaultdict[str, dict[int, str]] = defaultdict(dict)  # By stem and keyword: as typed.
        self._longer: list[tuple[int, list[str]]] = []
        beginnings = set(_IN_ANY_FORM)
        for number, each in enumerate(forms):
            for sequence in each.sequences:
                stems = [loose.stem(word, language) for word in sequence]
                beginnings.update(*[_beginnings(word, language) for word in sequence])
                if len(stems) > 1:
                    self._longer.append((number, stems))
                else:
                    self._single[stems[0]][number] = "" if each.is_strict else each.keyword.words[0]
        self._beginnings = Needles(beginnings)
        self._stems = {*self._single, *(stem for _, stems in self._longer for stem in stems)}
        self._compounds = {loose.stem(word, language) for each in forms for word in each.compounds}
        self._has_digits = any(stem[:4].isdigit() and len(stem) >= 4 for stem in self._stems)

    def may_match(self, short: str) -> bool:
        """Whether a short text may hold any of the words. It is quick for a text that was seen before."""
        return not self._stems.isdisjoint(_all_stems(short, self._language))

    @property
    def has_only_single_words(self) -> bool:
        return not self._longer

    def keywords_in(self, shorts: Sequence[str]) -> frozenset[int]:
        """Return the keywords of which some short texts hold a form that is a single word."""
        held = self._stems & _all_stems("\n".join(shorts), self._language)
        return frozenset([number for stem in held for number in self._single[stem]])

    def spots(self, text: SearchableText) -> list[Spot]:
        by_stem = self._by_stem(text) if self._stems else {}
        spots = [
            (number, start, end, word == typed != "")
            for stem, found in by_stem.items()
            for number, typed in self._single.get(stem, {}).items()
            for start, (end, word) in found.items()
        ]
        if self._compounds and not self._compounds.isdisjoint(by_stem):
            spots = _without_doubles(spots)
        for number, stems in self._longer:
            taken = {start for keyword, start, _, _ in spots if keyword == number}
            for start, (end, _) in by_stem.get(stems[0], {}).items():
                if start not in taken and (stop := _rest_follows(stems[1:], end, by_stem, text.flat)):
                    spots.append((number, start, stop, False))
        return spots

    def _by_stem(self, text: SearchableText) -> _ByStem:
        by_stem: _ByStem = {}
        flat, wanted, language = text.flat, self._stems, self._language
        for at, stop in text.stretches_at(self._beginnings.places_in(text.rough)):
            stems_in = _stems_in_short if stop - at <= LONG_WORD else loose.stems_in
            for start, end, stem, word in stems_in(flat[at:stop], language):
                if stem in wanted:
                    by_stem.setdefault(stem, {}).setdefault(at + start, (at + end, word))
        for start, end, digits in loose.grouped_digits(flat) if self._has_digits else ():
            if digits in wanted:
                by_stem.setdefault(digits, {}).setdefault(start, (end, ""))
        return by_stem


@lru_cache(maxsize=1 << 12)
def _beginnings(word: str, language: str) -> tuple[str, ...]:
    """A word may be written in pieces, as `e-mail`, `O'Brien` and `U.S.A.` are."""
    whole = _beginning(word, language)
    cuts = range(1, min(len(whole), LONGEST_NEEDLE))
    return whole, ".".join(whole[:2]), *(whole[:at] + mark + whole[at] for at in cuts for mark in "-'")


def _beginning(word: str, language: str) -> str:
    """What all forms of a word begin with. A stem may end in letters that they lack: `happi`, `die`."""
    if not word.isalpha():
        return word
    if language != loose.ENGLISH:
        return word[0]
    stem = loose.stem(word, language)
    shared = next((at for at, letter in enumerate(stem) if word[at : at + 1] != letter), len(stem))
    return word[: min(shared, len(stem.rstrip("eil"))) or 1]


def _without_doubles(spots: list[Spot]) -> list[Spot]:
    """A word in `multi-modal` is found by itself and in the compound. The shorter match stays."""
    kept: list[Spot] = []
    edges: set[tuple[int, int]] = set()
    for spot in sorted(spots, key=lambda spot: spot[2] - spot[1]):
        if edges.isdisjoint(own := [(spot[0], spot[1]), (spot[0], -spot[2])]):
            kept.append(spot)
            edges.update(own)
    return kept


@lru_cache(maxsize=1 << 13)
def _all_stems(text: str, language: str) -> frozenset[str]:
    stems = (stem for stretch in text.split() for _, _, stem, _ in loose.stems_in(stretch, language))
    return frozenset([*stems, *(digits for _, _, digits in loose.grouped_digits(text))])


def _rest_follows(stems: Sequence[str], at: int, by_stem: _ByStem, flat: str) -> int:
    """Where some words end that follow a position with only punctuation between them; 0 if they do not."""
    for stem in stems:
        while at < len(flat) and not flat[at].isalnum() and flat[at] != "\0":
            at += 1
        if at not in by_stem.get(stem, ()):
            return 0
        at = by_stem[stem][at][0]
    return at
