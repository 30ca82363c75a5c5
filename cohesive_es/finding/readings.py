"""The ways in which a record may hold a keyword."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cohesive_es.query import matching
from cohesive_es.query.conditions import Range
from cohesive_es.query.terms import Keyword
from cohesive_indexer.records import loose
from cohesive_indexer.words.analyzer import LONG_WORD, words
from cohesive_indexer.words.pseudo import sequence_words

Features = frozenset[str]
"""Of which a record needs any one."""


@dataclass(frozen=True)
class Readings:
    keyword: Keyword
    is_strict: bool
    """Whether its typed form is more than a word, so that only `matching` can tell where it stands."""
    sequences: tuple[tuple[str, ...], ...]
    """Words that may stand for it side by side, in any of their forms. Mostly just its one word."""
    completions: tuple[str, ...] = ()
    """The words that its prefix stands for."""

    @classmethod
    def of(cls, keyword: Keyword) -> "Readings":
        if isinstance(keyword, Range):
            return cls(keyword, False, ())
        if keyword.prefix or keyword.phrase:
            return cls(keyword, True, ())
        typed, text = keyword.words, keyword.text
        # In a number, a date or unspaced text, other forms of the parts would be other things.
        is_wordy = not (keyword.negative or sequence_words(typed) or all(map(str.isdigit, typed)))
        is_strict = matching.needs_text(keyword)
        sequences = [typed] if is_wordy or not is_strict else []
        if is_wordy:
            sequences += [tuple(loose.pieces(text)), tuple(words(loose.with_umlauts_spelt_out(text)))]
            sequences += [(joined,)] if len(joined := "".join(typed)) <= LONG_WORD else []
        elif digits := loose.bare_digits(text):
            sequences.append((digits,))
        return cls(keyword, is_strict, tuple(dict.fromkeys(filter(None, sequences))))

    def with_spellings(self, near: Sequence[str]) -> "Readings":
        return replace(self, sequences=(*self.sequences, *((word,) for word in near)))

    @property
    def is_plain(self) -> bool:
        """Whether a record holds it just when it has one of its features."""
        is_one_word = all(len(sequence) == 1 for sequence in self.sequences)
        return bool(self.sequences) and is_one_word and not (self.is_strict or self.keyword.labels)

    def needs(self, languages: Sequence[str]) -> list[list[Features]]:
        """For each way of holding it, all that a record then has."""

        def forms(*some: str) -> Features:
            return frozenset(loose.stem(word, language) for word in some for language in languages)

        needs = [[forms(word) for word in sequence] for sequence in self.sequences]
        if self.is_strict:
            typed = self.keyword.words
            last = [forms(*self.completions)] if self.keyword.prefix else []
            needs.append([*map(forms, typed), *last, *(frozenset({word}) for word in sequence_words(typed))])
        return needs
