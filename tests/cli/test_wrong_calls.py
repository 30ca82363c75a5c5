"""Help, and what a wrong call is told."""

import re
import shlex

import pytest
import typer

from cohesive_es.cli.app import COMMANDS, application, command_named


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_parses(cli, name):
    shown = cli(name, "--help").out
    example = re.search(rf"Example: cohesive-es {name} (.*)", command_named(name).__doc__)
    assert example[0] in " ".join(shown.split())
    typer.main.get_command(application()).commands[name].make_context(name, shlex.split(example[1]))


@pytest.mark.parametrize("columns", ["40", "80"])
def test_help_cuts_off_no_flag(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    shown = cli("search", "-h").out
    assert "--allow-local-entities" in shown
    assert "…" not in shown


def test_no_command_gets_help_on_standard_error(cli):
    outcome = cli(status=2)
    assert outcome.out == ""
    assert all(name in outcome.err for name in COMMANDS)


def test_version(cli):
    assert re.fullmatch(r"cohesive-es \d+\.\d+\.\d+\n", cli("--version").out)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("serach a", "'search'"),
        ("search", "search --help"),
        ("search --file bibliography.xml products.json a", "repeat a flag"),
        ("search a --password half secret", "after --password; quote its value"),
        ("search a -password=secret", "-password; write it with two hyphens"),
        ("search a --limit", "--limit"),
        ("search a --limit -1 --file missing.xml", "--limit must be at least 0"),
        ("show a.xml 1 2", "too many arguments"),
        ("search a --file a.xml b.xml", "repeat a flag"),
        ("search ''", "expected a keyword"),
        ("search '(a' --file missing.xml", "expected ')'"),
        ("search g\udcf6ta", "set LANG"),
        ("search a --limt 1", "--limit"),
        ("search a --limit many", "--limit"),
        ("search a --limit -1", "--limit must be at least 0"),
        ("search a --offset -1", "--offset must be at least 0"),
        ("search a --top-sizes 0", "--top-sizes must be at least 1"),
        ("search a --limit 1 --all", "either --limit or --all"),
        ("search a --timeout 0 --file missing.xml", "--timeout must be a number of seconds above 0"),
        ("search a --timeout nan", "above 0"),
        ("search a --format xml", "'jsonl'"),
        ("search a --semantics lca", "'slca'"),
        ("search a --rank skyline --engine lattice", "use the default"),
        ("search a --recover", "need --file"),
        ("search a --source-query {}", "need --source"),
        ("search a --source shop", "--source-url or --url"),
        ("import shop --source-query '{'", "--source-query is not JSON"),
        ("search a --patterns --format source", "--pattern ID"),
        ("find a --limt 1", "--limit"),
        ("find a --offset -1 --file missing.xml", "--offset must be at least 0"),
        ("find a --fields , --file missing.xml", "--fields must be labels"),
        ("find '(a' --file missing.xml", "expected ')'"),
        ("explain a --find --containers", "only the flags of `find`"),
        ("index a.xml --language elvish", "--language must be one of"),
        ("outline --depth -1", "--depth must be at least 0"),
        ("outline --width 0", "--width must be at least 1"),
        ("stats --format csv", "'json'"),
        ("show a.xml 1.x", "not a Dewey code"),
        ("show a.xml --limit 0", "--limit must be at least 1"),
        ("index", "index --help"),
        ("index a.xml --shards 2", "--url"),
        ("drop --yes --index '*'", "cannot name an index"),
        ("list --index " + "a" * 201, "up to 200"),
        ("drop --yes --index ../other", "cannot name an index"),
    ],
)
def test_a_wrong_call_exits_with_2_and_names_the_fix(cli, home, call, advice):
    outcome = cli(*shlex.split(call), status=2)
    assert outcome.out == ""
    assert outcome.err.startswith("Error: ")
    assert advice in outcome.err
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    ("query", "shown", "column"),
    [
        ("a b) c", "a b) c", 3),
        ("搜索) c", "搜索) c", 4),
        ("a\tb) c", r"a\tb) c", 4),
        ("a" * 99 + ")", "..." + "a" * 35 + ")", 38),
    ],
)
def test_a_caret_points_at_the_fault(cli, query, shown, column):
    assert cli("search", query, status=2).err.splitlines()[1:] == [f"  {shown}", f"  {' ' * column}^"]
