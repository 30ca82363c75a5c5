"""What cohesive-es did not create, it neither writes nor drops."""

import sqlite3
from contextlib import closing

import pytest

from cohesive_es import Index, StoreError


def assert_refused(index, message):
    for call in (
        lambda: index.add_documents([("a", {})]),
        lambda: index.remove("a"),
        lambda: index.search("word"),
        index.drop,
    ):
        with pytest.raises(StoreError, match=message):
            call()


def assert_only_read(proxy):
    assert {request.method for request in proxy.requests} == {"GET"}


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_database_of_another_program(home, journal):
    path = home / "theirs.cohesive"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"PRAGMA journal_mode = {journal}; CREATE TABLE files (name)")
    content = path.read_bytes()
    assert_refused(Index.open("theirs"), "not a cohesive-es index; choose another")
    assert path.read_bytes() == content
    assert list(home.iterdir()) == [path]


@pytest.mark.parametrize("content", [b"Some notes.\n", b"Many notes.\n" * 1_000], ids=len)
def test_a_file_that_is_no_database(home, content):
    path = home / "theirs.cohesive"
    path.write_bytes(content)
    assert_refused(Index.open("theirs"), "is not an index")
    assert path.read_bytes() == content


def test_a_folder_in_place_of_the_file(home):
    (home / "theirs.cohesive").mkdir()
    assert_refused(Index.open("theirs"), "cannot use")


def test_a_file_in_place_of_the_folder(home):
    (home / "file").touch()
    assert_refused(Index.open(home=home / "file"), "set COHESIVE_ES_HOME")


@pytest.mark.parametrize("meta", [{}, {"product": "another"}])
def test_an_index_of_the_application(proxied, proxy, raw, meta):
    raw.request("PUT", "", {"mappings": {"_meta": meta}})
    assert_refused(proxied, "did not create")
    assert_only_read(proxy)


def test_an_alias_of_an_index_of_the_application(proxied_client, proxy, raw):
    raw.request("PUT", "", {"aliases": {f"{raw.name}-alias": {}}})
    assert_refused(
        Index.open(f"{raw.name}-alias", client=proxied_client), "did not create, or an alias of one"
    )
    assert_only_read(proxy)


def test_an_index_that_took_the_place_of_ours_while_that_was_open(direct, raw):
    direct.add_documents([("a", {"b": "word"})])
    raw.request("DELETE")
    raw.put({"theirs": {"b": "word"}})
    assert_refused(direct, "did not create")
    assert raw.count() == 1
