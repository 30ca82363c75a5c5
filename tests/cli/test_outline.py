"""`outline` and `indexes`."""

import json
from pathlib import Path

import pytest
from rich.cells import cell_len


def labels(outcome):
    return [line.lstrip("│├└─ ").split()[0] for line in outcome.out.splitlines()]


@pytest.mark.usefixtures("on_each_store")
def test_an_outline_has_counts_records_and_samples(cli, index_name):
    cli("index", "products.json", "bibliography.xml")
    shown = cli("outline", "--in", "products.json")
    assert shown.out.splitlines() == [
        "{}            3  record",
        "├─ variants   5",
        "│  ├─ colour  5  text  red",
        "│  └─ size    5  text  large",
        "└─ name       3  text  Linen shirt",
    ]
    assert shown.err == "5 label paths.\n"
    [whole] = cli("outline", "--format=json").rows
    assert whole["paths"] == cli("outline", "--format=jsonl").rows
    assert whole["total"] == len(whole["paths"]) == 18
    assert cli("outline", "--id", "absent").out == ""

    assert index_name in cli("indexes").out.splitlines()
    assert {"name": index_name} in cli("indexes", "--format=jsonl").rows
    assert f"\n{index_name}\n" in cli("indexes", "--format=csv").out


def test_no_indexes_is_no_failure(cli):
    outcome = cli("indexes")
    assert (outcome.out, "cohesive-es index FILE" in outcome.err) == ("", True)


@pytest.mark.usefixtures("bibliography")
def test_under_and_depth_choose_a_part(cli):
    top = cli("outline", "--depth=1")
    assert labels(top) == ["dblp", "article", "inproceedings"]
    assert top.out.count("+5 paths") == 2
    assert "10 are not shown" in top.err
    assert labels(cli("outline", "--under=dblp/article/"))[:3] == ["article", "@key", "author"]
    assert cli("outline", "--under=/dblp/article", "--depth=0", "--format=jsonl").column("label") == [
        "article"
    ]
    assert "begin at the root" in cli("outline", "--under=article", status=1).err


def test_thousands_of_paths_stay_readable_and_flags_open_them_up(cli):
    inner = "".join(f"<b{n}><c/></b{n}>" for n in range(25))
    Path("wide.xml").write_text("<r>" + "".join(f"<a{n}>{inner}</a{n}>" for n in range(40)) + "</r>")
    Path("map.json").write_text(json.dumps({"map": {f"k{n}": {"v": n} for n in range(500)}}))
    cli("index", "wide.xml", "map.json")
    shown = cli("outline")
    assert 100 < len(shown.out.splitlines()) < 160
    for remark in ("… 10 more labels", "+50 paths", "500 keys: k0, k1, k10, …"):
        assert remark in shown.out
    assert "3,043 label paths, 2,045 with" in shown.err
    assert len(labels(cli("outline", "--width=40"))) == 2_045
    assert len(labels(cli("outline", "--all"))) == 3_043
    assert labels(cli("outline", "--under=/map/*")) == ["*", "v"]


def test_a_sample_is_cut_to_the_window(cli, monkeypatch):
    Path("a.xml").write_text(f"<本><題>{'吾輩は猫である' * 20}</題><b>{'word ' * 50}</b></本>", "utf-8")
    cli("index", "a.xml")
    monkeypatch.setenv("COLUMNS", "40")
    lines = cli("outline").out.splitlines()
    assert len(lines) == 3
    assert max(map(cell_len, lines)) <= 40


def test_the_deepest_tree_has_an_outline(cli):
    Path("deep.xml").write_text("<a>" * 1_000 + "</a>" * 1_000)
    cli("index", "deep.xml")
    assert len(labels(cli("outline", "--all"))) == len(cli("outline", "--format=jsonl").rows) == 1_000


def test_an_outline_names_fields_as_the_options_take_them(cli):
    node = '<node id="N"><tag k="cuisine" v="thai"/><at><id>2020-01-0N</id></at><j>{"ok": true}</j></node>'
    nodes = "".join(node.replace("N", digit) for digit in "12345")
    Path("map.xml").write_text(f"<osm><year>2020</year>{nodes}</osm>")
    cli("index", "map.xml", "--record", "node")
    lines = [" ".join(line.strip("│├└─ ").split()) for line in cli("outline").out.splitlines()]
    assert {"id 5 date as at.id 2020-01-01", "also: tag.cuisine (text)", "also: j.ok (boolean)"} <= set(lines)
    assert "from outer records: osm.year (number)" in lines
    rows = cli("outline", "--format", "jsonl").rows
    types = {row["field"]: row["type"] for row in rows if row["field"]}
    types |= {each["name"]: each["type"] for row in rows for each in row["other_fields"]}
    facets = cli("find", "--format", "json", *(f"--facet={name}" for name in types)).rows[0]["facets"]
    assert {name: facet["type"] for name, facet in facets.items()} == types
    assert types["id"] == "number"


def test_an_older_format_has_no_types(cli, format_1):
    assert set(cli("outline", "--format", "jsonl").column("type")) == {None}
