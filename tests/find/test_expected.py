"""The right answers that were worked out apart from the product, on both stores and on several shards."""

import json
import os
import uuid
from itertools import groupby
from pathlib import Path

import pytest

from cohesive_es import Index

EXPECTED = Path(__file__).resolve().parents[3] / "shared" / "expected"


def rows(name):
    lines = (EXPECTED / name).read_text("utf-8").splitlines() if EXPECTED.is_dir() else []
    return list(map(json.loads, lines))


def by_file(questions):
    in_order = sorted(questions, key=lambda row: row["file"])
    return [
        pytest.param(file, list(some), id=file) for file, some in groupby(in_order, lambda row: row["file"])
    ]


@pytest.fixture(params=["embedded", "three shards"])
def index(request):
    place = {} if request.param == "embedded" else {"client": request.getfixturevalue("client"), "shards": 3}
    with Index.open(f"test-{uuid.uuid4().hex[:12]}", **place) as index:
        index.add()
        yield index
        index.drop()


def test_tiny_files(index, shared, tmp_path):
    cases = {tmp_path / f"{number}-{row['file']}": row for number, row in enumerate(rows("cases.jsonl"))}
    for path, row in cases.items():
        path.write_text(row["content"], "utf-8")
    index.add(*cases)
    wrong = []
    for path, row in cases.items():
        trees = [record.document for record in index.find(row["query"], files=[path], limit=None)]
        if trees[:1] != [row["first"]] if "first" in row else sorted(set(trees)) != row["trees"]:
            wrong.append((row["kind"], row["query"], trees))
    assert cases
    assert wrong == []


@pytest.mark.slow
@pytest.mark.parametrize(("file", "questions"), by_file(rows("questions.jsonl")))
def test_questions_on_real_files(index, shared, file, questions, request):
    on_cluster = request.node.callspec.params["index"] != "embedded"
    if on_cluster and "anthology" in file and not os.environ.get("COHESIVE_ES_TEST_LONG"):
        pytest.skip("the anthology takes minutes on Elasticsearch; set COHESIVE_ES_TEST_LONG=1")
    index.add(shared / file)
    for row in questions:
        facets = [*row.get("facets", ()), *row.get("sums", ())]
        options = {
            "label": row.get("label"),
            "sort": row.get("sort"),
            "facets": facets,
            "count": "total" in row,
        }
        answer = index.find(row["query"], **options)
        if "total" in row:
            assert (answer.total, answer.total_is_exact) == (row["total"], True), (row, answer.notes)
        for name, commonest in row.get("facets", {}).items():
            values = answer.facets[name].values[: len(commonest)]
            assert {each.value: each.count for each in values} == commonest, row
        for name, total in row.get("sums", {}).items():
            assert answer.facets[name].sum == pytest.approx(total), row
        assert all(facet.is_exact for facet in answer.facets.values()), row
        first = answer[0]
        assert row.get("title", "") in first.title, row
        card = " ".join(
            [first.title, *first.within, *(text for texts in first.fields.values() for text in texts)]
        )
        assert [text for text in row.get("shows", ()) if text not in card] == [], (row, card)
