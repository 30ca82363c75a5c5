"""The features by which a store finds the records that have a key, and those that point to it."""

import hashlib
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress, islice

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, order_by, places
from cohesive_indexer.records.context import Context
from cohesive_indexer.records.naming import MARK, label_features
from cohesive_indexer.records.references.keys import MAX_LIST, Key, looks_like_ids
from cohesive_indexer.records.references.labels import Says, is_kind_label, meaning_of
from cohesive_indexer.records.references.links import Root, TextNode, links_of
from cohesive_indexer.trees.batch import Batch

LABELS_ABOVE = 2
"""A reference is matched by its own label, and by so many of those above it."""

_MARK_LENGTH = len(MARK) + 5
_LONGEST_SPELT = 30


def id_feature(key: Key) -> str:
    """Name the feature of a record that has this key."""
    return ">" + _spelt(key.text)


def pointer_feature(key: Key) -> str:
    """Name the feature of a record that may refer to this key."""
    return "<" + _spelt(key.text)


@lru_cache(maxsize=1 << 12)
def id_mark(family: str) -> str:
    """Name the mark of a record that has a key of this family."""
    return f"{MARK}{zlib.crc32(family.encode(errors='replace')):08x}"[:_MARK_LENGTH]


def read_mark(mark: str) -> tuple[str, str]:
    """Return a mark's `id_mark`, and the label feature under which a record points to that family, if any."""
    return mark[:_MARK_LENGTH], mark[_MARK_LENGTH:]


@lru_cache(maxsize=1 << 14)
def _pointer_marks(family: str, labels: tuple[str | None, ...]) -> tuple[str, ...]:
    known = (label for label in labels if label is not None)
    return tuple(id_mark(family) + each for label in known for each in label_features(label))


def _spelt(text: str) -> str:
    if len(text) <= _LONGEST_SPELT and text.isascii() and text.isprintable() and " " not in text:
        return text
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


def link_features(
    batch: Batch, records: Ints, contexts: Sequence[Context], which: Ints
) -> Iterator[list[str]]:
    """Yield the features of each record. `which` gives the place of each one's context."""
    nth, order = np.empty(len(batch), dtype=np.int64), order_by(batch.record)
    nth[order] = places(firsts(batch.record[order]))
    id_node = np.full(len(batch), -1)
    id_node[records] = np.array([each.id - len(each.earlier) for each in contexts], dtype=np.int64)[which]
    learnt = {label for each in contexts for label in (*each.id_labels, *each.referring_labels)}
    is_learnt = np.array([name in learnt for name in batch.names], dtype=bool)[batch.label]
    rows = _likely_rows(batch, is_learnt | (nth == id_node[batch.record]))
    rows = rows[order_by(batch.record[rows])]
    names, label, parent = np.array([*batch.names, None], dtype=object), batch.label, batch.parent
    above = np.where(batch.is_record[parent[rows]], -1, label[parent[rows]])
    higher = np.where(above < 0, -1, parent[parent[rows]])
    higher = np.where(batch.is_record[higher] | (higher < 0), -1, label[higher])
    texts, nodes = batch.texts, nth[rows].tolist()
    labels = [names[each].tolist() for each in (label[rows], above, higher)]
    leaves = map(TextNode, nodes, *labels[:2], map(texts.__getitem__, rows.tolist()))
    ways_up = zip(nodes, zip(*labels, strict=True), strict=True)
    counts = np.bincount(batch.record[rows], minlength=len(batch))[records]
    around = np.where(batch.depth[records] > 0, label[parent[records]], -1)
    of_roots = (records, batch.file[records], names[label[records]], names[around], id_node[records])
    for row, file, own, outer, id, context, count in zip(
        *(each.tolist() for each in (*of_roots, which, counts)), strict=True
    ):
        pointer, has_text = batch.pointers[row], bool(texts[row])
        root = Root(batch.files[file].name, own, outer, pointer, has_text, id, contexts[context])
        links, way_up = links_of(root, list(islice(leaves, count))), dict(islice(ways_up, count))
        features = set[str]()
        for key in links.keys:
            features.update((id_feature(key), id_mark(key.family)))
        for node, _, _, key, *_ in links.pointers:
            features.update((pointer_feature(key),), _pointer_marks(key.family, way_up[node]))
        yield list(features)


def _likely_rows(batch: Batch, is_wanted: Bools) -> Ints:
    """Return the rows that `links_of` must see: those with a telling label, and those that look like ids."""
    has_text = (batch.text_length > 0) & (batch.text_length <= MAX_LIST)
    rows = (has_text & ~batch.is_record & ~batch.unfinished[batch.record]).nonzero()[0]
    parent, names = batch.parent[rows], [*batch.names, None]
    above = np.where(batch.is_record[parent], len(batch.names), batch.label[parent])
    pairs, which = np.unique(batch.label[rows] * len(names) + above, return_inverse=True)
    labels = [(batch.names[pair // len(names)], names[pair % len(names)]) for pair in pairs.tolist()]
    says = [meaning_of(*each).says for each in labels]
    is_telling = np.array([each not in (Says.NOTHING, Says.NEVER) for each in says], dtype=bool)
    is_telling |= np.array([is_kind_label(label) or label == "$oid" for label, _ in labels], dtype=bool)
    is_taken = is_telling[which] | is_wanted[rows]
    unsure = rows[np.array([each is Says.NOTHING for each in says], dtype=bool)[which] & ~is_taken].tolist()
    coded = compress(unsure, map(looks_like_ids, map(batch.texts.__getitem__, unsure)))
    return np.sort(np.append(rows[is_taken], np.fromiter(coded, np.int64)))
