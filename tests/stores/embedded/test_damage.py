"""An index that is damaged, or that a later release wrote."""

import re
import sqlite3
from contextlib import closing, suppress
from random import Random

import pytest

from cohesive_es import Index, NotFoundError, StoreError
from tests.stores.formats.samples import empty_of_format_1


def find(index):
    return list(index.find("ada 7", limit=3))


CALLS = [
    lambda index: index.search("(ada stone) paper", limit=None),
    lambda index: index.search("stone", ids=["d1", "d2"]),
    lambda index: index.search("title:paper ada", containers=True),
    lambda index: index.search("sto* 31"),
    lambda index: index.show("d3"),
    lambda index: index.show("d29"),
    Index.list,
    Index.stats,
]


@pytest.fixture
def format():
    return 2


@pytest.fixture
def path(home, format):
    """An embedded index of several segments, one with a replaced document."""
    if format == 1:
        empty_of_format_1(home, "cohesive")
    with Index.open() as index:
        for numbers in (range(30), range(28, 34)):
            index.add_documents((f"d{n}", {"author": "Ada Stone", "title": f"Paper {n}"}) for n in numbers)
    return home / "cohesive.cohesive"


def outcomes(calls=CALLS):
    """What each call returns, or None for a `StoreError`."""
    results = [None] * len(calls)
    with Index.open() as index:
        for number, call in enumerate(calls):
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
@pytest.mark.parametrize("format", [1, 2])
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


def places_of(path, table):
    with closing(sqlite3.connect(path)) as database:
        sql = "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        page, size = database.execute(sql, [table]).fetchone()
    return range((page - 1) * size, page * size)


def assert_right_or_refused(calls, path, places, count):
    right, noticed = outcomes(calls), 0
    assert all(right)
    for at in flipped(path, places, count):
        results = outcomes(calls)
        assert all(result in (None, due) for result, due in zip(results, right, strict=True)), at
        noticed += None in results
    assert noticed


@pytest.mark.parametrize("part", ["header", "schema", "meta", "segments", "files", "pages", "anywhere"])
def test_a_flipped_bit_never_gives_a_wrong_answer(path, part):
    """`pages` has all that `nodes`, `texts`, `tables` and `words` have in format 1."""
    whole = {"header": range(100), "schema": range(100, 4_096), "anywhere": range(path.stat().st_size)}
    assert_right_or_refused([*CALLS, find], path, whole.get(part) or places_of(path, part), 40)


@pytest.mark.parametrize("format", [1])
@pytest.mark.parametrize("table", ["nodes", "texts", "tables"])
def test_a_flipped_bit_in_a_block_of_format_1_never_gives_a_wrong_answer(path, table):
    assert_right_or_refused(CALLS, path, places_of(path, table), 30)


@pytest.mark.parametrize("format", [1])
@pytest.mark.slow
def test_a_flipped_bit_anywhere_in_format_1_raises_only_our_errors(path):
    noticed = 0
    for _ in flipped(path, range(path.stat().st_size), 250):
        with suppress(NotFoundError):  # Its file names have no checksum.
            noticed += None in outcomes()
        with Index.open() as index, suppress(StoreError):
            index.add_documents((f"d{n}", {}) for n in range(20))
    assert noticed


def test_a_write_never_hides_damage(path):
    def write():
        with Index.open() as index, suppress(StoreError):
            index.add_documents((f"d{n}", {"author": "Ada"}) for n in range(4, 24))
            return True

    whole, before = path.read_bytes(), outcomes()
    assert write()
    after = outcomes()
    path.write_bytes(whole)
    for at in flipped(path, range(len(whole)), 60):
        right = after if write() else before
        assert all(result in (None, due) for result, due in zip(outcomes(), right, strict=True)), at


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM files WHERE name = 'd3'",
        "UPDATE files SET name = 'd3x' WHERE name = 'd3'",
        "DELETE FROM files",
        "DELETE FROM segments WHERE id = 2",
        "UPDATE segments SET dead = x''",
        "DELETE FROM pages WHERE id = (SELECT min(id) FROM pages)",
        "REPLACE INTO pages SELECT 1 << 24, checksum, data FROM pages WHERE id = 2 << 24",
        "DELETE FROM meta",
    ],
)
def test_a_row_that_is_lost_or_misplaced_is_noticed(path, change):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(change)
    with Index.open() as index:
        for call in (lambda: index.show("d3"), index.stats):
            with pytest.raises(StoreError, match="is damaged"):
                call()


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize(
    ("code", "message", "advice"),
    [
        (sqlite3.SQLITE_ERROR, "invalid uri authority: server", "try again"),
        (sqlite3.SQLITE_ERROR, "no such table: json_each", "try again"),
        (sqlite3.SQLITE_PROTOCOL, "locking protocol", "network file system"),
        (sqlite3.SQLITE_IOERR_SHMMAP, "disk I/O error", "network file system"),
        (sqlite3.SQLITE_NOMEM, "out of memory", "free some memory"),
    ],
)
def test_other_trouble_is_not_called_damage(monkeypatch, code, message, advice):
    def connect(*_, **__):
        error = sqlite3.OperationalError(message)
        error.sqlite_errorcode = code
        raise error

    monkeypatch.setattr(sqlite3, "connect", connect)
    with pytest.raises(StoreError, match=advice) as raised:
        Index.open().search("stone")
    assert not re.search("damaged|delete", str(raised.value))


@pytest.mark.parametrize("format", [1, 2])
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
        assert_unusable(index, rf"{kind} version 99.*only up to version \d+; install a later cohesive-es")
        assert_can_start_again(index)
