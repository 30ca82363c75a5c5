"""An index of format 1 before, during and after `upgrade`."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from cohesive_base.formats import FORMAT_VERSION
from cohesive_es import CohesiveError, Index, NotFoundError, StoreError
from cohesive_es.engine.budget import Budget
from cohesive_es.writing import job
from cohesive_indexer.trees.batch import FileInfo
from tests.stores.contract import corpus
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import answers, format_of
from tests.support.permissions import ReadOnly
from tests.support.remote import found

embedded_only = pytest.mark.parametrize("open_index", ["embedded"], indirect=True)


def entries(index):
    with index._store.snapshot(None, Budget()) as snapshot:
        return list(snapshot.listing())


def titles(index):
    return [(record.file, record.dewey, record.title) for record in index.find("red shirts")]


@contextmanager
def in_the_middle_of_an_upgrade(index, tune):
    """Holds it once a batch is stored. Gives its future."""
    reached, resume = threading.Event(), threading.Event()

    def progress(report):
        if report.nodes:
            reached.set()
            resume.wait()

    tune(progress_seconds=-1)
    with ThreadPoolExecutor(1) as pool:
        upgrade = pool.submit(index.upgrade, progress=progress)
        try:
            assert reached.wait(60), upgrade.result()
            yield upgrade
        finally:
            resume.set()
    upgrade.result()


def test_it_gives_the_index_that_the_documents_would(sample, open_index):
    other, reports = open_index(), []
    before = answers(other)
    with pytest.raises(CohesiveError, match="cohesive-es upgrade"):
        titles(other)
    report = sample.upgrade(progress=reports.append)
    assert (report.indexed, report.nodes) == (len(DOCUMENTS), sample.stats().nodes)
    assert reports[-1].nodes == reports[-1].nodes_total == report.nodes
    with Index.temporary() as new:
        new.add_documents(DOCUMENTS.items())
        for index in (sample, other):
            assert titles(index) == titles(new) != []
            assert format_of(index) == FORMAT_VERSION
            assert answers(index) == before == answers(new)
            assert index.stats() == new.stats()
    assert sample.upgrade().indexed == 0
    other.add_documents([("hat", {"colour": "blue"})])
    assert found(sample, "blue") == ["hat", "scarf"]


def test_an_emptied_index_is_upgraded_and_an_absent_one_is_not_made(sample, open_index):
    sample.remove(DOCUMENTS)
    sample.upgrade()
    assert (format_of(sample), sample.list()) == (FORMAT_VERSION, [])
    with pytest.raises(NotFoundError):
        open_index("-absent").upgrade()


@pytest.mark.usefixtures("small_chunks")
def test_files_that_were_stored_in_parts_keep_every_node(sample):
    sample.add_documents(list(corpus.DOCUMENTS.items())[:6])
    queries = ["a b", "(c d) e", "p:a"]
    before = answers(sample, queries), sample.search("a e", containers=True, limit=None).total
    sample.upgrade()
    assert (answers(sample, queries), sample.search("a e", containers=True, limit=None).total) == before


def test_it_needs_no_source_and_files_are_read_again_afterwards(sample, tmp_path):
    gone, kept = tmp_path / "gone.xml", tmp_path / "kept.xml"
    for path in (gone, kept):
        path.write_text("<r>\n<p>word</p></r>")
    sample.add(gone, kept)
    gone.unlink()
    assert sample.add(kept).unchanged == 1
    sample.upgrade()
    assert [(hit.file, hit.line) for hit in sample.search("word")] == [(str(gone), None), (str(kept), None)]
    assert (sample.add(kept).indexed, sample.add(kept).unchanged) == (1, 1)
    assert [hit.line for hit in sample.search("word")] == [None, 2]


def test_ids_and_origins_are_kept(sample):
    files = [FileInfo("7", "1:4", "id:products"), FileInfo("/data/a.zip/b.json", "9", "/data/a.zip")]
    with sample._store.writer(create=False) as writer:
        readers = [(file, lambda sink: job.read_object({"a": "word"}, sink)) for file in files]
        list(writer.load(job.batches(readers, writer.tuning.batch_weight, writer.format)))
    before = entries(sample)
    assert {entry.origin for entry in before} == {"id:", "id:products", "/data/a.zip"}
    sample.upgrade()
    assert entries(sample) == [entry._replace(stamp="") for entry in before]


def test_searches_go_on_and_writers_are_kept_out(sample, open_index, tune):
    tune(writer_patience=0.3)
    other = open_index()
    before = answers(other)
    with in_the_middle_of_an_upgrade(sample, tune):
        for index in (sample, other, open_index()):
            assert (answers(index), format_of(index)) == (before, 1)
        for intrude in (lambda: other.add_documents([("late", {})]), other.upgrade):
            with pytest.raises(StoreError, match=r"another (writer|thread) .* try again"):
                intrude()
    assert (answers(other), format_of(other)) == (before, FORMAT_VERSION)


def test_a_writer_that_waited_writes_the_new_format(sample, open_index, tune):
    other = open_index()
    other.add_documents([("hat", {"colour": "green"})])
    with ThreadPoolExecutor(1) as pool, in_the_middle_of_an_upgrade(sample, tune):
        write = pool.submit(other.add_documents, [("sock", "<r>\n<p>green</p></r>")])
        with pytest.raises(TimeoutError):
            write.result(0.2)
    write.result()
    assert [(hit.file, hit.line) for hit in sample.search("green")] == [("hat", None), ("sock", 2)]


@embedded_only
def test_a_writer_that_an_upgrade_overtook_says_so(sample, open_index):
    def documents():
        open_index().upgrade()
        yield "late", {}

    with pytest.raises(StoreError, match="upgraded during this write; run this again"):
        sample.add_documents(documents())
    assert [file.name for file in sample.list()] == sorted(DOCUMENTS)


@pytest.mark.usefixtures("small_batches")
def test_an_interruption_leaves_format_1(sample, tune):
    def interrupt(report):
        if report.nodes:
            raise KeyboardInterrupt

    before = answers(sample)
    tune(progress_seconds=-1)
    with pytest.raises(KeyboardInterrupt):
        sample.upgrade(progress=interrupt)
    assert (answers(sample), format_of(sample)) == (before, 1)
    sample.add_documents([("hat", {"colour": "blue"})])
    sample.upgrade()
    assert found(sample, "blue") == ["hat", "scarf"]


@embedded_only
def test_the_space_of_format_1_is_given_back(sample, open_index, home):
    documents = [(f"d{n}", {"a": f"word{n} other{n}"}) for n in range(3_000)]
    sample.add_documents(documents)
    sample.upgrade()
    with open_index("-new") as new:
        new.add_documents([*DOCUMENTS.items(), *documents])
    upgraded = sum(path.stat().st_size for path in home.iterdir() if "-new" not in path.name)
    assert upgraded < 1.3 * next(home.glob("*-new.cohesive")).stat().st_size


@embedded_only
def test_a_reader_without_write_access_reads_throughout(sample, open_index, home, monkeypatch, tune):
    reader = ReadOnly(open_index(), home)
    before = answers(reader)
    with pytest.raises(StoreError, match="check its permissions"):
        reader.upgrade()
    with in_the_middle_of_an_upgrade(sample, tune):
        assert (answers(reader), format_of(reader)) == (before, 1)
    sample.close()
    assert (answers(reader), format_of(reader)) == (before, FORMAT_VERSION)
    reader.close()
