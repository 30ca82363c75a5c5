"""Titles that a user chose."""

import pytest

from tests.indexer.records.marked import titles_of

ORDERS = [
    {"title": "First", "shipTo": {"city": "Lyon"}, "billTo": {"city": "Porto"}, "host.name": "alpha"},
    {"title": "Second", "OrderCodes": "B-2", "city": ""},
]


@pytest.mark.parametrize(
    ("fields", "titles"),
    [
        (("city",), ["Lyon", "Second"]),
        (("bill_to.city",), ["Porto", "Second"]),
        (("billTo",), ["Porto", "Second"]),
        (("host.name", "order_code"), ["alpha", "B-2"]),
        (("code", "title"), ["First", "B-2"]),
        (("title", "code"), ["First", "Second"]),
        (("nowhere.city", "a.b.c.shipTo.city", "."), ["First", "Second"]),
    ],
)
def test_a_record_takes_the_first_chosen_field_that_it_has(tmp_path, fields, titles):
    assert titles_of(tmp_path, ORDERS, title=fields) == titles


def test_an_attribute_or_the_key_of_a_pair_can_be_chosen(tmp_path):
    nodes = "".join(f"<node id='n{n}'><tag k='ref' v='R{n}'/></node>" for n in (1, 2))
    assert titles_of(tmp_path, f"<osm>{nodes}</osm>", title=("node.id",)) == ["", "n1", "n2"]
    assert titles_of(tmp_path, f"<osm>{nodes}</osm>", title=("ref",)) == ["", "R1", "R2"]


def test_a_chosen_field_replaces_the_key_of_a_map(tmp_path):
    packages = {"packages": {key: {"dist": {"file": f"{key}.tgz"}} for key in "ab"}}
    assert titles_of(tmp_path, packages) == ["", "a", "b"]
    assert titles_of(tmp_path, packages, title=("file",)) == ["", "a.tgz", "b.tgz"]
