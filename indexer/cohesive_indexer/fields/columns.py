"""The values of all the records in a batch, for a store to keep by field."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Ints, items_of, order_by
from cohesive_indexer.fields.field import Field, kind_of, outer_fields
from cohesive_indexer.fields.naming import FieldNames, NodeValue
from cohesive_indexer.fields.nodes import OwnNodes
from cohesive_indexer.records.context import Context
from cohesive_indexer.records.json_strings import may_hold_json
from cohesive_indexer.trees.batch import POINTER_MARK, Batch

Value = tuple[Field, str, bool]
"""A field, a text, and whether that is a JSON number, boolean or (if empty) null."""


@dataclass(frozen=True)
class BatchValues:
    """The record whose root is `row[i]` has the value `distinct[which[i]]`, as often as that is listed."""

    distinct: list[Value]
    which: Ints
    row: Ints
    """Sorted. Only the last part of a container has its values."""


def values_of_record(nodes: OwnNodes, is_json: bool) -> Iterator[NodeValue]:
    nodes, _ = nodes.with_json_opened()
    return FieldNames(
        nodes.parents(), nodes.names, nodes.texts, nodes.forms, [is_json] * len(nodes.depth)
    ).values()


def own_nodes(batch: Batch, roots: Ints) -> Iterator[OwnNodes]:
    """Of the records with these roots, as far as the batch has them."""
    order = order_by(batch.record)
    starts, stops = batch.record[order].searchsorted([roots, roots + 1]).tolist()
    for start, stop in zip(starts, stops, strict=True):
        rows = order[start:stop]
        listed = rows.tolist()
        yield OwnNodes(
            batch.depth[rows].tolist(),
            batch.step[rows].tolist(),
            [batch.names[label] for label in batch.label[rows].tolist()],
            [batch.texts[row] for row in listed],
            [batch.forms[row] for row in listed],
            [batch.pointers[row].rpartition(POINTER_MARK)[2] for row in listed],
        )


def batch_values(batch: Batch) -> BatchValues:
    roots = (batch.is_record & ~batch.unfinished).nonzero()[0].tolist()
    unpacked = {packed: Context.unpacked(packed) for packed in {batch.contexts[row] for row in roots}}
    contexts = {row: unpacked[batch.contexts[row]] for row in roots}
    numbers: dict[tuple[str, str, str, str, bool], int] = {}  # By kind, name, origin, text and literalness.
    inherited: dict[tuple[str, str, frozenset[str]], list[int]] = {}  # Neighbours mostly inherit the same.
    lists = []
    for root, values in zip(roots, _values_by_record(batch, contexts), strict=True):
        kind = kind_of(batch.names[batch.label.item(root)], batch.pointers[root])
        own = [
            numbers.setdefault((kind, name, "own", text, is_literal), len(numbers))
            for _, name, text, is_literal in values
        ]
        if outer := contexts[root].outer:
            names = frozenset([value[1] for value in values])
            if (key := (kind, batch.contexts[root], names)) not in inherited:
                inherited[key] = [
                    numbers.setdefault((*field, text, bool(is_literal)), len(numbers))
                    for field, (_, text, is_literal) in zip(
                        outer_fields(kind, names, outer), outer, strict=True
                    )
                ]
            own += inherited[key]
        lists.append(own)
    fields = {key: Field(*key) for key in {each[:3] for each in numbers}}  # type: ignore[arg-type]
    which = np.array([number for some in lists for number in some], dtype=np.int64)
    _, counts = items_of(lists, np.arange(len(lists)))
    distinct = [(fields[each[:3]], each[3], each[4]) for each in numbers]
    return BatchValues(distinct, which, np.array(roots, dtype=np.int64).repeat(counts))


def _values_by_record(batch: Batch, contexts: dict[int, Context]) -> Iterator[list[NodeValue]]:
    """Nearly all records are named in one pass. Those with nodes that are no rows are named one by one."""
    record = batch.record.tolist()
    odd = {root for root, context in contexts.items() if context.earlier}
    odd.update(record[row] for row, text in enumerate(batch.texts) if "{" in text and may_hold_json(text))
    by_record: dict[int, list[NodeValue]] = {root: [] for root in batch.is_record.nonzero()[0].tolist()}
    parent = np.where(batch.is_record, -1, batch.parent).tolist()
    labels = np.array(batch.names, dtype=object)[batch.label].tolist()
    for value in FieldNames(parent, labels, batch.texts, batch.forms, batch.pointers).values():
        by_record[record[value[0]]].append(value)
    roots = sorted(odd & contexts.keys())
    for root, nodes in zip(roots, own_nodes(batch, np.array(roots, dtype=np.int64)), strict=True):
        nodes = nodes.with_earlier(contexts[root].earlier)
        by_record[root] = list(values_of_record(nodes, bool(batch.pointers[root])))
    return map(by_record.pop, contexts)
