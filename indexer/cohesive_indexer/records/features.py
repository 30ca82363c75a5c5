"""What a store ranks records by: each record's features, with their frequencies.

Most features are the stems of a record's words. The others begin with a sign that no word has.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count

import numpy as np

from cohesive_base.arrays import Bools, Ints, distinct, order_by, ranges, runs
from cohesive_indexer.encoding.inversion import Occurrences
from cohesive_indexer.records import loose, quantities
from cohesive_indexer.records.context import KEY_IS_TITLE, Context
from cohesive_indexer.records.shape import subtree_ends
from cohesive_indexer.records.titles import is_value
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.labels import local_name, unescape
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import MAX_PREFIX, PSEUDO, words
from cohesive_indexer.words.pseudo import is_sequence_word, sequence_words

MAX_FREQUENCY = 15
TITLE_FREQUENCY = 4
"""A word in the title counts so many times."""

EVERY_RECORD = "*"
NOT_ENGLISH = "@"


def language_feature(language: str) -> str:
    return NOT_ENGLISH + language


def outer_feature(stem: str) -> str:
    """A record around it has this stem in its title."""
    return "^" + stem


def label_feature(label: str) -> str:
    """One of its nodes, or of their ancestors, has this label, however it is spelt."""
    return ":" + label_key(label)


def label_ending_feature(label: str) -> str:
    """The same for a label that only ends so, as `ArticleTitle` does for `title`."""
    return ":-" + label_key(label)


def root_feature(label: str) -> str:
    return "=" + label_key(label)


def range_feature(label: str, bucket: str) -> str:
    """A node whose label gives the feature `label` holds a number or date in this bucket."""
    return f"#{label}:{bucket}"


@lru_cache(maxsize=1 << 12)
def label_key(label: str) -> str:
    """The same for `Tags` and `tag`, or `first_name` and `firstName`."""
    return loose.stem("".join(loose.label_pieces(label))[:MAX_PREFIX], loose.ENGLISH)


@lru_cache(maxsize=1 << 12)
def label_keys(name: str) -> tuple[frozenset[str], frozenset[str]]:
    """The keys by which a stored label is named whole (`dc:title` in JSON has two), and by its ending."""
    label = unescape(name)
    pieces = loose.label_pieces(label)
    whole = frozenset({label_key(label), label_key(local_name(label))})
    return whole, frozenset(label_key(" ".join(pieces[at:])) for at in range(len(pieces))[1:][-2:])


@lru_cache(maxsize=1 << 12)
def label_words(name: str) -> tuple[str, ...]:
    """The words of a stored label, and their other forms."""
    label = unescape(name)
    return (*words(label), *(span.word for span in loose.other_forms(label)))


@dataclass(frozen=True)
class Features:
    """Sorted by feature, then row. A feature is short, and has no white space and no control character."""

    names: list[str]
    """Sorted. A few may not occur."""
    feature: Ints
    row: Ints
    """The finished root of a record."""
    frequency: Ints
    """From 1 to `MAX_FREQUENCY`."""


def record_features(batch: Batch, occurrences: Occurrences) -> Features:
    records = (batch.is_record & ~batch.unfinished).nonzero()[0]
    parsed = {
        packed: Context.unpacked(packed) for packed in {batch.contexts[row] for row in records.tolist()}
    }
    contexts = [parsed[batch.contexts[row]] for row in records.tolist()]
    tally = _Tally(batch, records, contexts)
    _add_words(tally, batch, occurrences)
    _add_labels(tally, batch, records)
    _add_quantities(tally, batch)
    _add_contexts(tally, records, contexts)
    return tally.features()


class _Tally:
    """Gathers the features of a batch's rows, and counts them by record."""

    def __init__(self, batch: Batch, records: Ints, contexts: list[Context]) -> None:
        self._batch = batch
        self._numbers: dict[str, int] = {}
        self._found: list[tuple[Ints, Ints]] = []  # Features by number, and the rows that have them.
        self._once: list[tuple[Ints, Ints]] = []
        self._in_title = _in_title(batch, records, contexts)
        self._languages = sorted({context.language for context in contexts})
        self._language = np.zeros(len(batch), dtype=np.int64)
        if len(self._languages) > 1:
            self._language[records] = [self._languages.index(context.language) for context in contexts]

    def add(self, lists: Sequence[Sequence[str]], which: Ints, row: Ints, *, once: bool = False) -> None:
        """`row[i]` has the features `lists[which[i]]`. With `once`, a record has each with frequency 1."""
        lengths = np.fromiter(map(len, lists), dtype=np.int64, count=len(lists))
        numbers = self._numbers
        flat = np.array(
            [numbers.setdefault(name, len(numbers)) for name in chain.from_iterable(lists)], np.int64
        )
        counts = lengths[which]
        feature = flat[ranges((lengths.cumsum() - lengths)[which], counts)]
        (self._once if once else self._found).append((feature, row.repeat(counts)))

    def add_words(self, vocabulary: Sequence[str], which: Ints, row: Ints) -> None:
        """`row[i]` has the word `vocabulary[which[i]]`."""
        for number, language in enumerate(self._languages):
            lists = list(map(_of_word, vocabulary, loose.stems(vocabulary, language)))
            speaks = (
                self._language[self._batch.record[row]] == number if self._language.any() else slice(None)
            )
            self.add(lists, which[speaks], row[speaks])

    def features(self) -> Features:
        names = sorted(self._numbers)
        rank = np.empty(len(names), dtype=np.int64)
        rank[[self._numbers[name] for name in names]] = np.arange(len(names))
        record = self._batch.record
        keys = [distinct(rank[feature] << 32 | record[row]) for feature, row in self._once]
        for feature, row in self._found:
            keys.append(key := rank[feature] << 32 | record[row])
            keys.append(key[self._in_title[row]].repeat(TITLE_FREQUENCY - 1))
        every = np.sort(np.concatenate(keys))
        starts, lengths = runs(every)
        feature, row = every[starts] >> 32, every[starts] & 0xFFFFFFFF
        finished = ~self._batch.unfinished[row]
        return Features(names, feature[finished], row[finished], np.minimum(lengths, MAX_FREQUENCY)[finished])


