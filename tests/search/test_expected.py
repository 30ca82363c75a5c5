"""Answers on real XML, against lists that were computed apart from the product."""

import json
import os

import pytest

FILES = [
    "dblp/dblp.xml",
    "nasa.xml.gz",
    "xmark.xml.gz",
    "psd.xml",
    "medline.xml.gz",
    "shakespeare/hamlet.xml",
    "jats/elife00005.xml",
    "anthology.xml.xz",
]


def cases(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def assert_answers(index, case, **scope):
    def search(**options):
        results = index.search(case["query"], **options, **scope)
        assert results.complete, (case["query"], options)
        return [[hit.dewey, hit.size] for hit in results]

    for containers in (True, False):
        hidden = () if containers else case.get("containers", ())
        ranking = [row for row in case["cohesive"] if row[0] not in hidden]
        assert search(containers=containers, limit=None) == ranking, case["query"]
        if not containers:
            assert search() == ranking[:10], case["query"]
        for semantics in ("slca", "elca"):
            found = [dewey for dewey, _ in search(containers=containers, limit=None, semantics=semantics)]
            assert sorted(found) == sorted(set(case[semantics]).difference(hidden)), (
                case["query"],
                semantics,
            )


def test_each_rule_of_the_semantics(index, shared):
    small = cases(shared / "expected/small.jsonl")
    index.add_documents((case["shows"], case["xml"]) for case in small)
    for case in small:
        assert_answers(index, case, ids=[case["shows"]])


def test_each_kind_of_word(index, shared, tmp_path):
    rows = [row for row in cases(shared / "expected/words.jsonl") if row["command"] == "search"]
    paths = [tmp_path / f"{number}-{row['file']}" for number, row in enumerate(rows)]
    for path, row in zip(paths, rows, strict=True):
        path.write_text(row["content"], encoding="utf-8")
    index.add(*paths)
    found = {
        row["kind"]: sorted({hit.document for hit in index.search(row["query"], files=[path], limit=None)})
        for path, row in zip(paths, rows, strict=True)
    }
    assert rows
    assert found == {row["kind"]: row["trees"] for row in rows}


def test_every_file_with_expected_answers_is_searched(shared):
    assert {case["file"] for case in cases(shared / "expected/answers.jsonl")} == set(FILES)


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_real_files(request, index, shared, file):
    on_cluster = request.node.callspec.params["open_index"] == "elasticsearch"
    if on_cluster and file == "anthology.xml.xz" and not os.environ.get("COHESIVE_ES_TEST_LONG"):
        pytest.skip("the anthology takes minutes on Elasticsearch; set COHESIVE_ES_TEST_LONG=1")
    index.add(shared / "data" / file)
    for case in cases(shared / "expected/answers.jsonl"):
        if case["file"] == file:
            assert_answers(index, case)
    if file == "nasa.xml.gz":  # The paper's Table 1.
        stats = index.stats()
        assert (stats.nodes, stats.max_depth, stats.labels, stats.label_paths) == (530_528, 7, 68, 110)
