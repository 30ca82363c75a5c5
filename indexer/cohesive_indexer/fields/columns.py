"""The values of all the records in a batch, for a store to keep by field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, pairwise

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, items_of, numbered, order_by, ranked
from cohesive_base.caching import cached_property
from cohesive_indexer.fields.field import Field, kind_of, last_step, outer_fields
from cohesive_indexer.fields.in_bulk import NamedValues, named_values
from cohesive_indexer.fields.naming import FieldNames, NodeValue
from cohesive_indexer.fields.nodes import OwnNodes
from cohesive_indexer.records.context import Context, OuterValue
from cohesive_indexer.records.json_strings import rows_with_json
from cohesive_indexer.trees.batch import POINTER_MARK, Batch
from cohesive_indexer.trees.slices import TextSlices
from cohesive_indexer.values.plain import MAX_KEY

Value = tuple[Field, str, bool]
"""A field, a text, and whether that is a JSON number, boolean or (if empty) null."""


@dataclass(frozen=True)
class BatchValues:
    """The record whose root is `row[i]` has the distinct value `which[i]`, as often as that is listed."""

    fields: list[Field]
    # One entry per distinct value. A long one is not compared with others, so it may be listed again:
    field: Ints
    texts: TextSlices
    is_literal: Bools
    # One entry per value of a record:
    which: Ints
    row: Ints
    """Sorted. Only the last part of a container has its values."""

    @cached_property
    def distinct(self) -> list[Value]:
        fields = map(self.fields.__getitem__, self.field.tolist())
        return list(zip(fields, self.texts, self.is_literal.tolist(), strict=True))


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
    roots = (batch.is_record & ~batch.unfinished).nonzero()[0]
    listed = roots.tolist()
    packed, context = numbered([batch.contexts[row] for row in listed])
    contexts = list(map(Context.unpacked, packed))
    labels = map(batch.names.__getitem__, batch.label[roots].tolist())
    kinds, kind = numbered(list(map(kind_of, labels, map(batch.pointers.__getitem__, listed))))
    earlier = np.array([bool(each.earlier) for each in contexts], dtype=bool)[context]
    own = _own_values(batch, roots[earlier])
    values = _distinct(own, kinds, kind.repeat(np.bincount(own.row, minlength=len(batch))[roots]))
    if not any(each.outer for each in contexts):
        return values
    # Neighbours mostly inherit the same.
    alike, group = numbered(
        list(zip(kind.tolist(), context.tolist(), _endings(own, roots, contexts), strict=True))
    )
    lists = [_inherited(kinds[one], endings, contexts[other].outer) for one, other, endings in alike]
    inherited, which = numbered(list(chain.from_iterable(lists)))
    item, counts = items_of(lists, group)
    return _with(values, inherited, which[item], roots.repeat(counts))


def _distinct(own: NamedValues, kinds: Sequence[str], kind: Ints) -> BatchValues:
    """`kind` is that of each value's record."""
    pairs, field = ranked(kind * len(own.names) + own.name)
    fields = [
        Field(kinds[pair // len(own.names)], own.names[pair % len(own.names)]) for pair in pairs.tolist()
    ]
    group, long = field * 2 + own.is_literal, (own.text.length > MAX_KEY).nonzero()[0]
    group[long] = 2 * len(fields) + np.arange(len(long))
    chosen, which = own.text.ranked(group)
    return BatchValues(fields, field[chosen], own.text.take(chosen), own.is_literal[chosen], which, own.row)


def _inherited(kind: str, own_names: Sequence[str], outer: Sequence[OuterValue]) -> list[Value]:
    found = zip(outer_fields(kind, own_names, outer), outer, strict=True)
    return [(field, text, bool(is_literal)) for field, (_, text, is_literal) in found]


def _own_values(batch: Batch, with_earlier: Ints) -> NamedValues:
    """Each with the root of its record for its row, in the order of those.

    Nearly all records are named in one pass. Those with nodes that are no rows are named one by one.
    """
    names, row, name, text, is_literal = named_values(batch)
    odd = np.union1d(with_earlier, batch.record[rows_with_json(batch)])
    odd = odd[~batch.unfinished[odd]]
    is_left_out, row = batch.unfinished.copy(), batch.record[row]
    is_left_out[odd] = True
    kept = (~is_left_out[row]).nonzero()[0]
    if len(odd):
        numbers, more = dict(zip(names, count())), []
        for root, nodes in zip(odd.tolist(), own_nodes(batch, odd), strict=True):
            nodes = nodes.with_earlier(Context.unpacked(batch.contexts[root]).earlier)
            for _, called, *value in values_of_record(nodes, bool(batch.pointers[root])):
                more.append((root, numbers.setdefault(called, len(numbers)), *value))
        rows, calls, texts, literals = np.array(more, dtype=object).reshape(-1, 4).T
        names, kept = list(numbers), np.append(kept, len(row) + np.arange(len(more)))
        row, name = np.append(row, rows.astype(np.int64)), np.append(name, calls.astype(np.int64))
        text, is_literal = text + TextSlices.of(texts.tolist()), np.append(is_literal, literals.astype(bool))
    kept = kept[row[kept].argsort(kind="stable")]
    return NamedValues(names, row[kept], name[kept], text.take(kept), is_literal[kept])


def _endings(own: NamedValues, roots: Ints, contexts: Sequence[Context]) -> list[tuple[str, ...]]:
    """For each record, those last steps of its own names that might shadow an outer value."""
    outer = {last_step(value[0]) for context in contexts for value in context.outer}
    steps, step = numbered(list(map(last_step, own.names)))
    rows = np.array([each in outer for each in steps], dtype=bool)[step][own.name].nonzero()[0]
    pairs = np.sort(own.row[rows] * len(steps) + step[own.name[rows]])
    row, step = np.divmod(pairs[firsts(pairs)], len(steps))
    found = tuple(map(steps.__getitem__, step.tolist()))
    return [found[start:stop] for start, stop in pairwise([*row.searchsorted(roots).tolist(), len(row)])]


def _with(values: BatchValues, distinct: list[Value], which: Ints, row: Ints) -> BatchValues:
    """With more values after each record's own. They are of other fields."""
    fields, field = numbered([value[0] for value in distinct])
    which, row = np.append(values.which, which + len(values.texts)), np.append(values.row, row)
    order = row.argsort(kind="stable")
    return BatchValues(
        values.fields + fields,
        np.append(values.field, field + len(values.fields)),
        values.texts + TextSlices.of([value[1] for value in distinct]),
        np.append(values.is_literal, np.array([value[2] for value in distinct], dtype=bool)),
        which[order],
        row[order],
    )
