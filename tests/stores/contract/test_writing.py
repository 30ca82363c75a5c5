"""Adding, replacing and removing files and documents."""

import uuid
import zipfile
from pathlib import Path
from random import Random
from string import ascii_lowercase

import pytest
from lxml import etree

from cohesive_es import File, Index, NotFoundError, PartialFailure, UsageError
from tests.stores.contract.corpus import files, places
from tests.support import samples


def names(index):
    return [file.name for file in index.list()]


def base_names(index):
    return [Path(name).name for name in names(index)]


def state(index):
    """All that can be seen of an index."""
    return {
        "list": index.list(),
        "stats": index.stats(),
        "show": [index.show(name) for name in names(index)[:3]],
        "search": [
            index.search(query, limit=None, containers=containers)
            for query, containers in [("a (b c)", False), ("d e", True), ("mark*", True), ("markx", False)]
        ],
    }


@pytest.mark.parametrize("layout", ["whole", pytest.param("cut", marks=pytest.mark.thorough)])
def test_after_any_writes_an_index_equals_a_fresh_one(request, index, layout):
    """So many small writes make the embedded store merge segments, and rewrite those that are half dead."""
    if layout == "cut":
        request.getfixturevalue("small_chunks")
    random, held = Random(layout), {}
    for step in range(1, 21):
        chosen = random.choices(ascii_lowercase, k=random.randint(2, 3))
        if step % 4 == 0:
            assert index.remove(chosen) == len(held.keys() & chosen)
            held = {name: xml for name, xml in held.items() if name not in chosen}
        else:
            marks = (f"mark{random.randrange(40)}" for _ in chosen)
            documents = [f"<{mark}>{samples.document(random, 6)}</{mark}>" for mark in marks]
            index.add_documents(zip(chosen, documents, strict=True))
            held |= zip(chosen, documents, strict=True)
        if step % 10 == 0:
            with Index.temporary() as fresh:
                fresh.add_documents(held.items())
                assert state(index) == state(fresh)
    assert index.remove(held) == len(held)
    with Index.temporary() as empty:
        assert state(index) == state(empty)


def test_a_document_is_a_dict_bytes_text_or_an_element(index):
    root = etree.fromstring("<r><t>café</t>tail</r>")
    latin = "<?xml version='1.0' encoding='latin1'?><t>café</t>".encode("latin1")
    documents = {"bytes": latin, "dict": {"t": "café"}, "element": root[0], "text": "<t>café</t>"}
    report = index.add_documents(documents.items())
    assert (report.indexed, report.nodes, report.failures) == (4, 5, ())
    assert {hit.file: hit.snippet for hit in index.search("cafe")} == dict.fromkeys(documents, "t: café")
    assert not index.search("tail")


def test_the_same_id_replaces_also_within_one_call(index):
    index.add_documents([(1, {"v": "first"}), (2, {"v": "other"}), ("1", {"v": "second"})])
    assert [hit.snippet for hit in index.search("v")] == ["v: second", "v: other"]
    index.add_documents([(1, "<v>third</v>")])
    assert [hit.snippet for hit in index.search("v")] == ["v: other", "v: third"]
    assert index.list() == [File("1", 1), File("2", 2)]


def test_any_text_is_an_id(index):
    odd = [
        "*",
        "a*",
        "a,b",
        "a/b",
        "../a",
        "_id",
        '"',
        "'; --",
        "%",
        " ",
        "a\nb",
        "\\",
        "é",
        "e\u0301",
        "manifest",
    ]
    ids = [*odd, "\U0001f333" * 4096, 7, uuid.UUID(int=7)]
    index.add_documents((name, {"k": "v"}) for name in ids)
    assert files(index.search("v", limit=None)) == names(index) == sorted(map(str, ids))
    assert files(index.search("v", ids=["*", "%", "é"])) == ["%", "*", "é"]
    assert index.remove("*", "%", *ids[-3:]) == 5
    assert names(index) == sorted(set(odd) - {"*", "%"})


def test_an_id_that_looks_like_a_folder_is_not_one(index):
    index.add_documents([("/users/1/posts/2", {"k": "v"})])
    assert index.remove("/users/1") == 0


def test_bad_pairs_are_reported_and_the_rest_indexed(index):
    index.add_documents([("kept", "<r>old</r>")])
    bad_pairs = ["ab", ("a", "b", "c"), (None, {}), (True, {}), ("", {}), ("a\0", {}), ("x" * 4097, {})]
    bad_documents = [("kept", "<r>new"), ("number", 5), ("set", {"k": {1}}), ("blank", b"")]
    with pytest.raises(PartialFailure, match=r"document 1: expected a pair.*10 more") as caught:
        index.add_documents([*bad_pairs, *bad_documents, ("good", {"k": "new"})])
    report = caught.value.report
    expected = [*(f"document {number}" for number in range(1, 8)), *dict(bad_documents)]
    assert (report.indexed, [failure.file for failure in report.failures]) == (1, expected)
    assert (files(index.search("old")), files(index.search("new"))) == (["kept"], ["good"])


