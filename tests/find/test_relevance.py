"""The ranking may not fall below that of release 0.2.0 on the needs that it was measured by."""

from statistics import fmean

import pytest

from benchmarks.needs import DATA_SETS, Key, read_needs
from benchmarks.scores import ndcg
from cohesive_es import Index

RELEASED = {
    "anthology": 0.946,
    "dblp": 0.991,
    "medline": 0.996,
    "movies": 0.994,
    "nasa": 0.917,
    "cranfield": 0.420,
}
TOLERANCE = 0.005


@pytest.mark.slow
@pytest.mark.parametrize("data_set", DATA_SETS)
def test_ndcg_is_no_lower_than_released(data_set, shared):
    needs = [need for need in read_needs(shared / "expected" / "needs.jsonl") if need.data_set == data_set]
    with Index.temporary() as index:
        index.add(shared / "data" / name for name in DATA_SETS[data_set].files)
        scores = [
            ndcg([Key.of(record.file, record.dewey) for record in index.find(need.query)], need.relevant)
            for need in needs
        ]
    assert fmean(scores) >= RELEASED[data_set] - TOLERANCE
