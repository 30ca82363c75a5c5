"""The output for people, at any width."""

from pathlib import Path

import pytest
from rich.cells import cell_len

WIDE = (
    "<本><題>夏目漱石の吾輩は猫である、名前はまだ無い</題><a><b><c><d>猫 cafe\u0301 noir</d></c></b></a></本>"
)


@pytest.mark.usefixtures("bibliography")
def test_a_hit_shows_rank_size_place_tree_and_title(cli):
    outcome = cli("search", "(ada stone) (ben rivers)", "--offset", "1", "--limit", "1")
    assert outcome.out.splitlines() == [
        "2. size 2  /dblp/inproceedings  bibliography.xml:18 1.3",
        "   inproceedings",
        "   ├─ author  [Ben Rivers]",
        "   ├─ author  [Ada Stone]",
        "   └─ title  Keyword Search in Enchanted Forests",
        "",
    ]
    assert outcome.err.startswith("1 of 3 results in ")
    assert "--all" in outcome.err


@pytest.mark.usefixtures("bibliography")
def test_a_hit_on_one_node_has_its_title_and_original_spelling(cli):
    lines = cli("search", "author moosbruck", "--limit", "1").out.splitlines()
    assert lines[1:3] == ["   in Spatial Databases on the Back of a Turtle", "   [author]  Göta [Moosbrück]"]


@pytest.mark.parametrize("columns", [20, 27, 40])
def test_lines_fit_a_narrow_window_and_lose_nothing(cli, monkeypatch, columns):
    Path("a").write_text(WIDE, "utf-8")
    call = "search", "漱石 noir", "--file", "a"
    unwrapped = cli(*call).out
    monkeypatch.setenv("COLUMNS", str(columns))
    wrapped = cli(*call).out
    assert max(map(cell_len, wrapped.splitlines())) <= columns < max(map(cell_len, unwrapped.splitlines()))
    assert list(filter(str.isalnum, wrapped)) == list(filter(str.isalnum, unwrapped))


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize("columns", ["1", "15", "50"])
def test_a_place_is_never_broken(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    assert "bibliography.xml:14 1.2.4\n" in cli("search", "socks").out
