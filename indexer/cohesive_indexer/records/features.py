"""What a store ranks records by: the *features* of each, which are its words' stems, labels and numbers."""

from collections.abc import Iterable, Sequence
from itertools import chain, compress, count, pairwise
from operator import not_
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, items_of, lengths_of, numbered, order_by, ranges
from cohesive_base.caching import cached_property
from cohesive_base.formats import FIELDS, NAMED_STEMMER
from cohesive_indexer.encoding.inversion import Occurrences
from cohesive_indexer.records import json_strings, loose, names, naming, quantities
from cohesive_indexer.records.context import KEY_IS_TITLE, Context, Earlier
from cohesive_indexer.records.pairs import is_value, pairs_in
from cohesive_indexer.records.references.features import link_features
from cohesive_indexer.records.shape import subtree_ends
from cohesive_indexer.records.spellings import WordLists, other_forms_in
from cohesive_indexer.records.tally import NO_FEATURE, FeatureCounter, Features
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.joined import Holds
from cohesive_indexer.trees.labels import escape, unescape
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import PSEUDO, words
from cohesive_indexer.words.pseudo import is_sequence_word, sequence_words


class Extras(NamedTuple):
    """What a batch's texts hold beyond the words of `invert`."""

    html: list[int]
    """The rows that hold HTML. Their words as a browser shows them are among `words`."""
    words: list[WordLists]
    quantities: list[int]
    """The rows that may be numbers or dates. A format with `FIELDS` finds ranges by keys, and needs none."""


def extras_of(batch: Batch) -> Extras:
    texts = {at: mixed.flatten(batch.texts[at]) for at in batch.mixed_rows}
    marked = batch.joined.rows_holding(Holds.MARKUP_SIGN)
    html = [at for at in marked if loose.has_markup(texts.get(at, batch.texts[at]))]
    texts |= {at: loose.as_read(batch.texts[at]) for at in html}
    shown = [_words_of(batch.names[batch.label[at]], texts[at]) + _cut_words(batch.texts[at]) for at in html]
    in_html = WordLists(shown, np.arange(len(html)), np.array(html, dtype=np.int64))
    amounts = [] if FIELDS.is_in(batch.format) else quantities.among(batch.texts)
    return Extras(html, [in_html, *other_forms_in(batch.joined.changed(texts))], amounts)


def record_features(batch: Batch, occurrences: Occurrences, extras: Extras | None = None) -> Features:
    """Find the features of a batch's records. Give `extras` if `extras_of` has been called already."""
    if not len(batch):
        return Features([], batch.depth, batch.depth, batch.depth)
    return _Gathering(batch).features(occurrences, extras or extras_of(batch))


