import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading
import zipfile
from pathlib import Path

import pytest

from cohesive_indexer.reading.compression import zstd
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read
from cohesive_indexer.reading.sources import ReadOptions
from tests.indexer.reading.recording import Recorder, failure, read_all, tree

COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstd.compress]
LONG = ("<a>" + "".join(f"<b>{n * n}</b>" for n in range(30_000)) + "</a>").encode()
MEMBERS = {
    "d/a.xml": b'<!DOCTYPE a SYSTEM "z.dtd"><a>&e;</a>',
    "d/b.json.gz": gzip.compress(b"{}"),
    "d/z.dtd": b'<!ENTITY e "x">',
    "d/._a.xml": b"\0",
    "__MACOSX/a.xml": b"\0",
    "notes.txt": b"no",
}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(f"./{name}")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def write(folder, members):
    for name, content in members.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_is_told_by_content(file, compress):
    assert tree(file, compress(b"<a>x") + compress(b"y</a>")) == "<a:xy>"
    assert tree(file, gzip.compress(compress(b"{}"))) == "<:>"


@pytest.mark.parametrize("pack", [*COMPRESSORS, lambda xml: zipped({"a.xml": xml})])
def test_a_cut_off_download(tmp_path, pack):
    assert "cut off" in failure(tmp_path / "a", pack(LONG)[:-100]).cause


def test_recover_reads_up_to_the_cut(tmp_path):
    repairs = []
    assert (
        tree(tmp_path / "a", gzip.compress(LONG)[:-100], recover=True, repairs=repairs).count("<b:") > 29_000
    )
    assert "cut off" in repairs[0]


@pytest.mark.parametrize("length", [1024, 1100, 1537])
def test_a_cut_off_tar(tmp_path, length):
    (tmp_path / "t").write_bytes(tarred({"a.xml": b"<a/>", "b.xml": b"<b/>"})[:length])
    results = read_all(tmp_path / "t")
    assert results[f"{tmp_path}/t/a.xml"] == "<a:>"
    assert "cut off" in results[f"{tmp_path}/t"].cause


@pytest.mark.parametrize(
    "content",
    [zipped(MEMBERS), tarred(MEMBERS), gzip.compress(tarred(MEMBERS)), gzip.compress(zipped(MEMBERS))],
    ids=["zip", "tar", "tar.gz", "zip.gz"],
)
def test_archives(file, content):
    file.write_bytes(content)
    assert read_all(file) == {f"{file}/d/a.xml": "<a:x>", f"{file}/d/b.json.gz": "<:>"}
    assert [source.archive for source in Inputs([file], ReadOptions())] == [str(file)] * 2


def test_archives_without_documents_and_inside_archives(tmp_path):
    assert "no XML or JSON" in failure(tmp_path / "a", zipped({"a.txt": b""})).cause
    assert "unpack" in failure(tmp_path / "a", tarred({"a.zip": zipped(MEMBERS)})).cause


