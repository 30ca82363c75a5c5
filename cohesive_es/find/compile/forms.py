"""The forms in which a record may hold a keyword."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from cohesive_base.caching import cached_property
from cohesive_es.query import matching
from cohesive_es.query.conditions import Condition, Unfinished
from cohesive_es.query.terms import Keyword
from cohesive_indexer.records import loose
from cohesive_indexer.words.analyzer import LONG_WORD, words
from cohesive_indexer.words.pseudo import sequence_words

_LONGEST_ENDING = 7
_SHORTEST_STEM = 3
_ADDRESS = re.compile(r"(?i)\w@\w.*\.\w|\w://\w|^www\.\w|\w\.(com|org|net|edu|gov|io)(/|$)|^/\w.*/\w")
"""An e-mail address, a URL or a path. Other forms of its words would make another address."""


@dataclass(frozen=True)
class WordForms:
    keyword: Keyword
    is_strict: bool
    """Whether its typed form is more than a word, so that only `matching` can tell where it stands."""
    sequences: tuple[tuple[str, ...], ...]
    """Words that may stand for it side by side, in any of their forms. Mostly just its one word."""
    completions: tuple[str, ...] = ()
    """The words that its prefix stands for."""
    synonyms: tuple[str, ...] = ()
    """As the application gave them. Their words are among `sequences`."""
    compounds: tuple[str, ...] = ()
    """The words that it makes with its neighbours in the query. They are among `sequences`."""
    corrected: str = ""
    """If it occurs nowhere, the likeliest word that was meant."""
    has_other_stems: bool = False
    """Whether the index may have cut its words elsewhere than the stemmer that is installed does."""

    @classmethod
    def of(cls, keyword: Keyword) -> "WordForms":
        if isinstance(keyword, Condition):
            return cls(keyword, False, ())
        if isinstance(keyword, Unfinished):
            return cls(keyword, True, (keyword.parts,))
        if keyword.prefix or keyword.phrase or _ADDRESS.search(keyword.text):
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

    def with_spellings(self, near: Iterable[str]) -> "WordForms":
        return self._with_sequences((word,) for word in near)

    def with_compound(self, word: str) -> "WordForms":
        return replace(self.with_spellings([word]), compounds=(*self.compounds, word))

    def with_pieces(self, ways: Iterable[tuple[str, ...]]) -> "WordForms":
        """With some ways to write it as several words."""
        return self._with_sequences(ways)

    def with_completions(self, completions: Sequence[str]) -> "WordForms":
        """Those of a word that is being typed count in all their forms, as whole words do."""
        completed = replace(self, completions=tuple(completions))
        return completed.with_spellings(completions) if isinstance(self.keyword, Unfinished) else completed

    def with_synonyms(self, synonyms: Mapping[str, Sequence[str]]) -> "WordForms":
        if not (synonyms and self.sequences):
            return self
        own = loose.stems(self.keyword.parts, loose.ENGLISH)
        others = [
            other
            for word, listed in synonyms.items()
            if loose.stems(words(word), loose.ENGLISH) == own
            for other in listed
        ]
        return replace(self, synonyms=tuple(others))._with_sequences(tuple(words(other)) for other in others)

    def _with_sequences(self, more: Iterable[tuple[str, ...]]) -> "WordForms":
        return replace(self, sequences=tuple(dict.fromkeys(filter(None, [*self.sequences, *more]))))

    @property
    def is_loose(self) -> bool:
        """Whether `sequences` cover all its matches."""
        return not self.is_strict or isinstance(self.keyword, Unfinished)

    @property
    def is_plain(self) -> bool:
        """Whether a record holds it just when it has one of its features."""
        is_one_word = bool(self.sequences) and all(len(sequence) == 1 for sequence in self.sequences)
        return is_one_word and self.is_loose and not (self.keyword.labels or self.has_other_stems)

    def features(self, languages: Sequence[str]) -> list[list[frozenset[str]]]:
        """For each way of holding it, the sets of features of which a record then has one each."""
        if (known := self._features.get(key := tuple(languages))) is None:
            known = self._features[key] = self._features_in(languages)
        return known

    @cached_property
    def _features(self) -> dict[tuple[str, ...], list[list[frozenset[str]]]]:
        return {}

    def _features_in(self, languages: Sequence[str]) -> list[list[frozenset[str]]]:
        def stems(*some: str) -> frozenset[str]:
            found = frozenset(loose.stem(word, language) for word in some for language in languages)
            return found.union(*map(possible_stems, some)) if self.has_other_stems else found

        ways = [[stems(word) for word in sequence] for sequence in self.sequences]
        if not self.is_loose:
            typed = self.keyword.words
            last = [stems(*self.completions)] if self.keyword.prefix else []
            ways.append([*map(stems, typed), *last, *(frozenset({word}) for word in sequence_words(typed))])
        return ways


def possible_stems(word: str) -> list[str]:
    """A stem is a word's beginning, perhaps with a letter that stands for the ending: `happi`, `create`."""
    lengths = range(max(len(word) - _LONGEST_ENDING, _SHORTEST_STEM), len(word) + 1)
    return [word[:length] + last for length in lengths for last in ("", "e", "i")]