class _Gathering:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._records = (batch.is_record & ~batch.unfinished).nonzero()[0]
        packed, which = numbered([batch.contexts[row] for row in self._records.tolist()])
        self._contexts = list(map(Context.unpacked, packed))
        self._context = which
        """This is the place of each record's context in `_contexts`."""
        self._names, self._label, self._row = _labels_and_keys(batch)
        self._is_in_title = self._in_title()
        self._tally = FeatureCounter(batch, self._is_in_title)

    def features(self, occurrences: Occurrences, extras: Extras) -> Features:
        batch = self._batch
        self._add_texts(occurrences, extras)
        self._add_labels()
        if FIELDS.is_in(self._batch.format):
            self._add_json_keys()
            self._add_names()
            self._tally.add_once(*link_features(batch, self._records, self._contexts, self._context))
        else:
            self._add_quantities(extras.quantities)
        lists = [_of_surroundings(context) for context in self._contexts]
        self._tally.add(lists, self._context, self._records, once=True)
        for number, context in enumerate(self._contexts):
            for row in self._records[self._context == number].tolist() if context.earlier else ():
                self._add_earlier(row, context.earlier)
        return self._tally.features()

    def _in_title(self) -> Bools:
        """Find which rows are, or lie in, the title of their record."""
        batch, records = self._batch, self._records
        title = np.array([each.title for each in self._contexts], dtype=np.int64)[self._context]
        nth = title - np.array([len(each.earlier) for each in self._contexts], dtype=np.int64)[self._context]
        by_record = order_by(batch.record)
        rows = by_record[(batch.record[by_record].searchsorted(records) + nth)[nth > 0]]
        in_title = np.zeros(len(batch), dtype=bool)
        in_title[ranges(rows, subtree_ends(batch)[rows] - rows)] = True
        in_title[records[title == KEY_IS_TITLE]] = True
        return in_title

    def _add_texts(self, occurrences: Occurrences, extras: Extras) -> None:
        """Count the words of the texts. Only the few that hold HTML are read again."""
        batch = self._batch
        self._add_words(occurrences.words, occurrences.word, occurrences.row, left_out=extras.html)
        in_labels = [[span.word for span in loose.other_forms(unescape(name))] for name in batch.names]
        self._add_lists(in_labels, batch.label, np.arange(len(batch)))
        for lists in extras.words:
            self._add_lists(*lists)

    def _add_lists(self, lists: Sequence[Sequence[str]], which: Ints, row: Ints) -> None:
        """Count the words `lists[which[i]]` in `row[i]`, for each i."""
        vocabulary, word = numbered(list(chain.from_iterable(lists)))
        if vocabulary:
            item, counts = items_of(lists, which)
            self._add_words(vocabulary, word[item], row.repeat(counts))

    def _add_words(
        self, vocabulary: Sequence[str], which: Ints, row: Ints, left_out: Sequence[int] = ()
    ) -> None:
        """Count the word `vocabulary[which[i]]` in `row[i]`, stemmed in the language of its record, for
        each i. The rows in `left_out` do not count.
        """
        for language, speaks in self._rows_by_language.items():
            is_counted = speaks.copy()
            is_counted[list(left_out)] = False
            self._add_stems(vocabulary, which, row, is_counted, language)

    @cached_property
    def _rows_by_language(self) -> dict[str, Bools]:
        languages, language = numbered([context.language for context in self._contexts])
        of_root = np.full(len(self._batch), -1)
        of_root[self._records] = language[self._context]
        return {name: (of_root == number)[self._batch.record] for number, name in enumerate(languages)}

    def _add_stems(
        self, vocabulary: Sequence[str], which: Ints, row: Ints, is_counted: Bools, language: str
    ) -> None:
        """Count words of one language.

        Nearly all have one feature, their stem, and a word such as `10mg` has its two pieces too.
        """
        features, further = loose.stems(vocabulary, language), dict[int, tuple[str, ...]]()
        for at in compress(count(), map(not_, map(str.isalpha, vocabulary))):
            word = vocabulary[at]
            if word.startswith(PSEUDO):
                features[at] = word if is_sequence_word(word) else NO_FEATURE
            elif pieces := loose.number_and_letters(word):
                further[at] = pieces
        self._tally.add_each(features, which, row, is_counted)
        has_further = np.zeros(len(vocabulary), dtype=bool)
        has_further[list(further)] = True
        some = has_further[which].nonzero()[0]
        pair = (has_further.cumsum() - 1)[which[some]]
        for pieces in zip(*further.values(), strict=True):
            self._tally.add_each(loose.stems(pieces, language), pair, row[some], is_counted)

    def _add_labels(self) -> None:
        batch, records = self._batch, self._records
        of_all = [naming.EVERY_RECORD]
        if NAMED_STEMMER.is_in(batch.format):
            of_all.append(naming.stemmer_feature())
        of_roots = [(*of_all, naming.root_feature(unescape(name))) for name in batch.names]
        self._tally.add(of_roots, batch.label[records], records, once=True)
        label, row, above = [self._label], [self._row], records
        while (has_parent := batch.depth[above] > 0).any():
            above, records = batch.parent[above[has_parent]], records[has_parent]
            label.append(batch.label[above])
            row.append(records)
        lists = list(map(naming.label_features, self._names))
        self._tally.add(lists, np.concatenate(label), np.concatenate(row), once=True)

    def _add_names(self) -> None:
        batch, rows = self._batch, self._is_in_title.nonzero()[0]
        rows = rows[order_by(batch.record[rows])]
        starts = firsts(batch.record[rows]).nonzero()[0]
        labels = list(map(batch.names.__getitem__, batch.label[rows].tolist()))
        texts = list(map(batch.texts.__getitem__, rows.tolist()))
        for at in batch.is_record[rows].nonzero()[0].tolist():
            texts[at] = unescape(labels[at])
        nodes = list(zip(labels, texts, strict=True))
        keys = [
            names.title_keys(nodes[start:stop]) for start, stop in pairwise([*starts.tolist(), len(rows)])
        ]
        features = [naming.name_feature(key) for some in keys for key in some]
        self._tally.add_once(features, batch.record[rows[starts]].repeat(lengths_of(keys)))

    def _add_json_keys(self) -> None:
        """Count the keys of strings that hold JSON as labels, and the words that their escapes hide."""
        texts, rows = self._batch.texts, json_strings.rows_with_json(self._batch)
        labels, decoded = [], []
        for row in rows:
            nodes = json_strings.nodes_in(texts[row])
            labels.append(list({each for node in nodes for each in naming.label_features(node.name)}))
            read = loose.as_read(" ".join(f"{unescape(node.name)} {node.text}" for node in nodes))
            has_escapes = "\\" in texts[row]
            decoded.append([*_words_of("", read), *(s.word for s in loose.other_forms(read))] * has_escapes)
        if rows:
            self._tally.add(labels, np.arange(len(rows)), np.array(rows), once=True)
            self._add_lists(decoded, np.arange(len(rows)), np.array(rows))

    def _add_quantities(self, found: list[int]) -> None:
        """Count numbers and dates.

        One labelled `value` also counts for its parent, as in `<rating value="4.9"/>`.
        """
        batch, texts = self._batch, self._batch.texts
        is_quantity = np.zeros(len(batch), dtype=bool)
        is_quantity[found] = True
        labels, rows = self._label[is_quantity[self._row]], self._row[is_quantity[self._row]]
        values = rows[np.array(list(map(is_value, self._names)))[labels] & (batch.depth[rows] > 0)]
        labels, rows = np.append(labels, batch.label[batch.parent[values]]), np.append(rows, values)
        numbers: dict[tuple[int, str], int] = {}
        pairs = zip(labels.tolist(), map(texts.__getitem__, rows.tolist()), strict=True)
        which = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs], dtype=np.int64)
        self._tally.add(
            [_of_quantity(self._names[label], text) for label, text in numbers], which, rows, once=True
        )

    def _add_earlier(self, row: int, nodes: Iterable[Earlier]) -> None:
        """Count the nodes that a container had in earlier batches."""
        held: list[str] = []
        others: set[str] = set()
        for _, name, stored in nodes:
            text = loose.as_read(stored)
            held += (
                *_words_of(name, text),
                *(span.word for span in loose.other_forms(f"{unescape(name)} {text}")),
            )
            others.update(naming.label_features(name))
            others.update(() if FIELDS.is_in(self._batch.format) else _of_quantity(name, text))
        self._add_lists([held], np.array([0]), np.array([row]))
        self._tally.add([list(others)], np.array([0]), np.array([row]), once=True)