def _of_word(word: str, stem: str) -> tuple[str, ...]:
    if word.startswith(PSEUDO):
        return (word,) if is_sequence_word(word) else ()
    return (stem,) if word.isalpha() else (stem, *loose.number_and_letters(word))


def _in_title(batch: Batch, records: Ints, contexts: list[Context]) -> Bools:
    """Which rows are, or lie in, the title of their record."""
    nth = np.array([context.title - len(context.earlier) for context in contexts], dtype=np.int64)
    by_record = order_by(batch.record)
    rows = by_record[(batch.record[by_record].searchsorted(records) + nth)[nth > KEY_IS_TITLE]]
    in_title = np.zeros(len(batch), dtype=bool)
    in_title[ranges(rows, subtree_ends(batch)[rows] - rows)] = True
    in_title[records[[context.title == KEY_IS_TITLE for context in contexts]]] = True
    return in_title


def _add_words(tally: _Tally, batch: Batch, occurrences: Occurrences) -> None:
    """The occurrences serve as they are, but for the few texts that hold HTML."""
    texts = list(batch.texts)
    html = [row for row, text in enumerate(texts) if text and loose.is_html(text)]
    word, row = occurrences.word, occurrences.row
    others: list[tuple[str, int]] = []
    if html:
        is_plain = np.ones(len(batch), dtype=bool)
        is_plain[html] = False
        word, row = word[is_plain[row]], row[is_plain[row]]
    for at in html:
        texts[at] = loose.as_read(texts[at])
        held = words(texts[at])
        others += (
            (each, at) for each in (*held, *sequence_words(held), *words(batch.names[batch.label[at]]))
        )
    tally.add_words(occurrences.words, word, row)

    texts = [mixed.flatten(text) if mixed.OPEN in text else text for text in texts]
    forms = list(loose.other_forms(" \n".join(texts)))
    ends = (np.fromiter(map(len, texts), dtype=np.int64, count=len(texts)) + 2).cumsum()
    rows = ends.searchsorted([span.start + 1 for span in forms], side="right")
    _add_pairs(tally, [*others, *zip((span.word for span in forms), rows.tolist(), strict=True)])

    in_labels = [[span.word for span in loose.other_forms(unescape(name))] for name in batch.names]
    lengths = np.fromiter(map(len, in_labels), dtype=np.int64)
    counts = lengths[batch.label]
    which = ranges((lengths.cumsum() - lengths)[batch.label], counts)
    tally.add_words(list(chain.from_iterable(in_labels)), which, np.arange(len(batch)).repeat(counts))


