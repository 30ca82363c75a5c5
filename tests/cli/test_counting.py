"""Sorting and counting at the command line, in each format."""

import csv
import io
import json
import sys
from pathlib import Path

import pytest

from cohesive_es.cli.running import run

SHOP = [
    {"name": "Linen shirt", "brand": "Alder", "price": "40,50", "change": -5, "new": True},
    {"name": "Flannel shirt", "brand": "Birch", "price": "25,00", "change": 3, "new": False},
    {"name": "Silk shirt", "brand": "Alder", "price": "1.090,00", "change": -0.5, "new": True},
    {"name": "Wool scarf", "brand": "=Cedar", "price": "12,00"},
    {"name": "Plain hat"},
]


@pytest.fixture(autouse=True)
def _shop(cli, _among_the_examples):
    Path("shop.json").write_text(json.dumps(SHOP))
    cli("index", "shop.json")


def table(outcome):
    return list(csv.reader(outcome.out.splitlines()))


def test_a_facet_is_a_bar_chart_and_limit_0_gives_it_alone(cli):
    assert cli("find", "*", "--facet", "brand:2", "--limit", "0").out.splitlines() == [
        "brand",
        "   Alder   2  " + "█" * 30,
        "   =Cedar  1  " + "█" * 15,
        "   (and other values)",
        "   (1 without a value)",
        "",
        "5 records",
    ]


def test_numbers_have_figures_and_a_histogram_without_runs_of_empty_bins(cli):
    lines = cli("find", "--facet", "price:2", "--limit", "0").out.splitlines()
    assert lines[0] == "price  least 12 · most 1090 · sum 1167.5 · mean 291.88"
    assert [line.rstrip("█ ").split() for line in lines[1:4]] == [
        ["0", "to", "<100", "3"],
        ["100", "to", "<1000", "0"],
        ["1000", "to", "<1100", "1"],
    ]


def test_a_chart_fits_a_narrow_ascii_terminal(cli, monkeypatch):
    Path("long.json").write_text(json.dumps([{"tag": "größer " * 9}, {"tag": "\x1b[2J"}]))
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert run(["find", "--file", "long.json", "--facet", "tag", "--limit", "0"]) == 0
    _, *bars, _, _ = out.buffer.getvalue().decode().splitlines()
    assert len(bars) == 2
    assert all(len(bar) <= 40 and bar.endswith("#") and bar.isprintable() for bar in bars)


def test_a_doubtful_facet_is_marked(cli):
    Path("days.json").write_text('[{"day": "03/04/2021"}, {"day": "05/06/2021"}]')
    outcome = cli("find", "--file", "days.json", "--facet", "day", "--limit", "0")
    assert outcome.out.startswith("day (not exact)")
    assert "03/04/2021" in outcome.err


def test_counting_needs_every_word_unless_match_says_any(cli):
    counted = ("--count", "--limit", "0")
    assert cli("find", "silk", "shirt", *counted).out == "1 record\n"
    assert cli("find", "silk", "shirt", *counted, "--match", "any").out == "3 records\n"
    assert cli("find", "-shirt", *counted).out == "2 records\n"
    assert cli("find", "silk", "scarf", *counted).out == "0 records\n"
    assert table(cli("find", *counted, "--format", "csv"))[1] == ["5", "true", "true"]


def test_facets_alone_are_one_table(cli):
    facets = ("--facet", "brand:2", "--facet", "change:1", "--limit", "0")
    assert [row[:4] for row in table(cli("find", "*", *facets, "--format", "csv"))] == [
        ["field", "value", "count", "kind"],
        ["brand", "Alder", "2", "value"],
        ["brand", "'=Cedar", "1", "value"],
        ["brand", "", "", "more"],
        ["brand", "", "1", "missing"],
        ["change", "-5", "1", "value"],
        ["change", "", "", "more"],
        ["change", "", "2", "missing"],
        ["change", "-5", "", "min"],
        ["change", "3", "", "max"],
        ["change", "-2.5", "", "sum"],
        ["change", str(-2.5 / 3), "", "mean"],
    ]
    assert cli("find", "*", *facets, "--format", "jsonl").column("name") == ["brand", "change"]
    assert cli("find", "*", *facets, "--format", "json").rows[0]["facets"]["change"]["sum"] == -2.5


def test_the_sort_field_is_a_column_of_numbers(cli):
    rows = table(cli("find", "--sort", "price:desc", "--fields", "change", "--format", "csv"))
    assert [row[:2] for row in rows] == [
        ["change", "price"],
        ["-0.5", "1090"],
        ["-5", "40.5"],
        ["3", "25"],
        ["", "12"],
        ["", ""],
    ]


@pytest.mark.parametrize("format", ["jsonl", "csv", "source"])
def test_beside_records_the_counts_go_to_standard_error(cli, format):
    outcome = cli("find", "shirt", "--facet", "new", "--format", format)
    assert outcome.out == cli("find", "shirt", "--format", format).out
    assert "true   2" in outcome.err
    assert "3 of 3 records" in outcome.err


def test_a_card_of_chosen_fields_also_shows_the_sort_field(cli):
    assert "brand: Alder · price: 1.090,00" in cli("find", "--sort", "price:desc", "--fields", "brand").out


def test_explain_takes_them_with_find(cli):
    assert cli("explain", "--find", "shirt", "--sort", "price").out.startswith("1. Flannel")
    assert "add --find" in cli("explain", "shirt", "--count", status=2).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--facet", "brnad"], "--facet names 'brnad', but no record has such a field; choose brand"),
        (["--facet", "brand:99999"], "--facet can each have"),
        (["--sort", "price:down"], "--sort names 'price:down'"),
        (["--sort", "-price"], "write price:desc"),
        (["--match", "most"], "--match"),
    ],
)
def test_an_error_names_the_flag(cli, flags, message):
    assert message in cli("find", "shirt", *flags, status=2).err


def test_a_star_that_the_shell_expanded_is_pointed_out(cli):
    assert "'*'" in cli("find", *(each.name for each in Path().iterdir())).err
    assert "'*'" not in cli("find", "shop.json").err
