"""An index of format 2 before and after `upgrade`."""

import json

import pytest

from cohesive_es import StoreError
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import folder_of, format_of
from tests.stores.formats.shapes import records_of, write_shapes


@pytest.fixture
def format():
    return 2


def everything(index):
    records = [record.to_dict() for record in index.find("red amber port cheval godel", limit=None)]
    stored = [(index.show(file.name), index.source(file.name)) for file in index.list()]
    return records, stored, index.configure()


def test_later_writes_get_the_records_of_its_release(sample, tmp_path):
    """`records.json` is what `records_of` gave with release 0.2.0."""
    sample.add(write_shapes(tmp_path))
    assert records_of(sample) == json.loads((folder_of(2) / "records.json").read_text())
    assert format_of(sample) == 2


@pytest.mark.slow
def test_an_upgrade_gives_what_a_new_index_of_the_same_writes_has(sample, open_index, tmp_path):
    shapes = write_shapes(tmp_path)
    (own := tmp_path / "own.xml").write_text("<p:r xmlns:p='urn:p'>\n<p:a>chevaux <i>x</i></p:a></p:r>")
    sample.remove(DOCUMENTS)
    for index in (sample, new := open_index("-new")):
        index.add(shapes)
        index.add(own, record="a", language="french")
        index.add_documents([("hat", {"price": 1.50, "sizes": [], "kind": [{"c": "red"}]})], record="kind")
    own.unlink()
    sample.upgrade()
    assert everything(sample) == everything(new)
    assert sample.add(shapes).unchanged == len(shapes)


@pytest.mark.parametrize("format", [1, 2])
def test_what_needs_a_later_format_names_the_upgrade_and_changes_nothing(sample, format):
    calls = [
        lambda: sample.configure(record="variants"),
        lambda: sample.configure(dates={"day": "dmy"}),
        lambda: sample.add_documents([("hat", {"a": 1})], exclude="a"),
        lambda: sample.add_documents([("hat", {"a": 1})], title="a"),
    ]
    for call in calls:
        with pytest.raises(
            StoreError, match=f"needs an index of format 3.* {format}; run `cohesive-es upgrade`"
        ):
            call()
    assert (format_of(sample), len(sample.list())) == (format, len(DOCUMENTS))
    sample.upgrade()
    for call in calls:
        call()
    assert sample.configure().record == ("variants",)
