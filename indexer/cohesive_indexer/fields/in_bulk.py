"""Does for all the rows of a batch at once what `FieldNames.values` does node by node."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, lengths_of, order_by, ranked
from cohesive_indexer.fields.naming import FieldNames, below, joined
from cohesive_indexer.reading.events import LITERAL
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.slices import TextSlices
from cohesive_indexer.words import mixed

_MAY_BE_BLANK = np.array([byte > 127 or chr(byte).isspace() for byte in range(256)])


class NamedValues(NamedTuple):
    names: list[str]
    """Each is listed once. The first is empty."""
    # One entry per value, in document order:
    row: Ints
    name: Ints
    text: TextSlices
    is_literal: Bools


class _Names:
    """Numbers names, and the steps that they are made of, as they come."""

    def __init__(self) -> None:
        self.numbers = {"": 0}
        self._listed = [""]

    def number(self, name: str) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self._listed)
            self._listed.append(name)
        return self.numbers[name]

    def of_rows(self, names: dict[int, str]) -> tuple[Ints, Ints]:
        return _keys_of(names), np.fromiter(map(self.number, names.values()), np.int64, len(names))

    def joined(self, above: Ints, step: Ints) -> Ints:
        listed, size = self._listed, len(self._listed)
        pairs, which = ranked(above * size + step)
        numbers = [self.number(joined(listed[pair // size], listed[pair % size])) for pair in pairs.tolist()]
        return np.array(numbers, dtype=np.int64)[which]


def named_values(batch: Batch) -> NamedValues:
    parent = np.where(batch.is_record, -1, batch.parent)
    labels = np.array(batch.names, dtype=object)[batch.label].tolist()
    rules, names = FieldNames(parent.tolist(), labels, batch.texts, batch.forms, batch.pointers), _Names()
    is_json = lengths_of(batch.pointers) > 0 if any(batch.pointers) else np.zeros(len(batch), dtype=bool)
    name = _names_of_rows(batch, is_json, rules, names)
    text, is_literal, has_value = _values_of_rows(batch, is_json, rules)
    row = has_value.nonzero()[0]
    first = name[row]
    unnamed = (first == 0).nonzero()[0]
    first[unnamed] = [names.number(rules.name_of_root(each)) for each in row[unnamed].tolist()]
    twice, step = names.of_rows(rules.second_steps)
    second = names.joined(np.where(batch.is_record[twice], 0, name[parent[twice]]), step)
    row, name = np.append(row, twice[has_value[twice]]), np.append(first, second[has_value[twice]])
    order = row.argsort(kind="stable")
    row = row[order]
    return NamedValues(list(names.numbers), row, name[order], text.take(row), is_literal[row])


def _names_of_rows(batch: Batch, is_json: Bools, rules: FieldNames, names: _Names) -> Ints:
    """A level at a time, so that Python sees each distinct name once."""
    step = np.zeros(len(batch), dtype=np.int64)
    for is_xml, these in ((True, ~is_json), (False, is_json)):
        if these.any():
            of_labels = np.array([names.number(below("", label, is_xml)) for label in batch.names])
            step[these] = of_labels[batch.label[these]]
    rows, steps = names.of_rows(rules.steps)
    step[rows] = steps
    name, inner = np.zeros_like(step), (~batch.is_record).nonzero()[0]
    inner = inner[order_by(batch.depth[inner])]
    for level in np.split(inner, firsts(batch.depth[inner]).nonzero()[0][1:]):
        name[level] = names.joined(name[batch.parent[level]], step[level])
    return name


def _values_of_rows(batch: Batch, is_json: Bools, rules: FieldNames) -> tuple[TextSlices, Bools, Bools]:
    """Each row's text, whether that is a literal, and whether the row has a value at all."""
    is_literal = np.zeros(len(batch), dtype=bool)
    if literal := {form for form in filter(None, batch.forms) if form[0] == LITERAL}:
        is_literal = np.fromiter(map(literal.__contains__, batch.forms), bool, len(batch))
    has_value, made = is_literal | (batch.text_length > 0), _keys_of(rules.made)
    has_value[made], is_literal[made] = True, [is_so for _, is_so in rules.made.values()]
    is_element = ~is_json & np.array([label[:1] != "@" for label in batch.names], dtype=bool)[batch.label]
    flattened = [mixed.flatten(batch.texts[row]) for row in batch.mixed_rows]
    text = TextSlices.of(batch.joined).changed(batch.mixed_rows, flattened)
    text = text.changed(made, [each for each, _ in rules.made.values()])
    first, last = text.edges()
    padded = (is_element & (_MAY_BE_BLANK[first] | _MAY_BE_BLANK[last])).nonzero()[0]
    return text.changed(padded, list(map(str.strip, text.take(padded)))), is_literal, has_value


def _keys_of(by_row: Mapping[int, object]) -> Ints:
    return np.fromiter(by_row, np.int64, len(by_row))
