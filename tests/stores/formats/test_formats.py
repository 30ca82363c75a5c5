"""The checked-in indexes, which `make.py` wrote, still work."""

import pytest

from cohesive_base.formats import FIELDS, FORMAT_VERSION
from cohesive_es import Index
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.protocols.records import RecordQuery
from tests.stores.formats.make import DOCUMENTS, STYLES
from tests.stores.formats.samples import QUERIES, answers, format_of
from tests.support.remote import found


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format-{}".format)
def format(request):
    return request.param


def test_it_reads_like_a_new_index_of_the_same_documents(sample):
    with Index.temporary() as new:
        new.add_documents(DOCUMENTS.items())
        assert answers(sample) == answers(new)
    assert all(found(sample, query) for query in QUERIES)
    assert found(sample, "replaced") == found(sample, "removed") == []


@pytest.mark.parametrize("format", range(2, FORMAT_VERSION + 1), ids="format-{}".format)
@pytest.mark.parametrize("query", ["red shirts", "godel year:1930..1935", "搜索"])
def test_find_reads_it_like_a_new_index(sample, query):
    with Index.temporary() as new:
        new.add_documents(DOCUMENTS.items())
        got, due = (
            [(record.file, record.dewey, record.title, record.fields) for record in index.find(query)]
            for index in (sample, new)
        )
    assert got == due != []


@pytest.mark.parametrize("format", range(FIELDS.since, FORMAT_VERSION + 1), ids="format-{}".format)
def test_it_has_its_settings_and_the_values_of_its_fields(sample):
    kept = sample.configure()
    assert {"dates": kept.dates, "decimal": kept.decimal} == STYLES
    answer = sample.find("*", sort="name:desc", facets=["year"])
    assert [record.file for record in answer] == ["shirt", "scarf", "paper"]
    assert answer.to_dict()["facets"]["year"]["values"] == [{"value": 1931, "count": 1}]


def test_it_can_be_written(sample, format):
    sample.add_documents([("scarf", {"colour": "red"}), ("hat", {"colour": "red"})])
    assert sample.remove("paper") == 1
    assert found(sample, "red") == ["shirt", "shirt", "hat", "scarf"]
    assert found(sample, "blue") == found(sample, "godel") == []
    assert format_of(sample) == format


@pytest.mark.parametrize("format", [2])
def test_all_its_records_can_be_listed_and_counted(sample):
    with sample._store.snapshot(None, Budget()) as snapshot:
        every = snapshot.best_records(RecordQuery(()), range(100))
        first = snapshot.best_records(RecordQuery(()), range(1), [], tallies=[])
    assert list(dict.fromkeys(record.file for record in every.records)) == ["paper", "shirt", "scarf"]
    assert (
        (first.matched, first.matched_is_exact) == (first.counts.records, True) == (len(every.records), True)
    )
    assert [record.root for record in first.records] == [every.records[0].root]
