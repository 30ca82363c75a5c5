"""An index that stays open while a backup takes its place."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from cohesive_base.formats import RECORDS
from cohesive_es import Index, NotFoundError
from tests.stores.formats.samples import format_of
from tests.support.permissions import ReadOnly
from tests.support.remote import found


def add(name, word):
    with Index.open() as index:
        index.add_documents([(name, {"text": f"common {word}"})])


def by_sqlite(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def by_renaming(source, target):
    shutil.copy2(source, target.with_suffix(".new")).replace(target)


def by_overwriting(source, target):
    """In another process, since closing a file gives up all the locks that a process has on it."""
    script = "import shutil, sys; shutil.copy2(*sys.argv[1:])"
    subprocess.run([sys.executable, "-S", "-c", script, source, target], check=True)


def by_dropping_and_copying(source, target):
    Index.open().drop()
    shutil.copy2(source, target)


def manifest(path):
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(f"SELECT * FROM {table}").fetchall() for table in ("meta", "segments")]


@pytest.fixture(params=[by_sqlite, by_renaming, by_overwriting, by_dropping_and_copying])
def restore(request):
    return request.param


@pytest.fixture(params=["owner", "read-only"])
def reader(request, home):
    with Index.open() as index:
        yield index if request.param == "owner" else ReadOnly(index, home)


def test_it_answers_from_what_was_written_after_the_restore(empty_file, tmp_path, restore, reader):
    """The two writes leave the same manifest, so nothing in the tables tells them apart."""
    add("base", "first")
    by_sqlite(empty_file, tmp_path / "backup")
    add("a", "apple")
    has_records, before = RECORDS.is_in(format_of(reader)), manifest(empty_file)
    for call in [reader.search, reader.find][: 1 + has_records]:
        assert [len(call(word)) for word in ("common", "apple", "berry")] == [2, 1, 0]

    restore(tmp_path / "backup", empty_file)
    add("b", "berry")

    assert manifest(empty_file) == before
    assert [found(reader, word) for word in ("common", "apple", "berry")] == [["b", "base"], [], ["b"]]
    assert [hit.snippet for hit in reader.search("common", ids=["b"])] == ["text: common berry"]
    assert reader.show("b")[-1].text == "common berry"
    with pytest.raises(NotFoundError):
        reader.show("a")
    if has_records:
        assert [[each.file for each in reader.find(word)] for word in ("apple", "berry")] == [[], ["b"]]


@pytest.mark.slow
def test_a_backup_that_is_larger_than_the_index_has_become(home, tmp_path, restore, reader):
    path, names = home / "cohesive.cohesive", [f"d{n}" for n in range(2_000)]
    with Index.open() as owner:
        owner.add_documents((name, {"text": f"common {name}"}) for name in names)
    by_sqlite(path, tmp_path / "backup")
    assert found(reader, "d7") == ["d7"]
    with Index.open() as owner:
        owner.remove(names)
    assert found(reader, "d7") == []
    restore(tmp_path / "backup", path)
    assert found(reader, "d7") == ["d7"]


def test_the_index_that_writes_may_stay_open_too(empty_file, tmp_path):
    with Index.open() as index:
        by_sqlite(empty_file, tmp_path / "backup")
        for name, word in [("a", "apple"), ("b", "berry")]:
            by_sqlite(tmp_path / "backup", empty_file)
            index.add_documents([(name, {"text": f"common {word}"})])
            assert [hit.snippet for hit in index.search("common", ids=[name])] == [f"text: common {word}"]
