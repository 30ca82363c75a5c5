"""A reader that may not write the index, while its owner does."""

import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from cohesive_es import Index, StoreError
from cohesive_es.stores.embedded.file.database import uri_of
from cohesive_es.stores.embedded.read.snapshot import EmbeddedSnapshot
from cohesive_es.stores.embedded.store import default_home
from tests.support.permissions import ReadOnly, write_access
from tests.support.remote import found


def write(word, count=300):
    """Write as the owner, who comes and goes."""
    with write_access(default_home(), to_files=True, to_folder=True), Index.open() as owner:
        owner.add_documents((f"d{n}", {"a": f"common {word} {word}{n}"}) for n in range(count))


@pytest.fixture
def reader(empty_file, home):
    write("old")
    with Index.open() as index:
        yield ReadOnly(index, home)


def interrupt(monkeypatch, method, work, times=1):
    original, turns = getattr(EmbeddedSnapshot, method), iter(range(times))

    def interrupted(*arguments, **options):
        if next(turns, None) is not None:
            work()
        return original(*arguments, **options)

    monkeypatch.setattr(EmbeddedSnapshot, method, interrupted)


@pytest.mark.parametrize(("to_files", "to_folder"), [(False, False), (False, True), (True, False)])
def test_it_leaves_no_file_behind_whatever_os_access_says(empty_file, home, monkeypatch, to_files, to_folder):
    write("old")
    monkeypatch.setattr("os.access", lambda *_, **__: True)  # As on Windows.
    with Index.open() as index:
        assert found(ReadOnly(index, home, to_files=to_files, to_folder=to_folder), "old7") == ["d7"]
        assert list(home.iterdir()) == [empty_file]


@pytest.mark.parametrize("method", ["single_nodes", "read"])
def test_a_write_during_a_search_makes_it_start_again(reader, monkeypatch, method):
    interrupt(monkeypatch, method, lambda: write("new", 400))
    hits = reader.search("common", limit=None)
    assert [hit.snippet.split()[-2] for hit in hits] == ["new"] * 400


def test_writes_without_end_are_named(reader, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    interrupt(monkeypatch, "read", lambda: write("new", 1), times=1_000)
    with pytest.raises(StoreError, match=r"kept changing .* try again"):
        reader.search("common")


def test_it_may_not_write(reader):
    for call in (lambda: reader.remove("d1"), lambda: reader.add_documents([("a", {})])):
        with pytest.raises(StoreError, match="check its permissions"):
            call()
    assert found(reader, "old1") == ["d1"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\my data\a.cohesive"), "file:////server/share/my%20data/a.cohesive"),
        (PureWindowsPath(r"C:\data\a.cohesive"), "file:///C:/data/a.cohesive"),
        (PurePosixPath("/a?b#c%d/é.cohesive"), "file:///a%3Fb%23c%25d/%C3%A9.cohesive"),
    ],
)
def test_a_path_gives_a_uri_without_a_host(path, uri):
    assert uri_of(path) == uri


def test_sqlite_opens_such_a_uri(tmp_path):
    with closing(sqlite3.connect(uri_of(PurePosixPath(f"/{tmp_path}/a?b")), uri=True)) as database:
        database.execute("CREATE TABLE t (a)")
    assert (tmp_path / "a?b").exists()
