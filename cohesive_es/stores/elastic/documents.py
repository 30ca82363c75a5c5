"""A batch as the lines of bulk requests: a document per node, and an entry per file."""

import json
from collections.abc import Iterator
from itertools import chain, pairwise, repeat
from json.encoder import encode_basestring as _quoted

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_es.query.parser import MAX_KEYWORDS
from cohesive_es.stores.elastic.keys import document_id, step_key
from cohesive_es.stores.elastic.mapping import HAS_TEXT, IS_SHORT, SHORT, token
from cohesive_indexer.encoding.inversion import Occurrences, invert
from cohesive_indexer.records.features import record_features
from cohesive_indexer.trees.batch import Batch, FileInfo

MAX_MEMBER_CHARS = 1_000_000
"""A record with more text leaves it to its nodes' documents, so that none grows too large to send."""
_ROWS_AT_ONCE = 2_048


def node_actions(batch: Batch, first_serial: int) -> Iterator[str]:
    """Two lines for each node. Only keys and numbers go into them without being escaped for JSON."""
    from_words = _from_words(batch)
    names = ["/" + _escaped(name) for name in batch.names]
    serials = range(first_serial, first_serial + len(batch.files))
    files = [
        f'"serial":{serial},"file":{_quoted(file.name)}'
        for serial, file in zip(serials, batch.files, strict=True)
    ]
    has_text, is_short = ("", "") if batch.format == 1 else (f" {HAS_TEXT}", f" {IS_SHORT}")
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
    rows = zip(*(column.tolist() for column in columns), _source_fields(batch), from_words, strict=True)
    for row, values in enumerate(rows):
        parent, region, step, label, file, depth, is_title, unfinished, source, (tokens, more) = values
        keys.append(key := (keys[parent] if depth else step_key(serials[file])) + step_key(step))
        paths.append(path := (paths[parent] if depth else "") + names[label])
        if unfinished:
            continue
        rest = f'{has_text}","text":{_quoted(text)}' if (text := batch.texts[row]) else '"'
        if pointer := batch.pointers[row]:
            rest += f',"pointer":{_quoted(pointer)}'
        if len(text) <= SHORT and len(pointer) <= SHORT and len(path) <= SHORT and len(source) <= SHORT:
            tokens += is_short
        if is_title:
            rest += f',"titles":"{keys[parent]}"'
        yield (
            f'{{"index":{{"_id":"{document_id(key)}"}}}}\n'
            f'{{"dewey":"{key}","record":"{keys[region]}",{files[file]},"depth":{depth},"path":"{path}",'
            f'"tokens":"{tokens}{rest}{source}{more}}}\n'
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


def _from_words(batch: Batch) -> Iterator[tuple[str, str]]:
    """For each row: its tokens; and the further fields of the root of a region or a record."""
    occurrences = invert(batch)
    words = list(map(_escaped, occurrences.words))
    of_records = _record_fields(batch, occurrences) if batch.format > 1 else repeat("")
    columns = _tokens(batch, occurrences, words), _subtrees(batch, occurrences, words), of_records
    return (
        (tokens, f',"subtree":["{held}"]{fields}' if held else fields)
        for tokens, held, fields in zip(*columns, strict=False)
    )


def _tokens(batch: Batch, occurrences: Occurrences, words: list[str]) -> Iterator[str]:
    """For each row. No query can use more than `MAX_KEYWORDS` occurrences of a word."""
    nth = places(firsts(occurrences.word, occurrences.row))
    usable = nth < MAX_KEYWORDS
    word, row, nth = occurrences.word[usable], occurrences.row[usable], nth[usable]
    repeats, which = np.unique((word * MAX_KEYWORDS + nth)[nth > 0], return_inverse=True)
    word[nth > 0] = len(words) + which
    repeated = [token(words[key // MAX_KEYWORDS], key % MAX_KEYWORDS + 1) for key in repeats.tolist()]
    return _joined(" ", words + repeated, word, row, len(batch))


def _subtrees(batch: Batch, occurrences: Occurrences, words: list[str]) -> Iterator[str]:
    """For each row: if it is the root of a region, the words of that."""
    region = batch.region[occurrences.row]
    first = firsts(occurrences.word, region)
    return _joined('","', words, occurrences.word[first], region[first], len(batch))


def _record_fields(batch: Batch, occurrences: Occurrences) -> Iterator[str]:
    """For the root of each record: what it is ranked by, and all that is needed to show it."""
    found = record_features(batch, occurrences)
    feature, root = found.feature.repeat(found.frequency), found.row.repeat(found.frequency)
    features = _joined(" ", list(map(_escaped, found.names)), feature, root, len(batch))
    lengths = np.bincount(root, minlength=len(batch)).tolist()
    return map(_of_record, _members(batch), features, lengths, batch.contexts)


def _of_record(members: str, features: str, length: int, context: str) -> str:
    if not members:
        return ""
    fields = f',"members":[{members}],"features":"{features}","length":{length}'
    return f'{fields},"context":{_quoted(context)}' if context else fields


def _members(batch: Batch) -> Iterator[str]:
    """For the root of each record: the depth, step, label and text of its own nodes, in one flat list.

    The text is null where it must be read from the node's document. So is the root's, which is at hand.
    """
    chars = np.bincount(batch.record, batch.text_length)
    is_elsewhere = batch.is_record | (chars[batch.record] > MAX_MEMBER_CHARS)
    names = list(map(_quoted, batch.names))
    columns = (column.tolist() for column in (batch.depth, batch.step, batch.label, is_elsewhere))
    nodes = [
        f"{depth},{step},{names[label]},{'null' if elsewhere else _quoted(text)}"
        for depth, step, label, elsewhere, text in zip(*columns, batch.texts, strict=True)
    ]
    return _joined(",", nodes, np.arange(len(batch)), batch.record, len(batch))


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


def _joined(separator: str, strings: list[str], which: Ints, row: Ints, rows: int) -> Iterator[str]:
    """For each row, `strings[which[i]]` wherever `row[i]` is that row. Only a few are held at a time."""
    table, by_row = np.array(strings, dtype=object), which.astype(np.int32)[order_by(row)]
    starts = np.append(0, np.bincount(row, minlength=rows).cumsum())  # Of each row, in `by_row`.

    def joined(first: int) -> list[str]:
        bounds = starts[first : first + _ROWS_AT_ONCE + 1]
        listed = table[by_row[bounds[0] : bounds[-1]]].tolist()
        return [separator.join(listed[start:end]) for start, end in pairwise((bounds - bounds[0]).tolist())]

    return chain.from_iterable(map(joined, range(0, rows, _ROWS_AT_ONCE)))


def _escaped(text: str) -> str:
    return _quoted(text)[1:-1]
