"""Searches, writers and drops at the same time."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from cohesive_es import Index, NotFoundError, StoreError
from cohesive_es.writing import job
from tests.support.permissions import ReadOnly
from tests.support.remote import found


def version(word):
    """With `small_batches`, this is stored in several parts."""
    return f"<r>{f'<p>common {word}</p>' * 20}</r>".encode()


def together(*calls):
    barrier = threading.Barrier(len(calls))
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(lambda call: (barrier.wait(), call())[1], calls))


@contextmanager
def in_the_middle_of_a_write(index, monkeypatch):
    """Holds a write of the document `slow` before its last part. Gives the write's future."""
    reached, resume, read_object = threading.Event(), threading.Event(), job.read_object

    def read_slowly(document, sink):
        if document != "slow":
            yield from read_object(document, sink)
            return
        for _ in range(3):
            yield from read_object({"p": ["slow"] * 20}, sink)
            yield
        reached.set()
        resume.wait()

    monkeypatch.setattr(job, "read_object", read_slowly)
    with ThreadPoolExecutor(1) as pool:
        write = pool.submit(index.add_documents, [("slow", "slow")])
        try:
            assert reached.wait(60), write.result()
            yield write
        finally:
            resume.set()


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("shares_the_object", [True, False])
@pytest.mark.slow
def test_a_search_during_writes_sees_one_version(open_index, shares_the_object):
    writer = open_index()
    reader = writer if shares_the_object else open_index()
    writer.add_documents([("doc", version("v0"))])
    with ThreadPoolExecutor(1) as pool:
        writes = pool.submit(lambda: [writer.add_documents([("doc", version(f"v{n}"))]) for n in range(1, 7)])
        seen, is_last = [], False
        while not is_last:
            is_last = writes.done()
            hits = reader.search("common", limit=None)
            assert len(hits) == 20
            [word] = {hit.snippet.split()[-1] for hit in hits}
            seen.append(word)
    assert seen == sorted(seen)
    assert seen[-1] == "v6"


@pytest.mark.parametrize("shares_the_object", [True, False])
@pytest.mark.slow
def test_threads_that_all_create_the_index_all_succeed(open_index, shares_the_object):
    index = open_index()
    writers = {name: index if shares_the_object else open_index() for name in "abcd"}
    together(
        *(
            lambda name=name: writers[name].add_documents([(name, {"own": 1}), ("same", {"by": name})])
            for name in writers
        )
    )
    assert found(index, "own") == list("abcd")
    assert found(index, "by") == ["same"]


def test_creating_an_embedded_index_is_safe_in_every_order():
    for turn in range(40):
        indexes = [Index.open(f"race-{turn}") for _ in range(3)]
        together(*(index.add for index in indexes))
        for index in indexes:
            with index:
                assert index.list() == []


@pytest.mark.slow
def test_processes_that_both_create_the_index_both_succeed(request, index, index_name, tmp_path):
    command = [sys.executable, "-m", "cohesive_es", "index", "--index", index_name]
    if request.node.callspec.params["open_index"] != "embedded":
        command += ["--url", request.getfixturevalue("server_url")]
    paths = [tmp_path / "a.xml", tmp_path / "b.xml"]
    for path in paths:
        path.write_text("<r>word</r>")
    runs = [subprocess.Popen([*command, path]) for path in paths]
    assert [run.wait() for run in runs] == [0, 0]
    assert found(index, "word") == list(map(str, paths))


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize(
    ("open_index", "intrude"),
    [
        pytest.param("embedded", lambda index: index.add_documents([("late", {})]), id="embedded-write"),
        pytest.param("embedded", Index.drop, id="embedded-drop"),
        pytest.param("elasticsearch", Index.drop, id="elasticsearch-drop"),
    ],
    indirect=["open_index"],
)
def test_a_long_write_refuses_others_and_goes_on(open_index, monkeypatch, tune, intrude):
    tune(writer_patience=0.3)
    index = open_index()
    with in_the_middle_of_a_write(index, monkeypatch) as write:
        for other in (index, open_index()):
            with pytest.raises(StoreError, match=r"another (writer|thread) .* try again"):
                intrude(other)
            assert found(other, "slow") == []
    assert write.result().indexed == 1
    assert found(index, "slow") == ["slow"] * 60


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("open_index", ["elasticsearch"], indirect=True)
@pytest.mark.slow
def test_on_a_cluster_a_long_write_holds_up_no_other(open_index, monkeypatch):
    index = open_index()
    with in_the_middle_of_a_write(index, monkeypatch):
        for other in (index, open_index()):
            other.add_documents(
                [("late", {"a": "quick"}), ("gone", {"a": "quick"}), ("slow", {"a": "quick"})]
            )
            assert other.remove("gone") == 1
            assert (found(other, "quick"), found(other, "slow")) == (["late", "slow"], [])
    assert (found(index, "quick"), found(index, "slow")) == (["late"], ["slow"] * 60)


@pytest.mark.usefixtures("small_batches")
def test_a_drop_waits_for_a_write(open_index, monkeypatch):
    index = open_index()
    with ThreadPoolExecutor(1) as pool, in_the_middle_of_a_write(index, monkeypatch):
        drop = pool.submit(open_index().drop)
    drop.result()
    with pytest.raises(NotFoundError):
        index.list()


def test_an_embedded_write_says_if_its_index_was_dropped():
    def documents():
        Index.open().drop()
        yield "lost", {}

    with Index.open() as index, pytest.raises(StoreError, match="deleted during this write"):
        index.add_documents(documents())


def test_an_open_index_follows_a_drop_and_a_new_index(open_index):
    reader, writer = open_index(), open_index()
    writer.add_documents([("old", {"a": "word"})])
    assert found(reader, "word") == ["old"]
    writer.drop()
    writer.add_documents([("new", {"b": {"c": "word"}})])
    assert found(reader, "word") == ["new"]
    writer.drop()
    with pytest.raises(NotFoundError):
        reader.search("word")


def test_a_reader_that_may_not_write_the_folder_sees_later_writes(home):
    def write(name):
        with Index.open() as writer:
            writer.add_documents([(name, {"a": "word"})])

    write("first")
    with Index.open() as index:
        reader = ReadOnly(index, home, to_files=True)
        assert found(reader, "word") == ["first"]
        write("second")
        assert found(reader, "word") == ["first", "second"]