def test_folders_globs_and_links(tmp_path, monkeypatch):
    write(tmp_path, {**MEMBERS, "é [1].XML": b"<b/>", ".git/c.xml": b"<c/>"})
    (tmp_path / "d/loop").symlink_to(tmp_path)
    (tmp_path / "link.xml").symlink_to(tmp_path / "d/a.xml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))

    def names(*paths):
        return [str(Path(source.name).relative_to(tmp_path)) for source in Inputs(paths, ReadOptions())]

    assert names(".", "d/a.xml") == names("~") == ["d/a.xml", "d/b.json.gz", "é [1].XML"]
    assert names("é [1].XML", "notes.txt") == ["notes.txt", "é [1].XML"]
    assert names("d/[az]*") == ["d/a.xml"]
    assert tree(tmp_path / "link.xml") == "<a:x>"


OTHERS = {
    "map.osm": b"<osm/>",
    "app.csproj": "<Project/>".encode("utf-16"),
    "track.GPX.gz": gzip.compress(b"\n<gpx/>"),
    "calls.har": b"// note\n{}",
    "text.plist": b"<plist/>",
    "binary.plist": b"bplist00\xd1",
    "old.plist": b"{ key = value; }",
    "empty.svg": b"",
    "data.odd1": b"<a/>",
    "z.dtd": b"",
    ".hidden": b"",
}


@pytest.mark.parametrize("pack", [None, zipped, tarred])
def test_other_extensions_are_read_or_listed(tmp_path, pack):
    write(tmp_path, {"all": pack(OTHERS)} if pack else {f"all/{name}": OTHERS[name] for name in OTHERS})
    assert {Path(name).name: found for name, found in read_all(tmp_path / "all").items()} == {
        "map.osm": "<osm:>",
        "app.csproj": "<Project:>",
        "track.GPX.gz": "<gpx:>",
        "calls.har": "<:>",
        "text.plist": "<plist:>",
    }
    inputs = Inputs([tmp_path / "all"], ReadOptions())
    list(inputs)
    skipped = ["binary.plist", "data.odd1", "empty.svg", "old.plist"]
    assert sorted(inputs.skipped) == [f"{tmp_path}/all/{name}" for name in skipped]


def test_a_named_file_is_never_skipped(tmp_path):
    write(tmp_path, OTHERS)
    paths = tmp_path, tmp_path / "*.odd1", tmp_path / "binary.plist"
    results = read_all(*paths)
    assert results[f"{tmp_path}/data.odd1"] == "<a:>"
    assert "neither XML nor JSON" in results[f"{tmp_path}/binary.plist"].cause
    inputs = Inputs(paths, ReadOptions())
    list(inputs)
    assert [Path(name).name for name in inputs.skipped] == ["empty.svg", "old.plist"]


def test_one_bad_path_among_many(tmp_path):
    write(tmp_path, {"a.xml": b"<a/>", "empty/a.txt": b""})
    (tmp_path / "broken.xml").symlink_to("nowhere.xml")
    results = read_all(*(tmp_path / name for name in ("a.xml", "b.xml", "*.no", "empty", "broken.xml")))
    assert results.pop(str(tmp_path / "a.xml")) == "<a:>"
    assert {Path(name).name: error.cause[:14] for name, error in results.items()} == {
        "b.xml": "no such file o",
        "*.no": "no file matche",
        "empty": "the folder hol",
        "nowhere.xml": "cannot be read",
    }


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf8_stay_apart(tmp_path):
    write(tmp_path, dict.fromkeys([os.fsdecode(b"\xe9.xml"), os.fsdecode(b"\xe8.xml"), "\\xe9.xml"], b"<a/>"))
    assert len({name.encode() for name in read_all(tmp_path)}) == 3


@pytest.mark.parametrize("content", [gzip.compress(b"<a/>"), zipped({"a.xml": b"<a/>"})], ids=["gz", "zip"])
def test_standard_input(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    [(name, result)] = read_all("-").items()
    assert (name.removesuffix("/a.xml"), result) == ("stdin", "<a:>")


def test_a_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "p")
    threading.Thread(target=(tmp_path / "p").write_bytes, args=[b"<a/>"], daemon=True).start()
    inputs, sink = Inputs([tmp_path / "p"], ReadOptions()), Recorder()
    for source in inputs:
        list(read(source, sink, ReadOptions(), []))
        assert (source.stamp, inputs.total, inputs.done, sink.tree()) == ("", None, 0, "<a:>")


def test_stamp_follows_file_dtd_and_options(tmp_path):
    def stamp(**options):
        return next(iter(Inputs([tmp_path / "d/a.xml"], ReadOptions(**options)))).stamp

    write(tmp_path, MEMBERS)
    stamps = [stamp(), stamp(recover=True), stamp(encoding="latin1"), stamp(dtd=tmp_path / "notes.txt")]
    write(tmp_path, {"d/other.xml": b"<a/>"})
    assert stamp() == stamps[0]
    for name in ("d/z.dtd", "d/a.xml"):
        write(tmp_path, {name: MEMBERS[name] + b" "})
        stamps.append(stamp())
    assert len(set(stamps)) == 6
    assert stamp(allow_local_entities=True) == ""


def test_progress_counts_bytes_on_disk(tmp_path):
    write(tmp_path, {"a.xml": LONG * 2, "b.xml.gz": gzip.compress(LONG), "skipped.xml": LONG})
    inputs, seen = Inputs([tmp_path], ReadOptions()), []
    for source in inputs:
        if "skipped" not in source.name:
            seen += [inputs.done for _ in read(source, Recorder(), ReadOptions(), [])]
    assert seen == sorted(seen)
    assert 0 < seen[0] < len(LONG)
    assert inputs.done == inputs.total == sum(path.stat().st_size for path in tmp_path.iterdir())
