"""A batch as the lines of bulk requests: a document per node, and an entry per file."""

import json
from bisect import bisect_left
from collections.abc import Iterator
from itertools import repeat
from json.encoder import encode_basestring as _quoted

import numpy as np

from cohesive_base.arrays import Array, Ints, firsts, places, runs
from cohesive_base.formats import FIELDS, RECORDS, SOURCE
from cohesive_es.query.parser import MAX_KEYWORDS
from cohesive_es.stores.elastic.formats.columns import column_lists
from cohesive_es.stores.elastic.formats.joining import joined
from cohesive_es.stores.elastic.formats.keys import document_id, step_key
from cohesive_es.stores.elastic.formats.mapping import (
    COMMON,
    FEW_REGIONS,
    FIRST_COMMON,
    HAS_TEXT,
    IS_SHORT,
    MARKS,
    OWNER,
    REGION_FIELD,
    SHORT,
    SUBTREE,
    token,
)
from cohesive_indexer.encoding.inversion import Occurrences, invert
from cohesive_indexer.fields.keyed import batch_keys
from cohesive_indexer.records.features import record_features
from cohesive_indexer.records.naming import MARK
from cohesive_indexer.trees.batch import POINTER_MARK, Batch, FileInfo
from cohesive_indexer.words.analyzer import CONTAINER_WORD

MAX_MEMBER_CHARS = 1_000_000
"""A record with more text leaves it to its nodes' documents, so that none grows too large to send."""


