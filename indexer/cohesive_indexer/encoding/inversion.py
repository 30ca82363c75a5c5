"""Finds every word occurrence in a batch. Python sees each distinct token once, not each occurrence."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, filterfalse
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct, find, lengths_of, ranges
from cohesive_base.formats import PSEUDO_WORDS
from cohesive_indexer.encoding.tokens import Tokens, rough_tokens
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.joined import JoinedTexts
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed, pseudo
from cohesive_indexer.words.analyzer import CONTAINER_WORD, LONG_WORD, PSEUDO, Analyzer
from cohesive_indexer.words.characters import kinds
from cohesive_indexer.words.versions import analyzer_of

_ROW_BITS = 32
_ROW_MASK = (1 << _ROW_BITS) - 1
_OCCURRENCES_AT_ONCE = 1 << 15
"""The arrays for so many stay in the processor's cache."""


@dataclass(frozen=True)
class Occurrences:
    """Every occurrence of a word, sorted by word and then row.

    A row that holds a word twice is listed twice.
    """

    words: list[str]
    """The words are sorted. A few of them may not occur."""
    word: Ints
    row: Ints


class _Found(NamedTuple):
    """Some occurrences, with the words as a `_Vocabulary` numbers them."""

    word: Array
    row: Array


class _Vocabulary:
    """Lists words as they come. A word's number is its first place in that list."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self.known: dict[str, int] = {}

    def numbers(self, words: Iterable[str]) -> Ints:
        start = len(self.words)
        self.words += words
        return np.fromiter(map(self.known.setdefault, self.words[start:], count(start)), dtype=np.int64)

    def derive(self, spell: Callable[..., str], *columns: Ints) -> Ints:
        """For each row of the columns, the number of the word that `spell` makes of that row's words."""
        if not len(which := columns[0]):
            return which
        for column in columns[1:]:
            which = np.unique(which, return_inverse=True)[1] << _ROW_BITS | column
        _, first, which = np.unique(which, return_index=True, return_inverse=True)
        made = list(map(spell, *(map(self.words.__getitem__, column[first].tolist()) for column in columns)))
        return self.numbers(made)[which]


def invert(batch: Batch) -> Occurrences:
    """Return the words of each row's label and text, and its pseudo-words."""
    analyzer = analyzer_of(batch.format)
    mixed_rows = batch.mixed_rows
    texts = [batch.joined.changed({row: mixed.searchable(batch.texts[row], analyzer) for row in mixed_rows})]
    labels = [unescape(name) for name in batch.names]
    label_words = [[*analyzer.words(label), analyzer.label_word(label)] for label in labels]
    if PSEUDO_WORDS.is_in(batch.format):
        texts.append(JoinedTexts.of([mixed.flatten(batch.texts[row]) for row in mixed_rows]))
        label_words = [[*words, *_narrowing_label(words[:-1])] for words in label_words]

    tokens = rough_tokens(chain.from_iterable(map(JoinedTexts.in_pieces, texts)))
    del texts
    token_words = _analyzed(tokens.distinct, analyzer)
    vocabulary = _Vocabulary()
    found = [_expand(token_words, vocabulary, tokens.token, tokens.row)]
    if PSEUDO_WORDS.is_in(batch.format):
        found += _sequences(found[0], vocabulary)
        found += [_negatives(tokens, token_words, vocabulary)] if len(tokens.signed) else []
    del tokens, token_words
    if PSEUDO_WORDS.is_in(batch.format) and mixed_rows:
        found = _with_inline_words(found, np.array(mixed_rows, dtype=np.int64), len(batch), vocabulary)
    finished = (~batch.unfinished).nonzero()[0]
    found += [
        _expand(label_words, vocabulary, batch.label[finished], finished),
        _expand([(), (CONTAINER_WORD,)], vocabulary, batch.container[finished].astype(np.int64), finished),
    ]
    return _sorted(found, vocabulary)


def _analyzed(tokens: Sequence[bytes], analyzer: Analyzer) -> list[Sequence[str]]:
    """Return the words of each token.

    A token of letters and digits is one word already, unless it is a timestamp.
    """
    return [
        (token.decode(),)
        if token.isalnum() and len(token) <= LONG_WORD and not (token < b"a" and b"t" in token)
        else analyzer.words(token.decode())
        for token in tokens
    ]


def _narrowing_label(words: Sequence[str]) -> list[str]:
    """Return the pseudo-words that let a split word find a label. Any of its numbers might be negative."""
    negatives = [pseudo.negative_word(word) for word in words if kinds(word[0]) == "d"]
    return [*pseudo.sequence_words(words), *negatives]


