"""What comes from a file, a name or a query is shown, and never obeyed by a terminal or a spreadsheet."""

import csv
import io
import json
from pathlib import Path

import pytest

from cohesive_es import Index

CONTROLS = "\x1b\x07\x9b\r\u202e\u2028"
NAME = f"[red]{CONTROLS}.json"


@pytest.mark.parametrize(
    ("call", "status"),
    [
        *((["search", "word", "--format", format], 0) for format in ("text", "json", "jsonl", "csv")),
        *((["find", "word", "--format", format], 0) for format in ("text", "json", "jsonl", "csv", "source")),
        *((["list", "--format", format], 0) for format in ("text", "json", "jsonl", "csv")),
        *((["show", NAME, "--format", format], 0) for format in ("text", "json", "jsonl", "source")),
        *((["outline", "--format", format], 0) for format in ("text", "json", "jsonl")),
        (["search", "word", "--patterns"], 0),
        (["search", "word", "--label", NAME], 0),
        (["search", f'"{NAME}"'], 0),
        (["search", f"({NAME}"], 2),
        (["search", "word", "--format", NAME], 2),
        (["search", "word", f"--{NAME}"], 2),
        (["explain", f'"{NAME}"'], 0),
        (["index", f"missing{NAME}"], 1),
        (["show", NAME, "1.9"], 1),
        (["remove", f"missing{NAME}"], 1),
    ],
)
def test_controls_are_spelt_out_and_markup_is_kept(cli, call, status):
    Path(NAME).write_text(json.dumps({f"[red]key{CONTROLS}": f"word [/bold] :smile: {CONTROLS}[2J"}))
    cli("index", NAME)
    outcome = cli(*call, status=status)
    assert not set(CONTROLS) & set(outcome.out + outcome.err)
    assert "[red]" in outcome.out + outcome.err


def test_json_keeps_the_exact_name(cli):
    Path(NAME).write_text('{"a": "word"}')
    [file] = cli("search", "word", "--file", NAME, "--format", "jsonl").column("file")
    assert Path(file).name == NAME


def test_a_line_break_in_an_id_does_not_make_a_line(cli):
    with Index.open() as index:
        index.add_documents([("one\ntwo", {})])
    assert cli("list").out == "1 node   one\\ntwo\n"


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "＝1"])
def test_csv_holds_no_formula(cli, formula):
    with Index.open() as index:
        index.add_documents([(formula, {"title": formula, formula: "word"})])
    for call in (["list"], ["find", "word"], ["search", "word"], ["search", "word", "--patterns"]):
        _, row = csv.reader(io.StringIO(cli(*call, "--format", "csv").out))
        assert f"'{formula}" in row
        assert not [cell for cell in row if cell.strip().startswith(formula.strip()[0])]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("text", ["x;=1+1;x", "x\t=1+1\tx", 'x;"=1+1";x', "x; @SUM(A1)", "x,=1+1", "=1+1"])
def test_csv_holds_no_formula_whichever_separator_a_spreadsheet_expects(cli, text, separator):
    with Index.open() as index:
        index.add_documents([(text, {"title": text, text: "word", "=1+1": "two", "list": ["word", "=1+1"]})])
    for call in (["list"], ["find", "word"], ["find", "word", "--fields", "=1+1,list"], ["search", "word"]):
        rows = csv.reader(io.StringIO(cli(*call, "--format", "csv").out), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.lstrip(' "').startswith(("=", "@"))]
