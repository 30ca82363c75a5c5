"""A batch as the lines of bulk requests: a document per node, and an entry per file."""

import json
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cohesive_base.arrays import Array, Ints, firsts, order_by, places
from cohesive_es.query.parser import MAX_KEYWORDS
from cohesive_es.stores.elastic.keys import document_id, step_key
from cohesive_es.stores.elastic.mapping import token
from cohesive_indexer.encoding.inversion import Occurrences, invert
from cohesive_indexer.trees.batch import Batch, FileInfo

_quoted = json.JSONEncoder(ensure_ascii=False).encode


def node_actions(batch: Batch, first_serial: int) -> Iterator[str]:
    """Two lines for each node. Words and keys have no character that JSON must escape."""
    occurrences = invert(batch)
    tokens, subtrees = _tokens(occurrences), _subtrees(batch, occurrences)
    names = ["/" + _quoted(name)[1:-1] for name in batch.names]
    serials = range(first_serial, first_serial + len(batch.files))
    files = [
        f'"serial":{serial},"file":{_quoted(file.name)}'
        for serial, file in zip(serials, batch.files, strict=True)
    ]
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
    for row, (parent, record, step, label, file, depth, is_title, unfinished) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        keys.append(key := (keys[parent] if depth else step_key(serials[file])) + step_key(step))
        paths.append(path := (paths[parent] if depth else "") + names[label])
        if unfinished:
            continue
        rest = f',"text":{_quoted(text)}' if (text := batch.texts[row]) else ""
        if pointer := batch.pointers[row]:
            rest += f',"pointer":{_quoted(pointer)}'
        if is_title:
            rest += f',"titles":"{keys[parent]}"'
        if row == record:
            rest += f',"subtree":["{subtrees[row]}"]'
        yield (
            f'{{"index":{{"_id":"{document_id(key)}"}}}}\n'
            f'{{"dewey":"{key}","record":"{keys[record]}",{files[file]},"depth":{depth},"path":"{path}",'
            f'"tokens":"{tokens[row]}"{rest}}}\n'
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
    return f'{{"index":{{"_id":"{key}"}}}}\n{_quoted(entry)}\n'


def delete_action(key: str) -> str:
    return f'{{"delete":{{"_id":"{document_id(key)}"}}}}\n'


def _tokens(occurrences: Occurrences) -> dict[int, str]:
    """By row. No query can use more than `MAX_KEYWORDS` occurrences of a word."""
    nth = places(firsts(occurrences.word, occurrences.row))
    usable = nth < MAX_KEYWORDS
    word, row, nth = occurrences.word[usable], occurrences.row[usable], nth[usable]
    repeats, which = np.unique((word * MAX_KEYWORDS + nth)[nth > 0], return_inverse=True)
    word[nth > 0] = len(occurrences.words) + which
    repeated = [
        token(occurrences.words[key // MAX_KEYWORDS], key % MAX_KEYWORDS + 1) for key in repeats.tolist()
    ]
    order = order_by(row)
    return _joined(" ", np.array(occurrences.words + repeated, dtype=object)[word[order]], row[order])


def _subtrees(batch: Batch, occurrences: Occurrences) -> dict[int, str]:
    """By the row of each record's root."""
    record = batch.region[occurrences.row]
    first = firsts(occurrences.word, record)
    word, record = occurrences.word[first], record[first]
    order = order_by(record)
    return _joined('","', np.array(occurrences.words, dtype=object)[word[order]], record[order])


def _joined(separator: str, strings: Array, row: Ints) -> dict[int, str]:
    starts, listed = firsts(row).nonzero()[0], strings.tolist()
    groups = [separator.join(listed[start:end]) for start, end in pairwise([*starts.tolist(), len(listed)])]
    return dict(zip(row[starts].tolist(), groups, strict=True))
