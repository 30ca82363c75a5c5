"""Each command does its job, on both stores."""

import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("on_each_store")


def test_index_then_look_around(cli, index_name):
    indexed = cli("index", "bibliography.xml")
    assert indexed.out == ""
    assert indexed.err.startswith(f"Indexed 1 file, 81 nodes, into '{index_name}' in ")
    file = str(Path("bibliography.xml").resolve())
    Path(file).unlink()

    first, second = cli("search", "(ada stone) (ben rivers)", "--format", "jsonl", "--limit", "2").rows
    assert (first["file"], first["dewey"], first["size"]) == (file, "1.1", 2)
    assert (second["path"], second["label"]) == ("/dblp/inproceedings", "inproceedings")
    assert "Ada Stone" in first["snippet"]
    assert second["matches"] == [
        {"keyword": keyword, "dewey": dewey}
        for keyword, dewey in (("ada", "1.3.3"), ("stone", "1.3.3"), ("ben", "1.3.2"), ("rivers", "1.3.2"))
    ]

    figures = {"files": 1, "nodes": 81, "max_depth": 2, "keywords": 113, "labels": 9, "label_paths": 13}
    assert cli("stats", "--format", "json").rows == [figures]
    assert "max depth    2\n" in cli("stats").out

    assert cli("list").out == f"81 nodes  {file}\n"
    assert cli("list", "--format", "csv").out == f"name,nodes\n{file},81\n"
    assert cli("list", "--format", "json").rows == [cli("list", "--format", "jsonl").rows]

    assert cli("show", "bibliography.xml", "1.1.2").out == "author  Ada Stone\n"
    assert cli("show", "1.1.1").out == "@key  journals/vldb/StoneR21\n"
    assert "has no node 1.99" in cli("show", "1.99", status=1).err
    cut = cli("show", "bibliography.xml", "--limit", "2", "--format", "jsonl")
    assert cut.column("dewey") == ["1", "1.1"]
    assert "raise --limit" in cut.err

    [explained] = cli("explain", "(ada stone) xml", "--format", "json").rows
    assert explained["terms"] == ["((ada stone) xml)", "(ada stone)"]
    assert explained["postings"] == {"ada": 4, "stone": 4, "xml": 1}
    assert "xml    1 posting\n" in cli("explain", "(ada stone) xml").out


def test_a_file_is_skipped_until_it_changes_and_then_replaced(cli):
    Path("a.xml").write_text("<a>old</a>")
    cli("index", "a.xml")
    assert "1 unchanged" in cli("index", "a.xml").err
    assert "Indexed 1 file" in cli("index", "a.xml", "--force").err
    Path("a.xml").write_text("<a>newer</a>")
    cli("index", "a.xml")
    assert cli("show", "a.xml").out == "a  newer\n"


def test_one_bad_file_is_named_and_the_others_are_indexed(cli):
    Path("bad.xml").write_text("<a>\nR & D</a>")
    outcome = cli("index", "bad.xml", "missing.xml", "products.json", status=1)
    assert "bad.xml:2:" in outcome.err
    assert "missing.xml: no such file" in outcome.err
    assert "; 2 failed.\n" in outcome.err
    assert len(cli("list", "--format", "jsonl").rows) == 1


def test_what_a_folder_has_besides_is_named_with_the_way_to_include_it(cli):
    Path("data").mkdir()
    for name in ("a.xml", "b.foo", "c.foo", "d.txt", "README"):
        Path("data", name).write_text("<a/>")
    said = cli("index", "data").err
    assert "Skipped 4 files of other kinds (2 .foo, 1 without extension, 1 .txt)" in said
    assert "'FOLDER/**/*.foo'" in said
    assert cli("index", "data/**/*.foo").err.startswith("Indexed 2 files")


def test_remove_names_what_it_does_not_find(cli):
    cli("index", "bibliography.xml", "products.json")
    outcome = cli("remove", "products.json", "other.xml", status=1)
    assert "other.xml is not in the index" in outcome.err
    assert "Removed 1 file" in outcome.err
    assert Path("products.json").exists()
    cli("remove", "bibliography.xml")
    assert cli("list").out == ""


def test_drop_asks_first(cli):
    cli("index", "products.json")
    for answer in (b"", b"\n", b"no\n", b"\xff\n"):
        assert "[y/N] \nNothing was deleted" in cli("drop", stdin=answer, status=1).err
    cli("stats")
    assert cli("drop", stdin=b"Y\n").out == ""
    for command in (
        ["search", "red"],
        ["stats"],
        ["list"],
        ["show", "1"],
        ["remove", "a"],
        ["drop", "--yes"],
    ):
        assert "no index" in cli(*command, status=1).err


def test_documents_are_shown_and_searched_by_id(cli, index):
    index.add_documents([(7, {"name": "red"}), ("1.2", {"name": "dark red"})])
    assert cli("show", "1.2").out == "{}\n└─ name  dark red\n"
    assert cli("show", "7", "1.1").out == "name  red\n"
    assert "show FILE 1.1" in cli("show", "1.1", status=2).err
    [hit] = cli("search", "red", "--id", "7", "--id", "8", "--format", "jsonl").rows
    assert (hit["file"], hit["pointer"]) == ("7", "/name")


@pytest.fixture
def source(client, index_name, server_url):
    """An application's own index, and the flag that says where it is."""
    name = f"{index_name}-source"

    def request(method, path, body=None):
        headers = dict.fromkeys(("accept", "content-type"), "application/json")
        client.transport.perform_request(method, f"/{name}{path}", headers=headers, body=body)

    for number, tenant in enumerate("aab"):
        request("PUT", f"/_doc/{number}?refresh=true", {"tenant": tenant, "name": "hat", "xml": "<a>cap</a>"})
    yield name, "--source-url", server_url
    request("DELETE", "")


def test_import_and_confine_a_search_by_the_source(cli, source):
    tenant = "--source-query", json.dumps({"term": {"tenant": "a"}})
    assert "Indexed 3 documents, 6 nodes" in cli("import", *source, "--field", "name").err
    confined = "search", "hat", "--format", "jsonl", "--source", *source, *tenant
    assert cli(*confined).column("file") == ["0", "1"]
    assert cli(*confined, "--id", "1", "--id", "2").column("file") == ["1"]
    assert "1 removed" in cli("import", *source, "--xml-field", "xml", *tenant).err
    assert cli("show", "0").out == "a  cap\n"
