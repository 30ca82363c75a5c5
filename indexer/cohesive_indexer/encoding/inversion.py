"""Finds every word occurrence in a batch. Python sees each distinct token once, not each occurrence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count

import numpy as np

from cohesive_base.arrays import Ints, order_by, ranges
from cohesive_indexer.encoding.tokens import rough_tokens
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import CONTAINER_WORD, LONG_WORD, label_word, words

_ROW_BITS = 32


@dataclass(frozen=True)
class Occurrences:
    """Sorted by word, then row. A row that holds a word twice is listed twice."""

    words: list[str]
    """Sorted. A few may not occur."""
    word: Ints
    row: Ints


def invert(batch: Batch) -> Occurrences:
    """The words of each row's label and text, and its pseudo-words."""
    tokens, token, token_row = rough_tokens(
        [mixed.searchable(text) if mixed.OPEN in text else text for text in batch.texts]
    )
    token_words = [
        (token.decode(),) if token.isalnum() and len(token) <= LONG_WORD else words(token.decode())
        for token in tokens
    ]
    label_words = [(*words(label), label_word(label)) for label in map(unescape, batch.names)]
    container_words = [(), (CONTAINER_WORD,)]
    vocabulary = sorted(set(chain.from_iterable(chain(token_words, label_words, container_words))))
    numbers = dict(zip(vocabulary, count(), strict=False))
    finished = (~batch.unfinished).nonzero()[0]
    keys = np.concatenate(
        [
            _expand(token_words, numbers, token, token_row),
            _expand(label_words, numbers, batch.label[finished], finished),
            _expand(container_words, numbers, batch.container[finished].astype(np.int64), finished),
        ]
    )
    keys = keys[order_by(keys >> _ROW_BITS)]
    keys.sort(kind="stable")  # Merges the rows of a word that is in labels and in texts.
    return Occurrences(vocabulary, keys >> _ROW_BITS, keys & ((1 << _ROW_BITS) - 1))


def _expand(words_of: Sequence[Sequence[str]], numbers: dict[str, int], which: Ints, row: Ints) -> Ints:
    """A key, of word and row, for each word of `words_of[which[i]]` in `row[i]`."""
    lengths = np.fromiter(map(len, words_of), dtype=np.int64)
    flat = np.fromiter(map(numbers.__getitem__, chain.from_iterable(words_of)), dtype=np.int64)
    counts = lengths[which]
    keys = flat[ranges((lengths.cumsum() - lengths)[which], counts)]
    keys <<= _ROW_BITS
    keys |= row.repeat(counts)
    return keys
