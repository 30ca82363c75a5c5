"""The features by which a store finds the records that have a key, and those that point to it."""

import hashlib
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, lengths_of, order_by, places, ranked
from cohesive_indexer.records.context import Context
from cohesive_indexer.records.naming import MARK, label_features
from cohesive_indexer.records.references.keys import MAX_LIST, Key, keys_in
from cohesive_indexer.records.references.labels import Says, meaning_of
from cohesive_indexer.records.references.links import Root, TextNode, identity_of, is_identifying, meaning_in
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.joined import Holds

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
    """A reference is matched by its own label, and by the two above it."""
    known = (label for label in labels if label is not None)
    return tuple(id_mark(family) + each for label in known for each in label_features(label))


def _spelt(text: str) -> str:
    if len(text) <= _LONGEST_SPELT and text.isascii() and text.isprintable() and " " not in text:
        return text
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


class _Leaves(NamedTuple):
    """The rows that may hold ids or refer to some, sorted by record."""

    row: Ints
    record: Ints
    """The place of each one's record among all."""
    node: Ints
    way: Ints
    ways: list[tuple[str, str | None, str | None]]
    """A node's label and the two above it. There is None for the record's root, and beyond."""


def link_features(
    batch: Batch, records: Ints, contexts: Sequence[Context], which: Ints
) -> tuple[list[str], Ints]:
    """Return the features of what `links_of` finds in some records, and the row of each one's record.

    `which` gives the place of each record's context.
    """
    nth, order = np.empty(len(batch), dtype=np.int64), order_by(batch.record)
    nth[order] = places(firsts(batch.record[order]))
    id_node = np.full(len(batch), -1)
    id_node[records] = np.array([each.id - len(each.earlier) for each in contexts], dtype=np.int64)[which]
    learnt = {label for each in contexts for label in (*each.id_labels, *each.referring_labels)}
    is_named = np.array([name in learnt for name in batch.names], dtype=bool)[batch.label]
    is_named |= nth == id_node[batch.record]
    leaves = _leaves(batch, records, nth, is_named)
    files = [batch.files[file].name for file in batch.file[records].tolist()]
    context_of = [contexts[each] for each in which.tolist()]
    roots = _roots(batch, records, files, id_node[records], context_of)
    identities = list(map(identity_of, roots, _identifying(batch, leaves, is_named, len(records))))
    held = [each.keys for each in identities]
    features = list(chain.from_iterable(map(_of_own_key, chain.from_iterable(held))))
    pointing: list[int] = []
    may_point = np.array([meaning_of(*way[:2]).says is not Says.OWN_ID for way in leaves.ways], dtype=bool)
    columns = (each[may_point[leaves.way]].tolist() for each in leaves[:4])
    for row, record, node, way in zip(*columns, strict=True):
        _, own_keys, kinds, own_nodes = identities[record]
        if node not in own_nodes:
            text, labels = batch.texts[row], leaves.ways[way]
            meaning = meaning_in(context_of[record], labels[0], labels[1], text)
            for _, key in keys_in(text, meaning, files[record], kinds[0] if kinds else ""):
                if key and key not in own_keys:
                    features += (some := (pointer_feature(key), *_pointer_marks(key.family, labels)))
                    pointing += [record] * len(some)
    return features, np.append(records.repeat(2 * lengths_of(held)), records[pointing])


@lru_cache(maxsize=1 << 10)
def _of_own_key(key: Key) -> tuple[str, str]:
    return id_feature(key), id_mark(key.family)


def _roots(
    batch: Batch, records: Ints, files: Sequence[str], id_node: Ints, contexts: Sequence[Context]
) -> Iterator[Root]:
    names = np.array([*batch.names, None], dtype=object)
    around = np.where(batch.depth[records] > 0, batch.label[batch.parent[records]], -1)
    labels = names[batch.label[records]].tolist(), names[around].tolist()
    pointers, has_text = map(batch.pointers.__getitem__, records.tolist()), batch.text_length[records] > 0
    return map(Root, files, *labels, pointers, has_text.tolist(), id_node.tolist(), contexts)


def _identifying(batch: Batch, leaves: _Leaves, is_named: Bools, records: int) -> Iterator[list[TextNode]]:
    """Yield for each record the leaves that `identity_of` must see."""
    is_taken = np.array([is_identifying(*way[:2]) for way in leaves.ways], dtype=bool)[leaves.way]
    row, record, node, way = (each[is_taken | is_named[leaves.row]].tolist() for each in leaves[:4])
    ways, texts = leaves.ways, batch.texts
    nodes = [TextNode(n, ways[w][0], ways[w][1], texts[r]) for n, w, r in zip(node, way, row, strict=True)]
    bounds = np.searchsorted(record, np.arange(records + 1)).tolist()
    return (nodes[start:stop] for start, stop in pairwise(bounds))


def _leaves(batch: Batch, records: Ints, nth: Ints, is_named: Bools) -> _Leaves:
    """Pick the rows that a context names, those with a telling label, and those that may look like ids."""
    has_text = (batch.text_length > 0) & (batch.text_length <= MAX_LIST)
    rows = (has_text & ~batch.is_record & ~batch.unfinished[batch.record]).nonzero()[0]
    names = [*batch.names, None]
    label, parent = np.where(batch.is_record, len(batch.names), batch.label), batch.parent[rows]
    pairs, pair = ranked(label[rows] * len(names) + label[parent])
    labels = [(batch.names[each // len(names)], names[each % len(names)]) for each in pairs.tolist()]
    says = [meaning_of(*each).says for each in labels]
    is_telling = np.array([each not in (Says.NOTHING, Says.NEVER) for each in says], dtype=bool)
    is_telling |= np.array([is_identifying(*each) for each in labels], dtype=bool)
    is_taken = is_telling[pair] | is_named[rows]
    is_unsure = np.array([each is Says.NOTHING for each in says], dtype=bool)[pair]
    is_taken |= is_unsure & batch.joined.holding(Holds.DIGIT | Holds.CODE_SIGN)[rows]
    taken = is_taken.nonzero()[0]
    taken = taken[order_by(batch.record[rows[taken]])]
    rows, parent = rows[taken], parent[taken]
    higher = np.where(batch.is_record[parent], len(batch.names), label[batch.parent[parent]])
    triples, way = ranked(pair[taken] * len(names) + higher)
    ways = [(*labels[each // len(names)], names[each % len(names)]) for each in triples.tolist()]
    return _Leaves(rows, records.searchsorted(batch.record[rows]), nth[rows], way, ways)