def _add_pairs(tally: _Tally, pairs: Sequence[tuple[str, int]]) -> None:
    """Words, each with the row that has it."""
    vocabulary = dict(zip(dict.fromkeys(word for word, _ in pairs), count(), strict=False))
    which, row = np.array([(vocabulary[word], row) for word, row in pairs], dtype=np.int64).reshape(-1, 2).T
    tally.add_words(list(vocabulary), which, row)


def _add_labels(tally: _Tally, batch: Batch, records: Ints) -> None:
    tally.add(
        [[EVERY_RECORD, root_feature(unescape(n))] for n in batch.names],
        batch.label[records],
        records,
        once=True,
    )
    label, row = [batch.label], [np.arange(len(batch))]
    above = records
    while (has_parent := batch.depth[above] > 0).any():
        above, records = batch.parent[above[has_parent]], records[has_parent]
        label.append(batch.label[above])
        row.append(records)
    tally.add(list(map(label_features, batch.names)), np.concatenate(label), np.concatenate(row), once=True)


def label_features(name: str) -> list[str]:
    """Of a stored label."""
    whole, endings = label_keys(name)
    return [*(":" + key for key in whole), *(":-" + key for key in endings)]


def _add_quantities(tally: _Tally, batch: Batch) -> None:
    """A node labelled `value` holds the number of its parent, as in `<rating value="4.9"/>`."""
    passes_up = np.array([is_value(name) for name in batch.names])[batch.label] & (batch.depth > 0)
    numbers: dict[tuple[int, str], int] = {}
    which, rows = [], []
    for row, text in enumerate(batch.texts):
        if text and len(text) <= quantities.MAX_LENGTH and not text[0].isalpha():
            for holder in (row, batch.parent.item(row)) if passes_up.item(row) else (row,):
                which.append(numbers.setdefault((batch.label.item(holder), text), len(numbers)))
                rows.append(row)
    lists = [_of_quantity(batch.names[label], text) for label, text in numbers]
    tally.add(lists, np.array(which, dtype=np.int64), np.array(rows, dtype=np.int64), once=True)


def _of_quantity(name: str, text: str) -> list[str]:
    if not (found := quantities.quantity(text)):
        return []
    return [
        range_feature(label, bucket) for label in label_features(name) for bucket in quantities.buckets(found)
    ]


def _add_contexts(tally: _Tally, records: Ints, contexts: list[Context]) -> None:
    numbers: dict[tuple[str, ...], int] = {}
    which = [numbers.setdefault((context.language, *context.within), len(numbers)) for context in contexts]
    tally.add(
        [_of_surroundings(*key) for key in numbers], np.array(which, dtype=np.int64), records, once=True
    )
    for row, context in zip(records.tolist(), contexts, strict=True):
        if context.earlier:
            _add_earlier(tally, row, context.earlier)


def _of_surroundings(language: str, *within: str) -> list[str]:
    found = [outer_feature(stem) for stem in loose.stems(words(" ".join(within)), language)]
    return found if language == loose.ENGLISH else [*found, NOT_ENGLISH, language_feature(language)]


def _add_earlier(tally: _Tally, row: int, nodes: Iterable[tuple[int, int, str, str]]) -> None:
    """The nodes that a container had in earlier batches."""
    held: list[str] = []
    others: set[str] = set()
    for _, _, name, stored in nodes:
        text = loose.as_read(stored)
        plain = words(text)
        held += (
            *label_words(name),
            *plain,
            *sequence_words(plain),
            *(s.word for s in loose.other_forms(text)),
        )
        others.update(label_features(name), _of_quantity(name, text))
    _add_pairs(tally, [(word, row) for word in held])
    tally.add([list(others)], np.array([0]), np.array([row]), once=True)
