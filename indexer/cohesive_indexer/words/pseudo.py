"""The pseudo-words that format 2 adds, so that a split word or a phrase is found without a scan.

No store keeps positions, so only a node's text can prove that words stand side by side. These narrow down
whose text is read: every node with a match holds them, and few others do.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from cohesive_indexer.words.analyzer import PSEUDO
from cohesive_indexer.words.characters import kinds

Family = Literal["unspaced", "number"]

SEQUENCE_LENGTHS: dict[Family, tuple[int, ...]] = {"unspaced": (2,), "number": (2, 3)}
"""Words that say little alone are also indexed with their neighbours, in runs of these lengths."""
# The parts of dates, times and versions. Other numbers are rare enough alone, and their pairs are countless.
_COMMON_NUMBERS = frozenset(
    [*map(str, range(10)), *(f"{number:02}" for number in range(100)), *map(str, range(1800, 2100))]
)


def family_of(word: str) -> Family | None:
    if word.isascii():
        return "number" if word in _COMMON_NUMBERS else None
    return "unspaced" if kinds(word[0]) in "hk" else None


def sequences(words: Sequence[str]) -> Iterator[range]:
    """The places of the neighbours that are indexed together."""
    families = list(map(family_of, words))
    for start, family in enumerate(families):
        for length in SEQUENCE_LENGTHS[family] if family else ():
            if families[start : start + length] == [family] * length:
                yield range(start, start + length)


def sequence_word(neighbours: Iterable[str]) -> str:
    return PSEUDO + "-".join(neighbours)


def is_sequence_word(pseudo_word: str) -> bool:
    first = pseudo_word[1:].partition("-")[0]
    return bool(first) and family_of(first) is not None


def sequence_words(words: Sequence[str]) -> list[str]:
    """Return the pseudo-words of a node that has these words side by side."""
    return [sequence_word(words[places.start : places.stop]) for places in sequences(words)]


def negative_word(number: str) -> str:
    """Return the pseudo-word of a node that has a minus sign before a word that begins with a digit."""
    return f"{PSEUDO}-{number}"


def inline_word(word: str) -> str:
    """Return the pseudo-word of an element with text of its own, for a word that only its inline children
    have.
    """
    return f"{PSEUDO}in:{word}"
