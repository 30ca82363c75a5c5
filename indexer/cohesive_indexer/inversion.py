"""Finds every word occurrence in a batch, with no Python loop per occurrence.

Texts are cut at ASCII separators, by `bytes.split`, into *rough* tokens. Most are words as they stand.
The others go through the analyzer, once per distinct token.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count

import numpy as np

from cohesive_indexer import mixed
from cohesive_indexer.arrays import Ints, ranges
from cohesive_indexer.batch import Batch
from cohesive_indexer.labels import unescape
from cohesive_indexer.words import CONTAINER_WORD, LONG_WORD, label_word, words

_NEXT_ROW = b"\0"
_ROUGH = bytes(
    byte if byte > 127 or byte in b"+#\0" else ord(chr(byte).lower() if chr(byte).isalnum() else " ")
    for byte in range(256)
)
_SLICE_BYTES = 1 << 20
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
    tokens, token, token_row = _rough_tokens(batch.texts)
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
    keys.sort()
    return Occurrences(vocabulary, keys >> _ROW_BITS, keys & ((1 << _ROW_BITS) - 1))


def _rough_tokens(texts: Sequence[str]) -> tuple[list[bytes], Ints, Ints]:
    """The distinct rough tokens; and for each occurrence, which it is and in which row."""
    plain = [mixed.searchable(text) if mixed.OPEN in text else text for text in texts]
    stream = " \0 ".join(plain).encode().translate(_ROUGH)
    numbers: defaultdict[bytes, int] = defaultdict(count().__next__)
    next_row = numbers[_NEXT_ROW]
    token = np.concatenate(
        [np.fromiter(map(numbers.__getitem__, part.split()), dtype=np.int64) for part in _slices(stream)]
    )
    is_text = token != next_row
    return list(numbers), token[is_text], (~is_text).cumsum()[is_text]


def _slices(stream: bytes) -> Iterator[bytes]:
    """The stream in parts that end at a space, so that few token objects are alive at once."""
    start = 0
    while (end := stream.find(b" ", start + _SLICE_BYTES)) > 0:
        yield stream[start:end]
        start = end
    yield stream[start:]


def _expand(words_of: Sequence[Sequence[str]], numbers: dict[str, int], which: Ints, row: Ints) -> Ints:
    """A key, of word and row, for each word of `words_of[which[i]]` in `row[i]`."""
    lengths = np.fromiter(map(len, words_of), dtype=np.int64)
    flat = np.fromiter(map(numbers.__getitem__, chain.from_iterable(words_of)), dtype=np.int64)
    counts = lengths[which]
    keys = flat[ranges((lengths.cumsum() - lengths)[which], counts)]
    keys <<= _ROW_BITS
    keys |= row.repeat(counts)
    return keys
