"""`--format source`, and taking a hit's place to `show`."""

import json
from pathlib import Path

import pytest
from lxml import etree

pytestmark = pytest.mark.usefixtures("on_each_store")


def test_xml_results_are_one_document(cli):
    cli("index", "bibliography.xml")
    root = etree.fromstring(cli("search", "(ada stone) (ben rivers)", "--limit=2", "--format=source").out)
    assert (root.tag, root.get("complete")) == ("results", "true")
    assert [(paper.tag, paper.findtext("author")) for paper in root] == [
        ("article", "Ada Stone"),
        ("inproceedings", "Ben Rivers"),
    ]
    assert len(etree.fromstring(cli("search", "nowhere", "--format=source").out)) == 0
    late = cli("search", "ada stone xml", "--timeout=1e-9", "--format=source")
    assert etree.fromstring(late.out).get("complete") == "false"


def test_json_results_are_lines_and_xml_among_them_is_a_string(cli):
    cli("index", "products.json")
    shirts = json.loads(Path("products.json").read_text())[:2]
    assert cli("search", "shirt red", "--format=source").rows == shirts
    assert cli("find", "shirt", "-green", "--format=source").rows == shirts[:1]
    assert cli("search", "nowhere", "--format=source").out == ""
    Path("shirt.xml").write_text("<a><b>shirt</b></a>")
    cli("index", "shirt.xml")
    mixed = cli("search", "shirt", "--format=source")
    assert mixed.rows == ["Linen shirt", "Flannel shirt", "<b>shirt</b>"]
    assert "mix XML and JSON" in mixed.err


def test_show_takes_the_place_that_a_hit_prints_or_any_part_of_it(cli):
    cli("index", "bibliography.xml", "products.json")
    for query, shown in (
        ("odd socks", "title  Parallel Sorting of Odd Socks\n"),
        ("green", "colour  green\n"),
    ):
        file, dewey, *pointer = cli("search", query).out.splitlines()[0].split("  ")[-1].split()
        assert cli("show", file, dewey).out == cli("show", file, *pointer).out == shown


def test_show_says_when_a_file_has_more_documents(cli):
    cli("index", "bibliography.xml", "products.json")
    assert "first document" in cli("show", "products.json", "--format=source").err
    for place in (["bibliography.xml"], ["products.json", "1"], ["products.json:6"]):
        assert cli("show", *place).err == ""


def test_show_gives_the_source_back(cli):
    cli("index", "bibliography.xml")
    original = etree.parse("bibliography.xml")
    Path("bibliography.xml").unlink()
    shown = cli("show", "/dblp/article[2]", "--format=source").out
    assert etree.canonicalize(shown, strip_text=True) == etree.canonicalize(
        original.xpath("/dblp/article[2]")[0], strip_text=True
    )
    cut = cli("show", "bibliography.xml", "--format=source", "--limit=5", status=2)
    assert (cut.out, "more than 5 nodes" in cut.err) == ("", True)


def test_what_a_terminal_would_obey_is_escaped_and_still_reads_back(cli, index):
    text = "word \x9b2J \u202e"
    index.add_documents([("xml", f"<a b='{text}'>{text}</a>"), ("json", {"a": text})])
    as_xml, as_json = (cli("show", name, "--format=source").out for name in ("xml", "json"))
    assert (as_xml + as_json).isascii()
    assert (
        etree.fromstring(as_xml).text == etree.fromstring(as_xml).get("b") == json.loads(as_json)["a"] == text
    )


def test_an_xml_id_occurs_once_in_a_document_of_results(cli, index):
    xml = '<a n="xml:id=" xml:id="top">word <b xml:id="in">word xml:id="in"</b></a>'
    index.add_documents([("one", xml), ("two", xml)])
    root = etree.fromstring(cli("search", "word", "--format=source").out)
    assert sorted(root.xpath("//@xml:id")) == ["in", "top"]
    assert sorted(root.xpath("//@repeated-xml-id")) == ["in", "in", "in", "top"]
    assert set(root.xpath("//b/text() | //@n")) == {'word xml:id="in"', "xml:id="}
