"""Whatever becomes of the child process, every batch is encoded once, in order."""

import os
import sys
import time
from dataclasses import replace
from functools import partial

import pytest

from cohesive_base.errors import InputError
from cohesive_indexer.encoding import worker
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches

[BATCH] = batches([(FileInfo("f"), partial(read_object, {"a": "b"}))], 100, 2)
PATIENCE = 60

always_in_a_child = partial(worker.encoded, worth_a_process=0)


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def encode(batch):
    print("noise", flush=True)
    return batch.part, os.getpid()


def die_in_a_child(parent, marker, batch):
    if os.getpid() != parent:
        marker.touch()
        os._exit(1)
    return batch.part


def until(done):
    """Numbered batches, till a few after `done()`."""
    deadline, part, more = time.monotonic() + PATIENCE, 0, 3
    while more := more - done():
        assert time.monotonic() < deadline
        yield replace(BATCH, part=part)
        part += 1
        time.sleep(0.01)


def test_the_child_works_although_python_prints_as_it_starts(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('hello', flush=True); print('again', end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    results = []
    results += always_in_a_child(until(lambda: any(pid != os.getpid() for _, pid in results)), encode)
    assert [part for part, _ in results] == list(range(len(results)))
    assert os.getpid() not in [pid for _, pid in results[-3:]]


def test_the_batch_of_a_child_that_dies_is_encoded_here(tmp_path):
    marker = tmp_path / "died"
    results = list(always_in_a_child(until(marker.exists), partial(die_in_a_child, os.getpid(), marker)))
    assert results == list(range(len(results)))


def finish(steps, marker, batch):
    """The first part waits for the marker."""
    while not batch.part and not marker.exists():
        time.sleep(0.01)
    return batch.part, steps


def test_this_process_begins_the_next_batch_while_the_child_is_busy(tmp_path):
    marker = tmp_path / "begun"

    def begin(batch):
        if batch.part:
            yield partial(finish, 1, marker)
            marker.touch()
            yield partial(finish, 2, marker)

    parts = [replace(BATCH, complete=False, part=part) for part in range(3)]
    first, queued, begun = always_in_a_child(parts, partial(finish, 0, marker), begin, start_seconds=PATIENCE)
    assert (first, queued, begun) == ((0, 0), (1, 0), (2, 2))


def repeat(batch):
    return batch.part, batch.texts[0] * 2


def test_batches_and_answers_that_no_pipe_holds_keep_their_order():
    parts = [replace(BATCH, complete=False, part=n, texts=[str(n) * 2_000_000, ""]) for n in range(6)]
    error = InputError("bad")
    assert list(always_in_a_child([*parts[:4], error, *parts[4:]], repeat, start_seconds=PATIENCE)) == [
        *map(repeat, parts[:4]),
        error,
        *map(repeat, parts[4:]),
    ]


def test_the_child_takes_the_first_part_of_a_large_file():
    [(_, process)] = always_in_a_child([replace(BATCH, complete=False)], encode, start_seconds=PATIENCE)
    assert process != os.getpid()


def test_this_process_encodes_the_last_part_of_a_large_file():
    parts = [replace(BATCH, complete=False), replace(BATCH, part=1, earlier_nodes=2)]
    results = always_in_a_child(parts, encode, start_seconds=PATIENCE)
    assert [(part, process == os.getpid()) for part, process in results] == [(0, False), (1, True)]


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("script", [None, "echo usage; exit 2", "exec cat", "exec sleep 600"])
def test_an_executable_that_is_not_python_does_no_harm(script, complete, tmp_path, monkeypatch):
    if script:
        (tmp_path / "python").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    error, first = InputError("bad"), replace(BATCH, complete=complete)
    encoded = always_in_a_child([first, error, BATCH], encode, start_seconds=0.1)
    assert list(encoded) == [(0, os.getpid()), error, (0, os.getpid())]
