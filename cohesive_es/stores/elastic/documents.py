"""A batch as the lines of bulk requests: a document per node, and an entry per file."""

import json
from collections.abc import Iterator
from itertools import pairwise
from json.encoder import encode_basestring as _quoted

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_es.query.parser import MAX_KEYWORDS
from cohesive_es.stores.elastic.keys import document_id, step_key
from cohesive_es.stores.elastic.mapping import HAS_TEXT, token
from cohesive_indexer.encoding.inversion import Occurrences, invert
from cohesive_indexer.records.features import record_features
from cohesive_indexer.trees.batch import Batch, FileInfo

MAX_MEMBER_CHARS = 1_000_000
"""A record with more text leaves it to its nodes' documents, so that none grows too large to send."""


def node_actions(batch: Batch, first_serial: int) -> Iterator[str]:
    """Two lines for each node. Only keys and numbers go into them without being escaped for JSON."""
    tokens, more = _from_words(batch)
    names = ["/" + _escaped(name) for name in batch.names]
    serials = range(first_serial, first_serial + len(batch.files))
    files = [
        f'"serial":{serial},"file":{_quoted(file.name)}'
        for serial, file in zip(serials, batch.files, strict=True)
    ]
    has_text = "" if batch.format == 1 else f" {HAS_TEXT}"
    keys: list[str] = []
    paths: list[str] = []
    columns = (
        batch.parent,
        batch.region,
        batch.step,
        batch.label,
        batch.file,
        batch.depth,
        batch.is_title,
        batch.unfinished,
    )
    for row, (parent, region, step, label, file, depth, is_title, unfinished, source) in enumerate(
        zip(*(column.tolist() for column in columns), _source_fields(batch), strict=True)
    ):
        keys.append(key := (keys[parent] if depth else step_key(serials[file])) + step_key(step))
        paths.append(path := (paths[parent] if depth else "") + names[label])
        if unfinished:
            continue
        rest = f'{has_text}","text":{_quoted(text)}' if (text := batch.texts[row]) else '"'
        if pointer := batch.pointers[row]:
            rest += f',"pointer":{_quoted(pointer)}'
        if is_title:
            rest += f',"titles":"{keys[parent]}"'
        yield (
            f'{{"index":{{"_id":"{document_id(key)}"}}}}\n'
            f'{{"dewey":"{key}","record":"{keys[region]}",{files[file]},"depth":{depth},"path":"{path}",'
            f'"tokens":"{tokens.pop(row)}{rest}{source}{more.pop(row, "")}}}\n'
        )


def entry_action(file: FileInfo, serial: int, nodes: int) -> str:
    key = step_key(serial)
    entry = {
        "dewey": key,
        "serial": serial,
        "file": file.name,
        "nodes": nodes,
        "stamp": file.stamp,
        "origin": file.origin,
    }
    return f'{{"index":{{"_id":"{key}"}}}}\n{json.dumps(entry, ensure_ascii=False)}\n'


def delete_action(key: str) -> str:
    return f'{{"delete":{{"_id":"{document_id(key)}"}}}}\n'


def _from_words(batch: Batch) -> tuple[dict[int, str], dict[int, str]]:
    """By row: its tokens; and the further fields of a row that is the root of a region or a record."""
    occurrences = invert(batch)
    words = list(map(_escaped, occurrences.words))
    more = {row: f',"subtree":["{held}"]' for row, held in _subtrees(batch, occurrences, words).items()}
    if batch.format > 1:
        for row, fields in _record_fields(batch, occurrences):
            more[row] = more.get(row, "") + fields
    return _tokens(occurrences, words), more


def _tokens(occurrences: Occurrences, words: list[str]) -> dict[int, str]:
    """By row. No query can use more than `MAX_KEYWORDS` occurrences of a word."""
    nth = places(firsts(occurrences.word, occurrences.row))
    usable = nth < MAX_KEYWORDS
    word, row, nth = occurrences.word[usable], occurrences.row[usable], nth[usable]
    repeats, which = np.unique((word * MAX_KEYWORDS + nth)[nth > 0], return_inverse=True)
    word[nth > 0] = len(words) + which
    repeated = [token(words[key // MAX_KEYWORDS], key % MAX_KEYWORDS + 1) for key in repeats.tolist()]
    return _joined(" ", words + repeated, word, row)


def _subtrees(batch: Batch, occurrences: Occurrences, words: list[str]) -> dict[int, str]:
    """By the row of each region's root."""
    region = batch.region[occurrences.row]
    first = firsts(occurrences.word, region)
    return _joined('","', words, occurrences.word[first], region[first])


def _record_fields(batch: Batch, occurrences: Occurrences) -> Iterator[tuple[int, str]]:
    """For the row of each record's root: what it is ranked by, and all that is needed to show it."""
    found = record_features(batch, occurrences)
    feature, root = found.feature.repeat(found.frequency), found.row.repeat(found.frequency)
    features = _joined(" ", list(map(_escaped, found.names)), feature, root)
    lengths = np.bincount(root, minlength=len(batch))
    for row, members in _members(batch).items():
        fields = f',"members":[{members}],"features":"{features.get(row, "")}","length":{lengths[row]}'
        context = batch.contexts[row]
        yield row, f'{fields},"context":{_quoted(context)}' if context else fields


def _members(batch: Batch) -> dict[int, str]:
    """By the row of each record's root: the depth, step, label and text of its own nodes, in one flat list.

    The text is null where it must be read from the node's document. So is the root's, which is at hand.
    """
    chars = np.bincount(batch.record, np.fromiter(map(len, batch.texts), np.int64, len(batch)))
    is_elsewhere = batch.is_record | (chars[batch.record] > MAX_MEMBER_CHARS)
    names = list(map(_quoted, batch.names))
    columns = (column.tolist() for column in (batch.depth, batch.step, batch.label, is_elsewhere))
    nodes = [
        f"{depth},{step},{names[label]},{'null' if elsewhere else _quoted(text)}"
        for depth, step, label, elsewhere, text in zip(*columns, batch.texts, strict=True)
    ]
    return _joined(",", nodes, np.arange(len(batch)), batch.record)


def _source_fields(batch: Batch) -> Iterator[str]:
    """For each row: where and how the source has it."""
    if batch.format == 1:
        yield from [""] * len(batch)
        return
    above = {0: ""}  # By depth: the places of the ancestors of the next node there.
    columns = (column.tolist() for column in (batch.depth, batch.line, batch.place))
    for depth, line, place, form in zip(*columns, batch.forms, strict=True):
        above[depth + 1] = from_root = f"{above[depth]} {place}"
        position = f',"position":"{line}{from_root}"'
        yield f'{position},"form":{_quoted(form)}' if form else position


def _joined(separator: str, strings: list[str], which: Ints, row: Ints) -> dict[int, str]:
    """For each row, `strings[which[i]]` wherever `row[i]` is that row."""
    order = order_by(row)
    row, table = row[order], np.array(strings, dtype=object)
    starts, listed = firsts(row).nonzero()[0], table[which[order]].tolist()
    groups = [separator.join(listed[start:end]) for start, end in pairwise([*starts.tolist(), len(listed)])]
    return dict(zip(row[starts].tolist(), groups, strict=True))


def _escaped(text: str) -> str:
    return _quoted(text)[1:-1]
