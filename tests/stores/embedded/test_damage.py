"""An index that is damaged, or that a later release wrote."""

import sqlite3
from contextlib import closing, suppress
from random import Random

import pytest

from cohesive_es import Index, StoreError

CALLS = [
    lambda index: index.search("(ada stone) paper", limit=None),
    lambda index: index.search("stone", ids=["d1", "d2"]),
    lambda index: index.search("title:paper ada", containers=True),
    lambda index: index.show("d3"),
    Index.list,
    Index.stats,
]


@pytest.fixture
def path(home):
    """An embedded index of several segments, one with a replaced document."""
    with Index.open() as index:
        for numbers in (range(30), range(28, 34)):
            index.add_documents((f"d{n}", {"author": "Ada Stone", "title": f"Paper {n}"}) for n in numbers)
    return home / "cohesive.cohesive"


def outcomes():
    """What each call returns, or None for a `StoreError`."""
    results = [None] * len(CALLS)
    with Index.open() as index:
        for number, call in enumerate(CALLS):
            with suppress(StoreError):
                results[number] = call(index)
    return results


def assert_unusable(index, message):
    for call in (lambda: index.search("stone"), lambda: index.add_documents([("d1", {})])):
        with pytest.raises(StoreError, match=message):
            call()


def assert_can_start_again(index):
    index.drop()
    assert index.add_documents([("a", {})]).indexed == 1


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:200], lambda data: data[: len(data) // 2], lambda data: data[:100].ljust(len(data))],
    ids=["cut short", "cut in half", "overwritten"],
)
def test_a_ruined_file_is_named_and_can_be_dropped(path, damage):
    path.write_bytes(damage(path.read_bytes()))
    with Index.open() as index:
        assert_unusable(index, f"{path} is damaged.*index your files again")
        assert_can_start_again(index)


def flipped(path, places, count):
    """Yields with one bit of the file flipped, at each of some of these places that are in use."""
    whole, random = path.read_bytes(), Random(0)
    used = [at for at in places if whole[at]]
    for at in random.sample(used, min(count, len(used))):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << random.randrange(8)]) + whole[at + 1 :])
        yield at


def test_a_flipped_bit_anywhere_raises_nothing_but_a_store_error(path):
    noticed = 0
    for _ in flipped(path, range(path.stat().st_size), 250):
        noticed += None in outcomes()
        with Index.open() as index, suppress(StoreError):
            index.add_documents((f"d{n}", {}) for n in range(20))
    assert noticed


@pytest.mark.parametrize("table", ["nodes", "texts", "tables"])
def test_a_flipped_bit_in_a_block_never_gives_a_wrong_answer(path, table):
    with closing(sqlite3.connect(path)) as database:
        sql = "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        page, size = database.execute(sql, [table]).fetchone()
    right = outcomes()
    assert all(right)
    for at in flipped(path, range((page - 1) * size, page * size), 40):
        assert all(result in (None, due) for result, due in zip(outcomes(), right, strict=True)), at


@pytest.mark.usefixtures("path")
def test_an_error_of_the_application_is_not_blamed_on_the_index():
    with Index.open() as index, pytest.raises(KeyError, match="id"):
        index.add_documents((row["id"], row) for row in [{}])


@pytest.mark.parametrize(
    ("kind", "change"),
    [("format", "PRAGMA user_version = 99"), ("analyzer", "UPDATE meta SET analyzer = 99")],
)
def test_a_newer_file_names_both_versions(path, kind, change):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(change)
    with Index.open() as index:
        assert_unusable(index, rf"{kind} version 99.*only version \d+; upgrade cohesive-es")
        assert_can_start_again(index)


@pytest.mark.parametrize("kind", ["format", "analyzer"])
def test_a_newer_index_on_a_server_names_both_versions(direct, raw, kind):
    direct.add()
    direct.close()
    meta = raw.request("GET", "/_mapping")[raw.name]["mappings"]["_meta"]
    raw.request("PUT", "/_mapping", {"_meta": meta | {kind: 99}})
    assert_unusable(direct, rf"{kind} version 99.*only version \d+; upgrade cohesive-es")
    assert_can_start_again(direct)


@pytest.mark.parametrize(("method", "body"), [("DELETE", None), ("PUT", {"manifest": {"what": 1}})])
def test_an_index_on_a_server_without_its_manifest_is_damaged(direct, raw, method, body):
    direct.add_documents([("a", {"author": "Ada Stone"})])
    raw.request(method, "/_doc/manifest?refresh=true", body)
    assert_unusable(direct, "is damaged; drop it")
    assert_can_start_again(direct)