def node_actions(batch: Batch, first_serial: int) -> Iterator[str]:
    """Yield two lines for each node. Only keys and numbers go into them without being escaped for JSON."""
    tokens_of_rows, subtrees, records = _from_words(batch)
    names = ["/" + _escaped(name) for name in batch.names]
    serials = range(first_serial, first_serial + len(batch.files))
    files = [
        f'"serial":{serial},"file":{_quoted(file.name)}'
        for serial, file in zip(serials, batch.files, strict=True)
    ]
    has_text, is_short = (f" {HAS_TEXT}", f" {IS_SHORT}") if SOURCE.is_in(batch.format) else ("", "")
    owners = batch.record.tolist() if FIELDS.is_in(batch.format) else []
    keys: list[str] = []
    paths: list[str] = []
    shape = _by_row(batch.parent, batch.region, batch.step, batch.label, batch.file, batch.depth)
    roles = _by_row(batch.is_title, batch.is_record, batch.unfinished)
    strings = zip(batch.texts, batch.pointers, _source_fields(batch), tokens_of_rows, strict=True)
    for row, (parent, region, step, label, file, depth) in enumerate(shape):
        is_title, is_record, unfinished = next(roles)
        text, pointer, source, tokens = next(strings)
        keys.append(key := (keys[parent] if depth else step_key(serials[file])) + step_key(step))
        paths.append(path := (paths[parent] if depth else "") + names[label])
        subtree = next(subtrees) if region == row else ""
        record = next(records) if is_record else ""
        if unfinished:
            continue
        rest = f'{has_text}","text":{_quoted(text)}' if text else '"'
        if pointer:
            rest += f',"pointer":{_quoted(pointer)}'
        if len(text) <= SHORT and len(pointer) <= SHORT and len(path) <= SHORT and len(source) <= SHORT:
            tokens += is_short
        if owners:
            rest += f',"{OWNER}":"{keys[owners[row]]}"'
        if is_title:
            rest += f',"titles":"{keys[parent]}"'
        yield (
            f'{{"index":{{"_id":"{document_id(key)}"}}}}\n'
            f'{{"dewey":"{key}","{REGION_FIELD}":"{keys[region]}",{files[file]},"depth":{depth},"path":"{path}",'
            f'"tokens":"{tokens}{rest}{source}{subtree}{record}}}\n'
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


def _from_words(batch: Batch) -> tuple[Iterator[str], Iterator[str], Iterator[str]]:
    """Return the tokens of each row, the further fields of each region's root, and those of each record's."""
    occurrences = invert(batch)
    words = list(map(_escaped, occurrences.words))
    # These two keep the least memory afterwards, so they come first.
    tokens, subtrees = _tokens(batch, occurrences, words), _subtrees(batch, occurrences, words)
    return tokens, subtrees, _record_fields(batch, occurrences) if RECORDS.is_in(batch.format) else repeat("")


def _tokens(batch: Batch, occurrences: Occurrences, words: list[str]) -> Iterator[str]:
    """Yield each row's tokens. No query can use more than `MAX_KEYWORDS` occurrences of a word."""
    nth = places(firsts(occurrences.word, occurrences.row))
    usable = nth < MAX_KEYWORDS
    word, row, nth = occurrences.word[usable], occurrences.row[usable], nth[usable]
    repeats, which = np.unique((word * MAX_KEYWORDS + nth)[nth > 0], return_inverse=True)
    word[nth > 0] = len(words) + which
    repeated = [token(words[key // MAX_KEYWORDS], key % MAX_KEYWORDS + 1) for key in repeats.tolist()]
    return joined(" ", words + repeated, word, row, np.arange(len(batch)))


def _subtrees(batch: Batch, occurrences: Occurrences, words: list[str]) -> Iterator[str]:
    """Yield the fields that list a region's words, for the root of each region."""
    region, roots = batch.region[occurrences.row], (batch.region == np.arange(len(batch))).nonzero()[0]
    first = firsts(occurrences.word, region)
    word, region = occurrences.word[first], region[first]
    is_first = firsts(word, batch.file[region])
    _, regions = runs(is_first.cumsum())
    is_common = (regions > FEW_REGIONS).repeat(regions) & FIELDS.is_in(batch.format)
    if CONTAINER_WORD in words:
        is_common &= word != words.index(CONTAINER_WORD)
    return map(
        _of_region,
        *(
            joined(separator, words, word[chosen], region[chosen], roots)
            for separator, chosen in [
                ('","', is_first | ~is_common),
                ('","', is_first & is_common),
                (" ", ~is_first & is_common),
            ]
        ),
    )


def _of_region(listed: str, first_common: str, common: str) -> str:
    fields = listed and f',"{SUBTREE}":["{listed}"]'
    fields += first_common and f',"{FIRST_COMMON}":["{first_common}"]'
    return fields + (common and f',"{COMMON}":"{common}"')


def _record_fields(batch: Batch, occurrences: Occurrences) -> Iterator[str]:
    """Yield the fields that rank, filter, sort and show a record, for the root of each record."""
    roots = batch.is_record.nonzero()[0]
    features, lengths, marks = _features(batch, occurrences, roots)
    contexts = map(batch.contexts.__getitem__, roots.tolist())
    columns = column_lists(batch_keys(batch), roots) if FIELDS.is_in(batch.format) else repeat("")
    return map(_of_record, _members(batch, roots), features, lengths, contexts, columns, marks)


def _features(
    batch: Batch, occurrences: Occurrences, roots: Ints
) -> tuple[Iterator[str], list[int], Iterator[str]]:
    """Return each record's features, their number, and those among them that are marks."""
    found = record_features(batch, occurrences)
    names = np.array(list(map(_escaped, found.names)), dtype=object)
    first, stop = (bisect_left(found.names, each) for each in (MARK, chr(ord(MARK) + 1)))
    marked = slice(*found.feature.searchsorted([first, stop]))
    return (
        joined(" ", names, found.feature, found.row, roots, found.frequency),
        np.bincount(found.row, found.frequency, len(batch))[roots].astype(np.int64).tolist(),
        joined('","', names, found.feature[marked], found.row[marked], roots),
    )


def _of_record(members: str, features: str, length: int, context: str, columns: str, marks: str) -> str:
    last = context and f',"context":{_quoted(context)}'
    last += marks and f',"{MARKS}":["{marks}"]'
    return f',"members":[{members}],"features":"{features}","length":{length}{last}{columns}'


def _members(batch: Batch, roots: Ints) -> Iterator[str]:
    """Yield the depth, step, label and text of each record's own nodes, in one flat list for each.

    The text is null where it must be read from the node's document. So is the root's, which is at hand.
    From format 3 on, each node also has the first character of its form, and the last step of its pointer.
    """
    chars = np.bincount(batch.record, batch.text_length)
    is_elsewhere = batch.is_record | (chars[batch.record] > MAX_MEMBER_CHARS)
    names = list(map(_quoted, batch.names))
    rows = zip(_by_row(batch.depth, batch.step, batch.label, is_elsewhere), batch.texts, strict=True)
    nodes = (
        f"{depth},{step},{names[label]},{'null' if elsewhere else _quoted(text)}"
        for (depth, step, label, elsewhere), text in rows
    )
    if FIELDS.is_in(batch.format):
        nodes = (
            f"{node},{_quoted(form[:1])},{_quoted(pointer.rpartition(POINTER_MARK)[2])}"
            if form or pointer
            else node + ',"",""'
            for node, form, pointer in zip(nodes, batch.forms, batch.pointers, strict=True)
        )
    return joined(",", list(nodes), np.arange(len(batch)), batch.record, roots)


def _source_fields(batch: Batch) -> Iterator[str]:
    """Yield the fields that say where and how the source has a node, for each row."""
    if not SOURCE.is_in(batch.format):
        yield from [""] * len(batch)
        return
    above = {0: ""}  # By depth: the places of the ancestors of the next node there.
    for (depth, line, place), form in zip(
        _by_row(batch.depth, batch.line, batch.place), batch.forms, strict=True
    ):
        above[depth + 1] = from_root = f"{above[depth]} {place}"
        position = f',"position":"{line}{from_root}"'
        yield f'{position},"form":{_quoted(form)}' if form else position


def _by_row(*columns: Array) -> Iterator[tuple[int, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _escaped(text: str) -> str:
    return _quoted(text)[1:-1]