def _labels_and_keys(batch: Batch) -> tuple[list[str], Ints, Ints]:
    """Return names, and which of them each row has: its label, and for the value of a pair also the key."""
    numbers = dict(zip(batch.names, count(), strict=False))
    keyed = [
        (numbers.setdefault(escape(batch.texts[key]), len(numbers)), value) for key, value in pairs_in(batch)
    ]
    label, row = np.array(keyed, dtype=np.int64).reshape(-1, 2).T
    return list(numbers), np.append(batch.label, label), np.append(np.arange(len(batch)), row)


def _words_of(name: str, text: str) -> list[str]:
    held = words(text)
    return [*words(unescape(name)), *held, *sequence_words(held)]


def _cut_words(html: str) -> list[str]:
    """The words of a text with HTML that only the edges of its inline children set apart."""
    if mixed.OPEN not in html:
        return []
    marked = loose.as_read_with_edges(html)
    return sorted(set(words(mixed.searchable(marked))).difference(words(mixed.flatten(marked))))


def _of_quantity(name: str, text: str) -> list[str]:
    found = quantities.quantity(text)
    buckets = quantities.buckets(found) if found else ()
    return [naming.range_feature(label, each) for label in naming.label_features(name) for each in buckets]


def _of_surroundings(context: Context) -> list[str]:
    outer = dict.fromkeys(
        loose.stems(words(" ".join([*context.within, *context.date[1:]])), context.language)
    )
    other = (
        []
        if context.language == loose.ENGLISH
        else [naming.NOT_ENGLISH, naming.language_feature(context.language)]
    )
    return [*map(naming.outer_feature, outer), *other]
