"""`find` at the command line."""

import csv
import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("bibliography")


def test_a_card_has_the_title_the_place_and_the_fields(cli):
    outcome = cli("find", "wandering", "ilsands", "zzzzzz", "--limit", "1")
    title, fields, *_ = outcome.out.splitlines()
    assert title == "1. Spatial Databases for [Wandering Islands]  bibliography.xml:4 1.1"
    assert "author: Ada Stone; Ben Rivers" in fields
    assert "(without zzzzzz)" in outcome.out
    assert "ilsands occurs nowhere, so islands was taken for it." in outcome.err


def test_a_word_with_a_minus_is_no_flag(cli):
    rows = [json.loads(line) for line in cli("find", "ada", "-rivers", "--format", "jsonl").out.splitlines()]
    assert rows
    assert all("Rivers" not in str(row["fields"]) for row in rows)
    assert {"file", "dewey", "path", "title", "score", "fields", "missing", "complete"} <= set(rows[0])


def test_chosen_fields_are_columns_and_stay_text(cli):
    Path("f.json").write_text('[{"name": "Hat", "score": "=1+1", "tag": ["a", "b"]}, {}]')
    out = cli("find", "hat", "--file", "f.json", "--fields", "tag,score", "--format", "csv").out
    [row] = csv.DictReader(out.splitlines())
    assert (row["tag"], row["fields.score"], row["title"]) == ("a; b", "'=1+1", "Hat")


def test_explain_lists_the_parts_of_a_score(cli):
    assert "socks is in the title" in cli("explain", "--find", "socks").out
    assert "--find takes only" in cli("explain", "--find", "socks", "--containers", status=2).err


def test_index_says_what_it_took_for_records(cli):
    err = cli("index", "bibliography.xml", "--record", "article", "--record", "boook").err
    assert " article, 1 dblp." in err
    assert "No node has the label boook." in err
