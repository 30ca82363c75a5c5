"""An index of format 2 has no typed values. It answers what it can, and names `upgrade` for the rest."""

import pytest

from cohesive_es import StoreError

ROWS = [
    ("x", {"name": "zebu", "mass": 7, "day": "2020-06-30T23:30:00-05:00"}),
    ("y", {"name": "zebu calf", "mass": 70}),
]

pytestmark = pytest.mark.parametrize("format", [2])


def test_what_needs_no_typed_values_works(sample):
    before = sample.find("*", count=True).total
    sample.add_documents(ROWS)
    assert sample.find("*", count=True).total == before + 2
    assert sample.find("zebu calf", count=True).total == 1
    answers = [
        sample.find(query)
        for query in ("mass:>9", "day:2020-06-30..2020-06-30", "day:>=2020-07-01T00:00:00Z")
    ]
    assert [[each.file for each in answer] for answer in answers] == [["y"], ["x"], ["x"]]
    assert all("upgrade" in answer.notes[0] for answer in answers)


def test_the_rest_names_the_upgrade_and_works_after_it(sample):
    sample.add_documents(ROWS)
    calls = [
        ("mass:=7", {}),
        ("zebu -calf mass:*", {}),
        ("zebu", {"sort": "mass"}),
        ("zebu", {"facets": "mass"}),
        ("zebu", {"facets": "auto"}),
        ("zebu", {"where": {"mass": 7}}),
    ]
    for query, options in calls:
        with pytest.raises(StoreError, match="cohesive-es upgrade"):
            sample.find(query, **options)
    sample.upgrade()
    totals = [sample.find(query, **options).total for query, options in calls]
    assert totals == [1, 1, 2, 2, 2, 1]
