"""The write-ahead log stays short while searches overlap."""

import sqlite3
import threading
import time
from contextlib import closing, contextmanager
from random import Random

from cohesive_es import Index
from cohesive_es.stores.embedded.file.log import LOG_BYTES
from tests.support.remote import found


def update(index, home, turn):
    """Write about a tenth of `LOG_BYTES`, and return the size of the log."""
    label = "x" + Random(turn).randbytes(LOG_BYTES // 60).hex()
    index.add_documents([("d", {"a": f"turn{turn}", "b": label + " " + label[::-1]})])
    return (home / "cohesive.cohesive-wal").stat().st_size


def begin_reading(home):
    database = sqlite3.connect(home / "cohesive.cohesive", isolation_level=None, check_same_thread=False)
    database.execute("BEGIN")
    database.execute("SELECT * FROM meta").fetchall()
    return database


@contextmanager
def overlapping_readers(home):
    """Each begins before the last has ended, so there is no moment without one."""
    done = threading.Event()

    def relay(reader):
        while not done.wait(0.02):
            with closing(reader):
                reader = begin_reading(home)
        reader.close()

    thread = threading.Thread(target=relay, args=[begin_reading(home)])
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_overlapping_readers_do_not_make_it_grow(home):
    with Index.open() as index:
        update(index, home, 0)
        with overlapping_readers(home):
            sizes = [update(index, home, turn) for turn in range(40)]
        assert LOG_BYTES / 2 < max(sizes) < 2 * LOG_BYTES
        assert found(index, "turn39") == ["d"]


def test_one_endless_reader_holds_up_few_writes_and_the_log_shrinks_after_it(home, monkeypatch):
    waiting, sleep = set(), time.sleep
    with Index.open() as index:
        size, turn = update(index, home, 0), 0
        monkeypatch.setattr(time, "sleep", lambda seconds: (waiting.add(turn), sleep(seconds)))
        with closing(begin_reading(home)):
            while size < 1.6 * LOG_BYTES:
                size = update(index, home, turn := turn + 1)
        assert len(waiting) == 1
        assert min(update(index, home, turn) for turn in range(3)) < LOG_BYTES / 2
