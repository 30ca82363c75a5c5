"""On a full disk an index can still be searched and dropped."""

import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import os, re
from contextlib import suppress
from itertools import count
from pathlib import Path
from cohesive_es import Index, StoreError

home = Path(os.environ["COHESIVE_ES_HOME"])

def fill_the_space():
    with suppress(OSError), open(home / "filler", "wb", buffering=0) as filler:
        while True:
            filler.write(bytes(4_096))

def use_up_the_inodes():
    with suppress(OSError):
        for number in count():
            (home / f"filler{number}").touch()

def free():
    for path in home.glob("filler*"):
        path.unlink()

def add(index, name):
    index.add_documents([(name, {"a": "word"})])

def names(index):
    assert len(index.find("word")) == len(index.search("word"))
    return sorted(hit.file for hit in index.search("word"))

def refused(call):
    try:
        call()
    except StoreError as error:
        return str(error)
    raise AssertionError("it was not refused")

with Index.open() as index:
    add(index, "a")
"""


@pytest.fixture
def on_a_small_disk(home):
    """Runs a program for which `home` is a file system of 2 MB, which nothing else can see."""
    mount = 'mount -t tmpfs -o size=2m,nr_inodes=50 none "$COHESIVE_ES_HOME" && exec "$@"'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    try:
        subprocess.run([*command, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("no file system can be mounted here")

    def run(scene):
        program = [sys.executable, "-c", PRELUDE + textwrap.dedent(scene)]
        done = subprocess.run([*command, *program], capture_output=True, text=True, timeout=60, check=False)
        assert (done.returncode, done.stderr) == (0, "")

    return run


@pytest.mark.parametrize("fill", ["fill_the_space", "use_up_the_inodes"])
def test_it_is_searched_and_dropped_and_written_once_there_is_room(on_a_small_disk, fill):
    on_a_small_disk(f"""
        {fill}()
        assert names(index) == ["a"]
        assert re.search("the disk (may be|is) full", refused(lambda: add(index, "b")))
        assert names(index) == ["a"]
        free()
        add(index, "c")
        assert names(index) == ["a", "c"]
        index.close()
        {fill}()
        index.drop()
        assert not list(home.glob("cohesive*"))
    """)


def test_the_writes_in_the_log_of_a_crash_are_found(on_a_small_disk):
    on_a_small_disk("""
        if not os.fork():
            add(index, "b")
            os._exit(0)
        os.wait()
        (home / "cohesive.cohesive-shm").unlink()
        fill_the_space()
        assert names(index) == ["a", "b"]
        index.drop()
        assert not list(home.glob("cohesive*"))
    """)


def test_a_write_that_fills_the_disk_gives_the_space_back(on_a_small_disk):
    on_a_small_disk("""
        other = Index.open()
        assert names(other) == ["a"]
        large = {"a": [os.urandom(500).hex() for _ in range(6_000)]}
        assert "the disk may be full" in refused(lambda: index.add_documents([("large", large)]))
        assert sum(path.stat().st_size for path in home.iterdir()) < 200_000
        assert names(index) == names(other) == ["a"]
    """)


def test_a_file_that_is_not_an_index_is_not_dropped(on_a_small_disk):
    on_a_small_disk("""
        import sqlite3
        foreign = sqlite3.connect(home / "other.cohesive")
        foreign.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (a)")
        foreign.close()
        fill_the_space()
        assert "not a cohesive-es index" in refused(Index.open("other").drop)
    """)
