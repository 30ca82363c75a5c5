"""Texts in one string of bytes behave as a list of them does."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cohesive_indexer.trees.joined import Holds, JoinedTexts
from cohesive_indexer.trees.slices import TextSlices

TEXTS = st.lists(st.sampled_from(["a", "b", "7", "é", "𠀀", "\x01", "common"]), max_size=5).map("".join)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 300, 1 << 40]), TEXTS), max_size=30))
def test_ranks_are_those_of_sorting(pairs):
    texts = TextSlices.of([text for _, text in pairs])
    chosen, place = texts.ranked(np.array([group for group, _ in pairs], dtype=np.int64))
    distinct = [pairs[at] for at in chosen]
    assert distinct == sorted(set(pairs))
    assert [distinct[at] for at in place] == pairs


@given(st.lists(TEXTS, max_size=6), st.lists(TEXTS, max_size=6))
def test_adding_picking_and_joining(first, second):
    both = (TextSlices.of(first) + TextSlices.of(second)).take(slice(None, None, -2))
    assert (
        both.joined().texts() == list(both) == [both[at] for at in range(len(both))] == (first + second)[::-2]
    )


@given(st.lists(st.tuples(TEXTS, st.none() | TEXTS), max_size=8))
def test_changing_some_rows(pairs):
    changed = {row: new for row, (_, new) in enumerate(pairs) if new is not None}
    joined = JoinedTexts.of([old for old, _ in pairs]).changed(changed)
    expected = [old if new is None else new for old, new in pairs]
    assert joined.texts() == expected
    assert joined.holding(Holds.DIGIT).tolist() == ["7" in text for text in expected]


def test_many_texts_are_cut_and_copied_whole():
    texts = [f"é{number}" * 20 for number in range(5_000)]
    joined = TextSlices.of(texts).joined()
    assert len(list(joined.in_pieces())) > 1
    assert joined.texts() == texts
