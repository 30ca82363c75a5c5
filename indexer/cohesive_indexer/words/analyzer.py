"""The analyzer: what a word is. It serves index and query alike, on every store.

An index records its analyzer's version. A change to the words of any text needs a new version, and a new
format; `versions` keeps the earlier ones.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from cohesive_indexer.words import characters, folding

LONG_WORD = 100
"""A longer word is stored as its first `MAX_PREFIX` characters and a digest of the whole."""
MAX_PREFIX = 64

# Pseudo-words let a store answer "is there such a node?" as it does for words. No text can hold one.
PSEUDO = "<"
CONTAINER_WORD = PSEUDO + "container"


class Span(NamedTuple):
    """A word, and where its original spelling stands in a text."""

    start: int
    end: int
    word: str


class Analyzer:
    """Finds the pattern `word` among the kinds of a text's characters, and folds what it finds.

    `ascii_word` is the same pattern for a lower-case ASCII text itself, which is quicker.
    """

    def __init__(
        self, kinds: Callable[[str], str], fold: Callable[[str], str], *, word: str, ascii_word: str
    ) -> None:
        self._kinds, self._fold = kinds, fold
        self._word, self._ascii_word = re.compile(word), re.compile(ascii_word)
        self._analyze_short = lru_cache(maxsize=1 << 15)(self._analyze)

    def spans(self, text: str) -> Iterator[Span]:
        """The words of a text, in order."""
        if text.isascii():
            for match in self._ascii_word.finditer(text.lower()):
                yield Span(match.start(), match.end(), _shorten(match[0]))
            return
        kinds = self._kinds(text)
        if "i" in kinds:
            shown = [at for at, kind in enumerate(kinds) if kind != "i"]
            for start, end, word in self.spans(characters.visible(text)):
                yield Span(shown[start], shown[end - 1] + 1, word)
            return
        for match in self._word.finditer(kinds):
            start, end = match.span()
            for word in (self._analyze_short if end - start <= LONG_WORD else self._analyze)(text[start:end]):
                yield Span(start, end, word)

    def words(self, text: str) -> list[str]:
        """Return the words of a text, in order, without their places."""
        if text.isascii():
            found = self._ascii_word.findall(text.lower())
            fits = len(text) <= LONG_WORD or max(map(len, found), default=0) <= LONG_WORD
            return found if fits else list(map(_shorten, found))
        if len(text) > LONG_WORD:  # A long text is often ASCII but for a few words.
            stretches = [" ".join(some) for _, some in groupby(text.split(" "), str.isascii)]
            if len(stretches) > 1:
                return [word for stretch in stretches for word in self.words(stretch)]
        kinds = self._kinds(text)
        if "i" in kinds:
            return self.words(characters.visible(text))
        spellings = [text[match.start() : match.end()] for match in self._word.finditer(kinds)]
        return [
            word
            for spelling in spellings
            for word in (self._analyze_short if len(spelling) <= LONG_WORD else self._analyze)(spelling)
        ]

    def label_word(self, label: str) -> str:
        """Return the pseudo-word that the nodes of one label hold, whatever its case and diacritics."""
        name = label.removeprefix("@").encode(errors="replace").decode()  # A user's may hold lone surrogates.
        return _shorten(f"{PSEUDO}label:" + "_".join(self._fold(name).split()))

    def _analyze(self, spelling: str) -> tuple[str, ...]:
        """Return the word that a spelling stands for; several where folding splits it, as it does `½`."""
        folded = self._fold(spelling)
        if folded.isascii():
            return tuple(self.words(folded))
        return tuple(_shorten(folded[slice(*m.span())]) for m in self._word.finditer(self._kinds(folded)))


def _shorten(word: str) -> str:
    if len(word) <= LONG_WORD:
        return word
    return f"{word[:MAX_PREFIX]}={hashlib.blake2b(word.encode(), digest_size=16).hexdigest()}"


# The first choice of each pattern ends a timestamp's date before the T: `01T10`, `20201201T100000Z`.
NEWEST = Analyzer(
    characters.kinds,
    folding.fold,
    word=r"(?:dd|d{8})(?=t(?:dd){1,3}a?(?![atdm]))|[atdm]+(?:(?:\+\+|#)(?![atd]))?|hm*|[kv][vm]*",
    ascii_word=r"(?:\d\d|\d{8})(?=t(?:\d\d){1,3}[a-su-z]?(?![a-z0-9]))|[a-z0-9]+(?:(?:\+\+|#)(?![a-z0-9]))?",
)
spans, words, label_word = NEWEST.spans, NEWEST.words, NEWEST.label_word
