"""Columns in the embedded store: across blocks, merges, formats and damage."""

import sqlite3
from collections import Counter
from contextlib import closing, suppress
from random import Random

import pytest

from cohesive_es import Index, StoreError
from cohesive_es.stores.embedded.formats.columns import columns_of
from cohesive_es.stores.formats import NeedsUpgrade
from cohesive_es.stores.protocols.records import Column, KeyRange, RecordQuery, SortKey, Tally
from cohesive_indexer.fields.field import Field
from tests.indexer.fields.test_naming import batch_of
from tests.stores.contract import columns_oracle as oracle
from tests.stores.contract.test_columns import assert_answered, assert_fields, places, snapshot_of
from tests.stores.formats.samples import copy_embedded

EVERY = RecordQuery(())
DOCUMENTS = oracle.documents(20)


def segments(home):
    with closing(sqlite3.connect(home / "cohesive.cohesive")) as connection:
        return connection.execute("SELECT count(*) FROM segments").fetchone()[0]


def assert_like_brute_force(index, records):
    asker = oracle.Asker(records, seed=0)
    with snapshot_of(index) as snapshot:
        assert_fields(snapshot, records, records)
        for sort_keys in (0, 1, 2) * 3:
            assert_answered(snapshot, records, asker.query(sort_keys), [range(50)], [asker.tally()])


@pytest.mark.parametrize("cache_bytes", [300_000_000, pytest.param(3_000, marks=pytest.mark.slow)])
def test_columns_survive_merges(home, monkeypatch, embedded_tuning, cache_bytes):
    embedded_tuning.cache_bytes = cache_bytes
    (truth := oracle.Truth()).watch(monkeypatch)
    with Index.open() as index:
        for document in DOCUMENTS + DOCUMENTS[2:18:5]:
            index.add_documents([document], record=oracle.RECORDS)
        assert segments(home) < len(DOCUMENTS) - 5
        assert_like_brute_force(index, truth.records())


def emptied(format, home):
    copy_embedded(format, home, "cohesive")
    index = Index.open()
    with snapshot_of(index) as snapshot:
        names = [entry.name for entry in snapshot.listing()]
    index.remove(names)
    return index


@pytest.mark.parametrize("format", [1, 2])
def test_an_upgrade_makes_the_columns(home, format):
    with emptied(format, home) as index:
        index.add_documents([("a", {"colour": "red"}), ("b", {"colour": "blue"}), ("c", {"colour": "red"})])
        index.upgrade()
        with snapshot_of(index) as snapshot:
            columns = [Column(field, "=f") for field in snapshot.fields(10)]
            query = RecordQuery((), order=[SortKey(columns, False)])
            ranked = snapshot.best_records(query, range(5), tallies=[Tally(columns, None)])
    assert [record.file for record in ranked.records] == ["b", "a", "c"]
    assert ranked.tallied == [([("blue", 1, 1), ("red", 2, 2)], 3, True)]


def test_format_2_lists_and_counts_all_records_and_refuses_keys(home, small_batches, monkeypatch):
    monkeypatch.setattr("cohesive_indexer.reading.limits.CHUNK", 8)
    with emptied(2, home) as index:
        index.add_documents([("z", f"<r>{'<p><t>red</t></p>' * 40}</r>"), ("a", "<p>blue</p>")], record="p")
        assert segments(home) > 2
        with snapshot_of(index) as snapshot:
            ranked = snapshot.best_records(EVERY, range(100), tallies=[])
            assert places(ranked) == [("z", (1,)), *(("z", (1, at + 1)) for at in range(40)), ("a", (1,))]
            assert snapshot.best_records(RecordQuery((), excluded=["red"]), range(0), tallies=[]).matched == 2
            with pytest.raises(NeedsUpgrade):
                snapshot.fields(10)
            with pytest.raises(NeedsUpgrade):
                snapshot.best_records(EVERY, range(1), tallies=[Tally([Column(Field("p", "t"), "=f")], 1)])


@pytest.mark.slow
def test_columns_of_many_blocks_in_several_segments():
    random, tag = Random(0), Column(Field("p", "t"), "=f")
    tags = [[f"k{random.randrange(200_000):x}" for _ in range(20)] for _ in range(3_600)]
    with Index.open() as index:
        for at in range(0, len(tags), 1_200):
            papers = ("".join(f"<t>{each}</t>" for each in some) for some in tags[at : at + 1_200])
            index.add_documents(
                [(str(at), "".join(["<r><p>", "</p><p>".join(papers), "</p></r>"]))], record="p"
            )
        with snapshot_of(index) as snapshot:

            def numbers(query, count):
                found = places(snapshot.best_records(query, range(count)))
                return [int(file) + dewey[1] - 1 for file, dewey in found]

            [tallied] = snapshot.best_records(EVERY, range(0), tallies=[Tally([tag], None)]).tallied
            values = Counter(each for some in tags for each in some)
            assert [(each.key, each.values) for each in tallied.keys] == sorted(values.items())
            highest = sorted(range(len(tags)), key=lambda at: max(tags[at]), reverse=True)
            assert numbers(RecordQuery((), order=[SortKey([tag], True)]), 99) == highest[:99]
            for first, last in (sorted(random.sample(tags[0], 2)) for _ in range(5)):
                query = RecordQuery((), [[KeyRange(tag, first, last)]])
                due = sum(any(first <= each <= last for each in some) for some in tags)
                assert snapshot.best_records(query, range(0), tallies=[]).matched == due
            for key in [each.key for each in tallied.keys[::1_500]]:
                due = [at for at, some in enumerate(tags) if key in some]
                assert numbers(RecordQuery((), [[KeyRange(tag, key, key)]]), 99) == due


def test_a_rare_field_takes_few_bytes():
    document = {"items": [{"map": {f"k{number}": number}} for number in range(3_000)]}
    tables, keys, holders = columns_of(batch_of(document, ("items",)))
    assert sum(len(data) for part in (tables, keys, holders) for data in part.values()) < 3_000 * 30


def test_damage_to_any_page_gives_the_right_columns_or_an_error(home):
    def tallies():
        with Index.open() as index, suppress(StoreError), snapshot_of(index) as snapshot:
            views = snapshot.views(snapshot.fields(1_000))
            wanted = [Tally([Column(field, view) for field in views for view in views[field]], None)]
            return views, snapshot.best_records(EVERY, range(0), tallies=wanted)

    with Index.open() as index:
        index.add_documents(DOCUMENTS, record=oracle.RECORDS)
    due, outcomes = tallies(), []
    with closing(sqlite3.connect(home / "cohesive.cohesive", isolation_level=None)) as connection:
        for key, data in connection.execute("SELECT id, data FROM pages").fetchall():
            connection.execute(
                "UPDATE pages SET data = ? WHERE id = ?", (data[:-1] + bytes([data[-1] ^ 1]), key)
            )
            outcomes.append(tallies())
            connection.execute("UPDATE pages SET data = ? WHERE id = ?", (data, key))
    assert due in outcomes
    assert None in outcomes
    assert all(each in (due, None) for each in outcomes)
