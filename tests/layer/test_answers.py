"""What a layer's answer holds, and the options for a search box."""

import asyncio
import json
import pickle
from dataclasses import replace

import pytest

from cohesive_es import Layer, UsageError
from tests.layer.conftest import ids
from tests.layer.test_mappings import RED_LARGE, RED_SMALL

DOCUMENTS = [
    {
        "name": "Linen shirt",
        "about": "R&D < cool tee",
        "brand": "Elm",
        "price": 40,
        "variants": RED_LARGE[::-1],
    },
    {"name": "Cool T-shirt", "about": "linen", "brand": "Elm", "price": 25, "variants": RED_SMALL},
]


@pytest.fixture(scope="module")
def raw(make):
    return make(DOCUMENTS)


@pytest.fixture
def shop(client, raw):
    return Layer(client, raw.name)


def test_a_record_has_the_applications_document_and_the_matching_variant(shop, raw):
    [record] = answer = shop.find("shirt variants:{red large}")
    assert (record.file, record.index, record.source, record.title) == (
        "a",
        raw.name,
        DOCUMENTS[0],
        "Linen shirt",
    )
    assert [(part.pointer, part.source) for part in record.parts] == [("/variants/1", RED_LARGE[0])]
    assert pickle.loads(pickle.dumps(answer)).to_elasticsearch() == answer.to_elasticsearch()
    assert json.loads(json.dumps(answer.to_dict()))["records"][0]["source"] == DOCUMENTS[0]


def test_a_card_that_is_made_late_is_whole(shop):
    first, second, third = (shop.find("linen shirt", sort="price:desc")[0] for _ in range(3))
    assert (first.sorted_by, first.fields["brand"], first.explanation) == ({"price": 40}, ("Elm",), None)
    assert pickle.loads(pickle.dumps(second)) == first == replace(third)
    assert shop.find("linen", explain=True)[0].explanation
    assert not hasattr(first, "colour")


def test_the_response_is_that_of_a_nested_query(shop, raw, make):
    inner = {
        "bool": {"filter": [{"match": {"variants.colour": "red"}}, {"match": {"variants.size": "large"}}]}
    }
    highlight = {"highlight": {"fields": {"name": {}, "variants.colour": {}, "variants.size": {}}}}
    query = [
        {"match": {"name": "shirt"}},
        {"nested": {"path": "variants", "query": inner, "inner_hits": highlight}},
    ]
    body = {
        "query": {"bool": {"must": query}},
        "aggs": {"brand": {"terms": {"field": "brand.keyword"}}},
        **highlight,
    }
    theirs = make(DOCUMENTS, {"variants": {"type": "nested"}}).request("POST", "/_search", body)
    ours = shop.find("shirt variants:{red large}", facets="brand").to_elasticsearch()
    assert (ours["aggregations"], ours["hits"]["total"]) == (theirs["aggregations"], theirs["hits"]["total"])
    [hit], [their_hit] = ours["hits"]["hits"], theirs["hits"]["hits"]
    assert (hit["_index"], hit["_id"], hit["_source"]) == (raw.name, their_hit["_id"], their_hit["_source"])
    assert hit["highlight"]["name"] == their_hit["highlight"]["name"]
    [part], [their_part] = (each["inner_hits"]["variants"]["hits"]["hits"] for each in (hit, their_hit))
    for key in ("_id", "_nested", "_source", "highlight"):
        assert part[key] == their_part[key]


def test_highlights_are_escaped(shop):
    [hit] = shop.find("tee").to_elasticsearch(pre_tag="[", post_tag="]")["hits"]["hits"]
    assert hit["highlight"] == {"about": ["R&amp;D &lt; cool [tee]"]}


def test_every_word_is_needed_unless_match_says_otherwise(shop):
    assert (ids(answer := shop.find("tee velvet")), answer.missing) == ("", ("velvet",))
    assert [(record.file, record.missing) for record in shop.find("tee velvet", match="any")] == [
        ("a", ("velvet",))
    ]
    assert ids(shop.find("tee OR (red small)")) == ids(shop.find("velvet (red)", match="any")) == "ab"


def test_boosts_and_synonyms(shop):
    assert [shop.find("linen", boost=boost)[0].file for boost in (None, {"about": 30})] == ["a", "b"]
    assert (ids(shop.find("tee")), ids(shop.find("tee", synonyms={"tee": ["t-shirt"]}))) == ("a", "ab")
    assert ids(shop.find("variants:{ruby large}", synonyms={"ruby": ["red"]})) == "a"


def test_a_half_typed_query_always_has_an_answer(shop):
    text = '"linen shirt" price:<50 variants:{red large}'
    answers = [ids(shop.find(text[:length], typing=True)) for length in range(len(text) + 1)]
    assert answers[len('"linen sh')] == answers[-3] == "a"
    assert ids(shop.find("lin", typing=True)) == "ab"


def test_a_slip_is_corrected_in_braces_too(shop):
    answer = shop.find("shirtt variants:{red lagre}")
    assert (ids(answer), answer.corrections) == ("a", {"shirtt": "shirt", "lagre": "large"})


def test_other_forms_count_when_the_typed_ones_find_nothing(shop):
    answer = shop.find("tees variants:{red large}")
    assert (ids(answer), "their other forms count" in answer.notes[0]) == ("a", True)
    assert shop.find("tee variants:{red large}").notes == ()


def test_where_any_word_is_enough_a_slip_is_corrected_and_every_word_comes_first(shop):
    answer = shop.find("cool shirtt tee", match="any")
    assert ([record.file for record in answer], answer.corrections) == (["a", "b"], {"shirtt": "shirt"})


def test_facets_can_be_picked(make, client):
    layer = Layer(client, make([{"brand": brand, "variants": RED_LARGE} for brand in "AABBC"]).name)
    for query in ("red", "variants:{red}"):
        assert layer.find(query, facets="auto").facets["brand"].values[0].count == 2


def test_the_outline_has_the_fields_and_their_types(shop):
    fields = {line.field: (line.type, line.nodes, line.sample) for line in shop.outline() if line.field}
    assert (fields["price"], fields["variants.size"]) == (("number", 2, "40"), ("text", 4, "small"))
    assert shop.document("b") == DOCUMENTS[1]


@pytest.mark.parametrize("options", [{"files": ["a"]}, {"label": "x"}, {"sort": "weight"}, {"limit": -1}])
def test_a_wrong_option_is_named(shop, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        shop.find("shirt", **options)


def test_from_asyncio_with_either_kind_of_client(shop, raw, client, server_url):
    async def ask():
        package = __import__(type(client).__module__.partition(".")[0])
        async with getattr(package, f"Async{type(client).__name__}")(server_url) as own:
            layers = (shop, Layer(own, raw.name))
            return await asyncio.gather(*(each.find_async("variants:{red large}") for each in layers))

    assert list(map(ids, asyncio.run(ask()))) == ["a", "a"]


def test_a_keyword_matches_in_any_case_whatever_its_length(client, make):
    codes = ["rEd", "A-1b", "LaRgE", "yELLow", "Öl"]
    raw = make([{"code": each} for each in codes], {"code": {"type": "keyword"}})
    layer = Layer(client, raw.name)
    for code in codes:
        for typed in (code.lower(), code.upper()):
            assert [each.source["code"] for each in layer.find(typed)] == [code]