def test_an_error_in_the_callers_iterator_passes_through_and_frees_the_index(index):
    def pairs():
        yield "a", {"k": "v"}
        raise KeyError("ours")

    with pytest.raises(KeyError, match="ours"):
        index.add_documents(pairs())
    index.add_documents([("b", {"k": "v"})])
    assert files(index.search("v")) == names(index)
    assert "b" in names(index)


def test_a_bad_file_among_many_is_named_and_keeps_its_earlier_version(index, small_chunks, tmp_path):
    (tmp_path / "b.xml").write_text("<r>old</r>")
    index.add(tmp_path)
    (tmp_path / "a.xml").write_text("<r>new</r>")
    (tmp_path / "b.xml").write_text("<r>" + "<p>new</p>" * 40 + "\n<p></r>")
    (tmp_path / "c.xml").write_text("<r>new</r>")
    with pytest.raises(PartialFailure, match="and 1 more") as caught:
        index.add(tmp_path, tmp_path / "absent.xml")
    report = caught.value.report
    assert (report.indexed, report.nodes) == (2, 2)
    assert {Path(error.file).name: error.line for error in report.failures} == {
        "b.xml": 2,
        "absent.xml": None,
    }
    assert [Path(hit.file).name for hit in index.search("new")] == ["a.xml", "c.xml"]
    assert places(index.search("old")) == [(str(tmp_path.resolve() / "b.xml"), "1", 0)]


def test_only_changed_files_are_read_again(index, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.xml").write_text("<r>old</r>")
    progress = []
    assert index.add(tmp_path, progress=progress.append) == progress[-1]
    (tmp_path / "b.xml").write_text("<r>newer</r>")
    reports = [index.add(tmp_path), index.add(str(tmp_path / "*.xml")), index.add([tmp_path], force=True)]
    assert [(report.indexed, report.unchanged) for report in reports] == [(1, 1), (0, 2), (2, 0)]
    assert [hit.snippet for hit in index.search("r")] == ["r: old", "r: newer"]


def test_an_archive_replaces_all_of_its_earlier_version(index, tmp_path):
    def pack(**members):
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for name, text in members.items():
                archive.writestr(f"{name}.xml", f"<r>{text}</r>")
        return archive.filename

    index.add(pack(gone="old", changed="old"))
    assert index.add(pack(changed="newer", added="new")).removed == 1
    assert base_names(index) == ["added.xml", "changed.xml"]
    assert not index.search("old")
    assert index.remove(tmp_path / "all.zip") == 2


def test_files_are_removed_by_path_or_folder_even_when_they_are_gone(index, tmp_path, monkeypatch):
    paths = [tmp_path / name for name in ("one.xml", "in/two.xml", "in/three.xml", "inner/four.xml")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text("<r/>")
    index.add(paths)
    for path in paths:
        path.unlink()
    monkeypatch.chdir(tmp_path)
    assert index.remove("absent", "", "*") == 0
    assert index.remove("one.xml", "in", "in/two.xml") == 3
    assert base_names(index) == ["four.xml"]


def test_an_index_exists_from_its_first_write_until_it_is_dropped(open_index):
    index, other, neighbour = open_index(), open_index(), open_index("-2")

    def assert_absent():
        for call in (
            lambda: other.search("a"),
            index.stats,
            index.list,
            index.drop,
            lambda: index.remove("a"),
        ):
            with pytest.raises(NotFoundError):
                call()

    assert_absent()
    neighbour.add_documents([("next door", "<a/>")])
    for name in ("first", "second"):
        index.add_documents([(name, "<a/>")])
        assert files(other.search("a")) == [name]
        index.drop()
        assert_absent()
    assert names(neighbour) == ["next door"]


@pytest.mark.parametrize(
    "name",
    [
        "",
        "*",
        "a*",
        "a,b",
        "_all",
        "-a",
        ".",
        "..",
        "../a",
        "a/b",
        'a"',
        "a b",
        "A",
        "a:b",
        "a\n",
        "a" * 201,
        5,
    ],
)
def test_a_name_that_could_mean_something_else_is_refused(name):
    with pytest.raises(UsageError, match="cannot name an index"):
        Index.open(name)


def test_a_name_may_be_in_any_script(open_index):
    open_index("-книги.2024_書").add_documents([("a", "<a/>")])
    assert names(open_index("-книги.2024_書")) == ["a"]


def test_writes_without_a_refresh_count_at_once_and_show_by_the_time_of_closing(open_index):
    reader = open_index()
    with open_index() as index:
        index.add_documents([("a", {"old": 1}), ("b", {"old": 1})])
        assert index.add_documents([("a", {"new": 1}), ("c", {"new": 1})], refresh=False).indexed == 2
        assert index.remove("c", "absent", refresh=False) == 1
        assert index.remove("b", "c", refresh=False) == 1
    assert names(reader) == [hit.file for hit in reader.search("new")] == ["a"]
