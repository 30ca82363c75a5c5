"""Order, pages, scope and budgets, and the shapes of an answer."""

import asyncio
import json
from random import Random

import pytest

from cohesive_es import UsageError

LONG = " ".join(["filler"] * 60)


def order(index, query):
    return [record.document for record in index.find(query)]


def people(*names):
    return {"author": [dict(zip(("first", "last"), name.split(), strict=True)) for name in names]}


@pytest.mark.parametrize(
    ("query", "worse", "better"),
    [
        ("red hat", {"t": "red red red"}, {"t": f"red {LONG} hat"}),
        ("hat", {"title": "a", "t": "hat"}, {"title": "hat", "t": "a"}),
        ("hats", {"t": "hat"}, {"t": "hats"}),
        ("ada stone ben rivers", people("Ada Rivers", "Ben Stone"), people("Ada Stone", "Ben Rivers")),
        ("odd socks", {"t": f"odd {LONG} socks"}, {"t": f"odd socks {LONG}"}),
        ("to be or not to be", {"t": "Or to be not, to be"}, {"t": "To be, or not to be: that is it"}),
        ("lyon population", {"city": "Lyon", "area": 48}, {"city": "Lyon", "population": 5}),
    ],
)
def test_the_better_record_comes_first(of, query, worse, better):
    assert order(of([worse, better, {"t": "other"}]), query) == [2, 1]


def test_the_title_of_an_outer_record_helps_but_is_not_enough(of):
    papers = "".join(
        f"<paper><title>{word} trees</title><by>Ada</by></paper>" for word in ("Red", "Old", "Tall")
    )
    index = of(f"<r><vol><title>Moon</title>{papers}</vol><vol><title>Mars</title>{papers}</vol></r>")
    first = index.find("mars red")[0]
    assert (first.title, first.within, first.missing) == ("Red trees", ("Mars",), ())
    assert [record.label for record in index.find("mars")] == ["vol"]


def test_pages_fit_together_and_scope_hides_all_else(open_index):
    index, random = open_index(), Random(1)
    words = ["red", "large", "hat", "blue", "small"]
    shop = {
        str(n): {"v": [{"t": " ".join(random.choices(words, k=2))} for _ in range(2)]} for n in range(230)
    }
    index.add_documents([*shop.items(), ("secret", {"hidden": "red spatial"})])
    for query in ("red hat", "hat (red large)"):
        whole = index.find(query, limit=None)
        pages = [each for offset in range(0, 240, 37) for each in index.find(query, limit=37, offset=offset)]
        assert pages == list(whole)
        assert len({each.file for each in whole}) == len(whole) == whole.total
        assert [each.score for each in whole] == sorted((each.score for each in whole), reverse=True)
        assert 10 <= index.find(query).total <= whole.total

    alone = open_index("-alone")
    alone.add_documents(list(shop.items())[:30])
    for query in ("red", "spatail red", "spat*", "hidden:red"):
        assert index.find(query, ids=list(shop)[:30], limit=None).to_dict() | {
            "seconds": 0,
            "records": 0,
        } == (alone.find(query, limit=None).to_dict() | {"seconds": 0, "records": 0})
        scores = [
            {r.file: r.score for r in each.find(query, ids=list(shop)[:30], limit=None)}
            for each in (index, alone)
        ]
        assert scores[0] == scores[1]
    assert not index.find("red", ids=[])


def test_a_spent_budget_marks_the_answer(of):
    records = of([{"t": "red"}]).find("red", timeout=1e-9)
    assert (records.complete, records.total_is_exact, list(records)) == (False, False, [])
    assert "Incomplete" in records.notes[-1]


def test_an_explanation_adds_up_to_the_score(of):
    [record] = of([{"title": "Red hat", "size": "large"}]).find("red hat size", explain=True)
    assert sum(record.explanation.values()) == pytest.approx(record.score, abs=1e-3)
    assert {"red is in the title", "size is a label", "red is near hat"} < set(record.explanation)


def test_the_shapes_of_an_answer(of):
    index = of([{"title": "Red <hat>", "note": "a & red"}])
    records = asyncio.run(index.find_async("red"))
    assert json.loads(json.dumps(records.to_dict()))["records"][0]["fields"] == {"note": ["a & red"]}
    [hit] = records.to_elasticsearch()["hits"]["hits"]
    assert hit["highlight"] == {"title": ["<em>Red</em> &lt;hat&gt;"], "note": ["a &amp; <em>red</em>"]}
    assert "<mark>Red</mark> &lt;hat&gt;" in records._repr_html_()


@pytest.mark.parametrize(
    "options", [{"limit": -1}, {"fields": []}, {"fields": [1]}, {"label": 1}, {"timeout": 0}]
)
def test_a_wrong_option_is_named(of, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        of([{"t": "red"}]).find("red", **options)
