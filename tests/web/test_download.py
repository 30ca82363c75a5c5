"""A download has the whole answer, or its last line says why not."""

import csv
import json

import pytest

from cohesive_es import Index
from cohesive_es.find.options import Choices
from cohesive_es.web import create_app
from cohesive_es.web.downloading import Download

SIZE = 250
"""This takes three pages."""


def kettles(size=SIZE, name="kettle"):
    return [{"name": f"{name} {n}", "litres": n, "colour": ["red", "blue"][n % 2]} for n in range(size)]


def _fill(index):
    index.add_documents((f"k{n}", each) for n, each in enumerate(kettles()))
    index.add_documents([("formula", {"name": '=SUM(A1), "café"', "litres": -2})])


@pytest.fixture
def index():
    """The embedded store alone: how pages are joined is the same on both."""
    with Index.temporary() as index:
        yield index


def rows_of(reply):
    assert reply.text.startswith("\ufeff")
    return list(csv.DictReader(reply.text[1:].splitlines()))


@pytest.mark.slow
def test_it_has_every_page_in_order_with_a_column_for_each_field(preloaded, run):
    site = run(create_app(preloaded(_fill)))
    reply = site.get("/api/download", q="*", sort="litres:desc", fields=["name", "litres"])
    assert reply.headers["Content-Disposition"] == 'attachment; filename="records.csv"'
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert [(row["name"], row["litres"]) for row in rows_of(reply)] == [
        *((f"kettle {n}", str(n)) for n in reversed(range(SIZE))),
        ('\'=SUM(A1), "café"', "-2"),
    ]
    lines = site.get("/api/download", q="kettle", where='{"colour": "red"}', format="jsonl").text.splitlines()
    assert sorted(int(json.loads(line)["file"][1:]) for line in lines) == list(range(0, SIZE, 2))

    assert len(rows_of(site.get("/api/download", q="blue", limit=125))) == 125
    *rows, last = rows_of(site.get("/api/download", q="blue", limit=124))
    assert len(rows) == 124
    assert last["title"] == "INCOMPLETE: This download is cut at 124 records. The answer has more."
    for wrong in ({"q": "(red"}, {"q": "*", "sort": "nothing"}, {"q": "*", "limit": 20_001}):
        assert site.get("/api/download", **wrong).status == 400


@pytest.mark.parametrize("change", ["none", "an earlier record", "a later record", "the file's values"])
def test_a_change_of_the_index_between_two_pages_is_said(index, run, tmp_path, change):
    file, site = tmp_path / "kettles.json", run(create_app(index))
    file.write_text(json.dumps(kettles()))
    index.add(file)
    download = Download(
        lambda offset, limit: index.find("*", sort="litres", offset=offset, limit=limit),
        lambda files: site.get("/api/versions", file=list(files)).json["versions"],
        "jsonl",
        SIZE * 2,
        Choices(),
    )
    if change == "the file's values":
        file.write_text(json.dumps([*kettles(1, "teapot"), *kettles()[1:]]))
        index.add(file)
    elif change != "none":
        index.add_documents([("new", {"name": "urn", "litres": -1 if "earlier" in change else 999})])
    text = download.beginning
    while not download.is_finished:
        text += download.next_lines()
    lines = list(map(json.loads, text.splitlines()))
    assert ("The index changed" in lines[-1].get("note", "")) == (change != "none")
    assert sorted(each["title"] for each in lines if "kettle" in each.get("title", "")) == sorted(
        each["name"] for each in kettles()
    )


@pytest.mark.parametrize(("fault", "said"), [("fails", "the server failed"), ("is slow", "took too long")])
def test_a_later_page_that_goes_wrong_is_said(index, run, monkeypatch, fault, said):
    _fill(index)
    find = index.find

    def faulty(query, **options):
        if options["offset"] and fault == "fails":
            raise OSError("/secret/path")
        return find(query, **options | ({"timeout": 1e-9} if options["offset"] else {}))

    monkeypatch.setattr(index, "find", faulty)
    *rows, last = rows_of(run(create_app(index)).get("/api/download", q="kettle"))
    assert 100 <= len(rows) < SIZE
    assert said in last["title"]
    assert "secret" not in last["title"]
