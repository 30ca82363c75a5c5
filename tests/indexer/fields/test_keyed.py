"""The keys that are made for many values at once are those of each value by itself."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cohesive_indexer.fields.keyed import keys_of_all
from cohesive_indexer.trees.slices import TextSlices
from cohesive_indexer.values.keys import keys_of

PIECES = [*"019 .,-/:()+$%eT\t\x01é٣\xa0", "2021", "03", "May", "m3", "kg", "true", "FALSE", "USD", "x" * 99]


@settings(max_examples=300)
@given(st.lists(st.tuples(st.lists(st.sampled_from(PIECES), max_size=6).map("".join), st.booleans())))
@example([(text, False) for text in ("2021-03-04T10:00:00Z", "9 m3", "9" * 80, "9" * 81, "a" * 201, "(19)")])
def test_each_value_has_its_own_keys(values):
    is_literal = np.array([is_so for _, is_so in values], dtype=bool)
    views, keys, view, value = keys_of_all(TextSlices.of([text for text, _ in values]), is_literal)
    found = [[] for _ in values]
    for key, its_view, its_value in zip(keys, view, value, strict=True):
        found[its_value].append((views[its_view], key))
    assert found == [list(keys_of(*each)) for each in values]
