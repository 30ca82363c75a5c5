"""A range's buckets hold every value in it."""

from hypothesis import given
from hypothesis import strategies as st

from cohesive_indexer.records.quantities import Quantity, buckets, covering, quantity


@given(st.lists(st.floats(allow_nan=False), min_size=3, max_size=3))
def test_numbers(values):
    least, value, most = sorted(values)
    cover = covering("n", least, most)
    assert len(set(buckets(Quantity("n", value))).intersection(cover)) == 1
    assert len(cover) < 450


@given(st.lists(st.dates(), min_size=3, max_size=3, unique=True))
def test_dates_are_told_apart_to_the_day(days):
    first, second, third = (quantity(day.isoformat()) for day in sorted(days))
    assert not set(buckets(second)).isdisjoint(covering("d", first.value, third.value))
    assert set(buckets(third)).isdisjoint(covering("d", first.value, second.value))
