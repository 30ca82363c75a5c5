"""Each flag of `search` reaches the library, and each format carries the answer."""

import csv
import io
import tempfile
from pathlib import Path

import pytest

from cohesive_es.engine.budget import Effort

NAMES = "ada stone ben rivers"


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize(
    ("query", "flags", "deweys"),
    [
        (NAMES, "", "1.1 1.2 1.3 1"),
        (NAMES, "--limit 2", "1.1 1.2"),
        (NAMES, "--limit 0", ""),
        (NAMES, "--limit 2 --offset 1", "1.2 1.3"),
        (NAMES, "--top-sizes 1", "1.1 1.2 1.3"),
        (NAMES, "--label inproceedings", "1.3"),
        (NAMES, "--under /dblp/article", "1.1 1.2"),
        (NAMES, "--under 1.2", "1.2"),
        (NAMES, "--in . --limit 1", "1.1"),
        (NAMES, "--id other", ""),
        (NAMES, "--timeout 60 --limit 1", "1.1"),
        ("(ada stone) (ben rivers)", "--engine lattice", "1.1 1.3 1"),
        ("(ada stone) (ben rivers)", "--semantics slca", "1.1 1.2 1.3"),
        ("ada rivers", "--semantics slca", "1.2.2 1.1 1.3"),
        ("stone 2019", "--semantics elca", "1.2"),
    ],
)
def test_flags_choose_the_results(cli, query, flags, deweys):
    assert cli("search", query, "--format", "jsonl", *flags.split()).column("dewey") == deweys.split()


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize(("flags", "count"), [([], 10), (["--all"], 12), (["--top-sizes", "1"], 12)])
def test_ten_results_unless_all_are_asked_for(cli, flags, count):
    assert len(cli("search", "title", "--format", "jsonl", *flags).rows) == count


@pytest.mark.usefixtures("bibliography")
def test_a_pattern_gives_its_results(cli):
    patterns = cli("search", "ada stone", "--patterns", "--format", "jsonl").rows
    assert (patterns[0]["shape"], patterns[0]["count"]) == ("author[ada stone]", 3)
    chosen = cli("search", "ada stone", "--pattern", patterns[1]["id"], "--format", "jsonl")
    assert chosen.column("dewey") == ["1.2"]
    assert cli("search", "ada stone", "--patterns").out.startswith(f"{patterns[0]['id']}  size 0  3 results")


@pytest.mark.usefixtures("bibliography")
def test_a_skyline_shows_layers_and_term_sizes(cli):
    assert cli("search", "(ada stone) xml", "--rank", "skyline").out.startswith(
        "1. size 2  layer 1  terms 2 0"
    )


@pytest.mark.usefixtures("bibliography")
def test_the_formats_agree(cli):
    lines = cli("search", NAMES, "--format", "jsonl").rows
    [answer] = cli("search", NAMES, "--format", "json").rows
    assert [hit | {"complete": True} for hit in answer["hits"]] == lines
    rows = list(csv.DictReader(io.StringIO(cli("search", NAMES, "--format", "csv").out)))
    for name in ("file", "dewey", "path", "size", "snippet"):
        assert [row[name] for row in rows] == [str(line[name]) for line in lines]
    assert rows[0]["matches"] == "ada=1.1.2 stone=1.1.2 ben=1.1.3 rivers=1.1.3"


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize("flags", ["", "--patterns", "--format jsonl"])
def test_an_empty_answer_succeeds_and_advises_on_standard_error(cli, flags):
    outcome = cli("search", "spatail databases", *flags.split())
    assert outcome.out == ""
    assert "spatail occurs nowhere. Did you mean spatial?" in outcome.err


def test_an_empty_answer_says_when_containers_may_help(cli):
    Path("big.xml").write_text(f"<all><a>one</a>{'<b/>' * 10_000}<a>two</a></all>")
    cli("index", "big.xml")
    assert "--containers" in cli("search", "one two").err
    assert cli("search", "one two", "--containers", "--format", "jsonl").column("label") == ["all"]


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize(
    ("call", "ending"),
    [
        ("search", "(incomplete)\n"),
        ("search --patterns", "(incomplete)\n"),
        ("search --format jsonl", '"complete": false}\n'),
        ("search --format jsonl --patterns", '"complete": false}\n'),
        ("search --format csv", ",false,"),
        ("search --format csv --patterns", ",false\n"),
        ("search --format json", '"complete": false, '),
        ("search --format json --patterns", '"complete": false, '),
        ("explain", "(incomplete)\n"),
        ("explain --format json", '"complete": false, '),
    ],
)
@pytest.mark.parametrize("spent", ["time", "work"])
def test_an_incomplete_answer_is_marked_in_every_format(cli, tune, call, ending, spent):
    """Out of time there is no hit. Out of work there are those of size 0."""
    flags = ["--timeout", "1e-9"] if spent == "time" else []
    tune(effort=Effort(narrow_items=0, first_try_work=0, work_per_instance=0, deepening_work=0))
    outcome = cli(*call.split(), "author ada stone", *flags)
    assert ending in outcome.out
    assert "Ada Stone" in outcome.out or spent == "time" or call == "explain"
    assert outcome.err.startswith("Incomplete")
    assert "parentheses" in outcome.err


@pytest.mark.parametrize(
    ("files", "status", "hits"), [("a", 0, 1), ("a b", 0, 2), ("a bad", 1, 1), ("bad", 1, 0)]
)
def test_searching_files_leaves_nothing_behind(cli, home, tmp_path_factory, monkeypatch, files, status, hits):
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for name, text in {"a": "<a>x</a>", "b": '{"b": "x"}', "bad": "<a>x"}.items():
        Path(name).write_text(text)
    before = set(Path().iterdir())
    outcome = cli(
        "search", "x", "--format=jsonl", *(f"--file={name}" for name in files.split()), status=status
    )
    assert len(outcome.rows) == hits
    assert ("bad:1" in outcome.err) == bool(status)
    assert [*home.iterdir(), *scratch.iterdir(), *(set(Path().iterdir()) - before)] == []


@pytest.mark.parametrize("call", ["index in.xml", "search ö --file in.xml"])
@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (b"<a>\xf6</a>", "--encoding latin-1"),
        ("<a>ö & </a>".encode(), "--recover"),
        (b"<a>&mine;</a>", "--dtd mine.dtd"),
        (b'<!DOCTYPE a [<!ENTITY e SYSTEM "part.txt">]><a>&e;</a>', "--allow-local-entities"),
    ],
)
def test_an_error_in_a_file_names_the_flag_that_mends_it(cli, call, content, flags):
    Path("in.xml").write_bytes(content)
    Path("mine.dtd").write_text('<!ENTITY mine "&#246;">')
    Path("part.txt").write_text("&#246;")
    assert flags.split()[0] in cli(*call.split(), status=1).err
    outcome = cli(*call.split(), *flags.split())
    assert ("Repaired" in outcome.err) == (flags == "--recover")
    assert "[ö]" in (outcome.out or cli("search", "ö").out)
