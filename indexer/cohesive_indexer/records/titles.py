"""Which of a record's nodes names it. No title is better than a wrong one."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import numpy as np

from cohesive_base.patterns import late_pattern
from cohesive_indexer.records.loose import label_pieces
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.wording import MAX_NAME
from cohesive_indexer.trees.batch import Batch

_TITLE = late_pattern(r"(?i)@?(?!sub|short|alt|running|job)(.*title|head(ing|line)|caption)")
_NAME = late_pattern(r"(?i)@?((full|display|common|pref(erred)?)[-_ ]?)?(name|label)|head|subject|summary")
_PLAIN_WRAPPER = late_pattern(
    r"(?i)properties|attributes|tags|info|meta(data)?|data|fields|header|details|resource|_source"
)
_VAGUE = ("subject", "summary", "label")
_NO_TITLE = late_pattern(
    r"(?i)true|false|null|none|n/a|(mrs?|ms|miss|dr)\.?|\w++://\S+|(?=[a-f-]*+\d)[0-9a-f-]{8,}|\W*"
)
_CODE = late_pattern(r"(?!.*[a-z]{3})[!-~]*[0-9_][!-~]*")
_PERSON = late_pattern(r"(?i)(first|last|middle|given|family|fore|sur)[-_ ]?(names?)?")

MAX_TITLE_NODES = 12
_MAX_DEPTH = 4

_Rank = tuple[bool, int, bool]
"""The lower, the likelier: whether its label is foreign to the record's, its depth, whether it is vague."""


@lru_cache(maxsize=1 << 12)
def is_title(label: str) -> bool:
    return _TITLE.fullmatch(label) is not None


@lru_cache(maxsize=1 << 12)
def is_name(label: str) -> bool:
    """Say whether a label is one such as `name`.

    That is weaker than a title, since a record's parts have names too.
    """
    return _NAME.fullmatch(label) is not None


@lru_cache(maxsize=1 << 12)
def is_part_of_a_name(label: str) -> bool:
    return _PERSON.fullmatch(label) is not None


def is_plain_wrapper(label: str) -> bool:
    """Say whether what a node of this label holds is about its record, as with `properties`."""
    return _PLAIN_WRAPPER.fullmatch(label) is not None


def title_rows(batch: Batch, shape: Shape) -> dict[int, int]:
    """Map each record that has a title to that title, one of its own nodes. Both are given as rows."""
    best: dict[int, tuple[_Rank, int]] = {}
    in_fields = ((record, _as_field(shape, row, depth)) for row, record, depth in _candidates(batch, shape))
    for record, found in chain(in_fields, _in_pairs(batch, shape)):
        if found and (record not in best or found < best[record]):
            best[record] = found
    return {record: row for record, (_, row) in best.items()}


def _candidates(batch: Batch, shape: Shape) -> Iterator[tuple[int, int, int]]:
    """Rows of a likely label, each with its record and depth in that. A repeated part names only itself."""
    likely = np.array([is_title(name) or is_name(name) for name in batch.names], dtype=bool)[batch.label]
    depth = batch.depth - batch.depth[batch.record]
    rows = (likely & (depth > 0) & (depth <= _MAX_DEPTH)).nonzero()[0]
    in_list, above = np.zeros(len(rows), dtype=bool), batch.parent[rows]
    while (is_inner := ~batch.is_record[above]).any():
        in_list |= is_inner & shape.has_twin[above]
        above = np.where(is_inner, batch.parent[above], above)
    rows = rows[~in_list]
    return zip(rows.tolist(), batch.record[rows].tolist(), depth[rows].tolist(), strict=True)


def _in_pairs(batch: Batch, shape: Shape) -> Iterator[tuple[int, tuple[_Rank, int]]]:
    """Yield each record's values of keys such as `name`."""
    for key, value in shape.pairs:
        record, name = batch.record.item(value), batch.texts[key]
        is_own = batch.parent[batch.parent[key]] == record
        if is_own and (is_title(name) or is_name(name)) and _can_name(batch.texts[value], is_strong=False):
            yield record, ((True, 2, False), value)


def _as_field(shape: Shape, row: int, depth: int) -> tuple[_Rank, int] | None:
    """Rank one of the `_candidates`, unless it cannot be a title."""
    label = shape.name[row]
    is_strong, is_related = is_title(label), True
    is_vague, text = label.lower() in _VAGUE, shape.batch.texts[row]
    if is_vague and not text:
        return None
    if not is_strong and text and shape.has_twin.item(row):  # One of a list of names.
        return None
    if depth > 1:
        way = [row]
        for _ in range(depth):
            way.append(shape.batch.parent.item(way[-1]))
        _, *wrappers, record = (shape.name[each] for each in way)
        is_related = _share_a_word(record, label if is_strong else wrappers[0])
        is_plain = all(map(is_plain_wrapper, wrappers)) or _share_a_word("name", wrappers[0])
        if not (is_related or is_plain or (is_strong and not any(map(shape.is_array_item, way[1:-1])))):
            return None
    if not _can_name(text or title_text(shape, row), is_strong=is_strong):
        return None
    return (not is_related, depth, is_vague), row


@lru_cache(maxsize=1 << 12)
def _share_a_word(first: str, second: str) -> bool:
    """Say whether two labels share a word, as `article` and `article-title` do, or `ProteinEntry` and
    `protein`.
    """
    return not set(label_pieces(first)).isdisjoint(label_pieces(second))


def _can_name(text: str, *, is_strong: bool) -> bool:
    text = text.strip()
    if len(text) > MAX_NAME:
        return is_strong
    return not (_NO_TITLE.fullmatch(text) or (not is_strong and _CODE.fullmatch(text)))


def title_text(shape: Shape, row: int) -> str:
    """Return the text of a title, with the marks of mixed content."""
    texts = shape.batch.texts
    if texts[row]:
        return texts[row]
    below = range(row + 1, shape.end[row])[:MAX_TITLE_NODES]
    return spelt_out([(shape.name[each], texts[each]) for each in below])[0]


def spelt_out(nodes: list[tuple[str, str]]) -> tuple[str, list[int]]:
    """Return the text of a title that has only children, and which of these (label, text) it is made of.

    That is the parts of a person's name, or else the first text: the others are translations or variants.
    """
    with_text = [at for at, (label, text) in enumerate(nodes) if text and not label.startswith("@")]
    used = [at for at in with_text if is_part_of_a_name(nodes[at][0])] or with_text[:1]
    return " ".join(nodes[at][1] for at in used), used
