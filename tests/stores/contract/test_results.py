"""Results as plain data, as an Elasticsearch response, and in a notebook."""

import json
import pickle

import pytest
from lxml import html

HOSTILE = "<script>alert(1)</script> & $x$"


def fill(index):
    paper = "<paper key='p1'><title>XML search</title><author>Wei Wang</author></paper>"
    index.add_documents([("paper", paper), (HOSTILE, {HOSTILE: f"{HOSTILE} hostile"})])


@pytest.fixture
def results(preloaded):
    return preloaded(fill).search("xml (Wei wang)")


def test_a_hit_as_a_dict(results):
    nowhere = {"line": None, "xpath": None}

    def node(dewey, path, text, highlights):
        named = {"dewey": dewey, "path": path, "label": path.split("/")[-1], "text": text}
        return named | {"pointer": None, "highlights": highlights, "label_matches": False} | nowhere

    assert results[0].to_dict() == {
        "file": "paper",
        "document": 1,
        "dewey": "1",
        "path": "/paper",
        "label": "paper",
        "pointer": None,
        "size": 2,
        "term_sizes": [2, 0],
        "layer": None,
        "title": "XML search",
        "snippet": "title: XML search | author: Wei Wang",
        "highlights": [[7, 10], [28, 31], [32, 36]],
        "matches": [
            {"keyword": "xml", "dewey": "1.2"},
            {"keyword": "Wei", "dewey": "1.3"},
            {"keyword": "wang", "dewey": "1.3"},
        ],
        "tree": [
            node("1", "/paper", "", []),
            node("1.2", "/paper/title", "XML search", [[0, 3]]),
            node("1.3", "/paper/author", "Wei Wang", [[0, 3], [4, 8]]),
        ],
        "line": 1,
        "xpath": "/paper",
    }


def test_all_that_is_returned_survives_json_and_pickle(preloaded):
    index = preloaded(fill)
    answers = [index.search("xml wang", rank="skyline"), index.search("wanh"), index.patterns("xml wang")]
    for value in [
        *answers,
        index.explain("xml wang"),
        index.stats(),
        index.outline(),
        *index.list(),
        *index.show("paper"),
    ]:
        assert json.loads(json.dumps(value.to_dict())) == value.to_dict()
        assert pickle.loads(pickle.dumps(value)) == value


def test_the_shape_of_an_elasticsearch_response(results):
    response = results.to_elasticsearch(pre_tag="<b>", post_tag="</b>")
    highlight = {"paper.title": ["<b>XML</b> search"], "paper.author": ["<b>Wei</b> <b>Wang</b>"]}
    hit = {"_id": "paper", "_score": 1 / 3, "_source": results[0].to_dict(), "highlight": highlight}
    assert response == {
        "took": round(results.seconds * 1000),
        "timed_out": False,
        "hits": {"total": {"value": 1, "relation": "eq"}, "max_score": 1 / 3, "hits": [hit]},
    }


def test_a_response_says_when_its_total_is_a_lower_bound(whole):
    results = whole.index.search("a", limit=1)
    assert results.to_elasticsearch()["hits"]["total"] == {"value": results.total, "relation": "gte"}
    empty = whole.index.search("nowhere").to_elasticsearch()["hits"]
    assert empty == {"total": {"value": 0, "relation": "eq"}, "max_score": None, "hits": []}


def test_indexed_text_stays_text_in_html(preloaded):
    index = preloaded(fill)
    results, empty = index.search("hostile"), index.search('"<script>nowhere</script>"')
    for shown in (results, results[0], index.patterns("hostile"), empty):
        page = html.fromstring(shown._repr_html_())
        assert not page.xpath("//script")
        assert "<script>" in page.text_content()
        assert page.xpath("//mark/text()") == ([] if shown is empty else ["hostile"])
    [hit] = results.to_elasticsearch()["hits"]["hits"]
    assert hit["highlight"] == {HOSTILE: ["&lt;script&gt;alert(1)&lt;/script&gt; &amp; $x$ <em>hostile</em>"]}


def test_a_bare_value_is_no_title_unless_its_label_says_so(index):
    nameless = ["544276", "-1,200.50", "1.5e10", "2020-01-31", "2020-01-31T10:00:00Z", "true", "12 %"]
    cases = [*(("Goodwill", text, "") for text in nameless), ("Goodwill", "Acme", "Acme")]
    cases += [(label, "1984", "1984") for label in ("title", "id", "order_id", "orderId")]
    index.add_documents(
        (str(at), f'<x><{label} c="a">{text}</{label}><Assets c="a">9</Assets><Assets c="b">8</Assets></x>')
        for at, (label, text, _) in enumerate(cases)
    )
    hits = index.search("assets", limit=None)
    assert {int(hit.file): hit.title for hit in hits} == {at: case[2] for at, case in enumerate(cases)}
    assert [hit.snippet for hit in hits if hit.file == "0"] == ["Assets: 9", "Assets: 8"]