def _expand(words_of: Sequence[Sequence[str]], vocabulary: _Vocabulary, which: Array, row: Array) -> _Found:
    """List an occurrence in `row[i]` for each word of `words_of[which[i]]`, in order."""
    numbers, lengths = (
        vocabulary.numbers(chain.from_iterable(words_of)).astype(np.int32),
        lengths_of(words_of),
    )
    starts, words, rows = lengths.cumsum() - lengths, [], []
    for start in range(0, len(which) + 1, _OCCURRENCES_AT_ONCE):
        some = slice(start, start + _OCCURRENCES_AT_ONCE)
        counts = lengths.take(which[some])
        words.append(numbers.take(ranges(starts.take(which[some]), counts)))
        rows.append(row[some].repeat(counts))
    return _Found(np.concatenate(words), np.concatenate(rows))


def _sequences(text: _Found, vocabulary: _Vocabulary) -> Iterator[_Found]:
    """Yield what `pseudo.sequence_words` gives for each row, given all the words in the order of the
    texts.
    """
    words = [*filter(str.isdigit, vocabulary.known), *filterfalse(str.isascii, vocabulary.known)]
    families = {vocabulary.known[word]: family for word in words if (family := pseudo.family_of(word))}
    for family, lengths in pseudo.SEQUENCE_LENGTHS.items():
        if not (numbers := [number for number in families if families[number] == family]):
            continue
        is_member = np.zeros(len(vocabulary.words), dtype=bool)
        is_member[numbers] = True
        members = is_member[text.word].nonzero()[0]
        for length in lengths:
            first, last = members[: 1 - length], members[length - 1 :]
            first = first[(last - first == length - 1) & (text.row[first] == text.row[last])]
            columns = [text.word[first + place] for place in range(length)]
            yield _Found(
                vocabulary.derive(lambda *words: pseudo.sequence_word(words), *columns), text.row[first]
            )


def _negatives(tokens: Tokens, token_words: Sequence[Sequence[str]], vocabulary: _Vocabulary) -> _Found:
    signed, which = np.unique(tokens.token[tokens.signed], return_inverse=True)
    leading = [token_words[token][:1] for token in signed.tolist()]
    numbers = [[word for word in words if kinds(word[0]) == "d"] for words in leading]
    word, row = _expand(numbers, vocabulary, which, tokens.row[tokens.signed])
    return _Found(vocabulary.derive(pseudo.negative_word, word), row)


def _with_inline_words(
    found: Sequence[_Found], mixed_rows: Ints, rows: int, vocabulary: _Vocabulary
) -> list[_Found]:
    """Add the words that only an element's inline children have.

    Row `rows + i` has the whole text of `mixed_rows[i]`.
    """
    is_mixed = np.zeros(rows, dtype=bool)
    is_mixed[mixed_rows] = True
    own, held, read = [], [], []
    for word, row in found:
        cut = row.searchsorted(rows)
        own.append(_Found(word[:cut], row[:cut]))
        some = is_mixed[row[:cut]].nonzero()[0]
        held.append(row[some].astype(np.int64) << _ROW_BITS | word[some])
        read.append(mixed_rows[row[cut:] - rows] << _ROW_BITS | word[cut:])
    keys = np.concatenate(read)
    keys = distinct(keys[~find(keys, np.sort(np.concatenate(held)))[1]])
    word = vocabulary.derive(
        lambda word: word if word.startswith(PSEUDO) else pseudo.inline_word(word), keys & _ROW_MASK
    )
    return [*own, _Found(word, keys >> _ROW_BITS)]


def _sorted(found: Sequence[_Found], vocabulary: _Vocabulary) -> Occurrences:
    words = vocabulary.words
    order = sorted(vocabulary.known.values(), key=words.__getitem__)  # Quick, as they come mostly in order.
    rank = np.empty(len(words), dtype=np.int64)
    rank[order] = np.arange(len(order)) << _ROW_BITS
    keys = np.empty(sum(len(each.row) for each in found), dtype=np.int64)
    for (word, row), some in zip(
        found, np.split(keys, lengths_of([each.row for each in found]).cumsum()), strict=False
    ):
        rank.take(word, out=some, mode="clip")
        some |= row
    keys.sort()
    row = keys & _ROW_MASK
    keys >>= _ROW_BITS
    return Occurrences([words[number] for number in order], keys, row)
