"""References at the command line."""

import csv
import json
from pathlib import Path

import pytest

LINES = [
    {"id": 1, "name": "Ada Stone"},
    {"id": 2, "name": "Fix gate", "owner_id": 1},
    {"id": 3, "name": "Oil hinge", "owner_id": 1},
]


@pytest.fixture(autouse=True)
def _indexed(cli):
    Path("users.jsonl").write_text("\n".join(map(json.dumps, LINES)))
    cli("index", "users.jsonl")


def test_every_format_has_the_title_and_the_address(cli):
    assert "owner_id: Ada [Stone]" in cli("find", "owner_id:stone").out
    references = cli("find", "gate", "--format", "jsonl").rows[0]["references"]
    assert references["owner_id"] == [
        {"file": str(Path("users.jsonl").resolve()), "dewey": "1", "id": "1", "title": "Ada Stone"}
    ]
    [row] = csv.DictReader(cli("find", "gate", "--fields", "owner_id", "--format", "csv").out.splitlines())
    assert (row["owner_id"], json.loads(row["references"])) == ("Ada Stone", references)


def test_a_facet_has_the_title_beside_the_id(cli):
    counting = ("find", "--facet", "owner_id", "--limit", "0")
    assert "Ada Stone (1)" in cli(*counting).out
    first = next(csv.DictReader(cli(*counting, "--format", "csv").out.splitlines()))
    assert (first["value"], first["title"], first["count"]) == ("1", "Ada Stone", "2")


def test_show_lists_referrers(cli):
    assert cli("show", "users.jsonl", "--referrers", "--format", "jsonl").column("title") == [
        "Fix gate",
        "Oil hinge",
    ]
    assert "hinge" not in cli("show", "users.jsonl:1", "--referrers", "--limit", "1").out
    assert "No record refers to Fix gate." in cli("show", "2", "--referrers").err
