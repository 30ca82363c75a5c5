"""Generated queries give what hand-written queries give on a `nested` copy of the same products."""

import random
from typing import NamedTuple

import pytest

from cohesive_es import Layer

KINDS, BRANDS = ["shirt", "coat", "scarf"], ["Alder", "Birch", "Cedar", "elm"]
WORDS = {"colour": ["red", "blue", "green"], "size": ["small", "large"], "material": ["silk", "wool", "hemp"]}
TEXT = {"type": "text", "fields": {"keyword": {"type": "keyword"}}}
VARIANT = {**dict.fromkeys(WORDS, TEXT), "stock": {"type": "long"}, "cost": {"type": "float"}}
PRODUCT = {"name": TEXT, "brand": TEXT, "tenant": TEXT, "price": {"type": "float"}, "added": {"type": "date"}}
NESTED = PRODUCT | {"variants": {"type": "nested", "properties": VARIANT}}
TENANT = {"term": {"tenant.keyword": "acme"}}
FACETS = {
    "brand": "brand.keyword",
    "variants.material": "variants.material.keyword",
    "variants.stock": "variants.stock",
}


def product(draw):
    variants = [
        {name: draw.choice(words) for name, words in WORDS.items()}
        | {"stock": draw.randrange(12), "cost": draw.randrange(100, 3000) / 100}
        for _ in range(draw.randrange(5))
    ]
    made = {
        "name": f"{draw.choice(['plain', 'fine long'])} {draw.choice(KINDS)}",
        "tenant": draw.choice(["acme", "acme", "acme-eu"]),
        "brand": draw.choice(BRANDS),
        "price": draw.randrange(100, 9000) / 100,
        "added": f"2021-{draw.randint(1, 12):02}-{draw.randint(1, 9):02}T{draw.randrange(4):02}:30:00+02:00",
        "variants": variants,
    }
    return {key: value for key, value in made.items() if key not in ("price", "brand") or draw.random() < 0.9}


PRODUCTS = {f"p{number}": product(random.Random(number)) for number in range(240)}


class Asked(NamedTuple):
    text: str
    query: dict
    part: dict | None
    """The query for the variants that facets and sorts see."""


def in_variants(query):
    return {"nested": {"path": "variants", "query": query}}


def word_of(draw, name):
    word = draw.choice(WORDS[name])
    return draw.choice([word, word, f"{name}:{word}", f"{name}:={word}"]), {
        "match": {f"variants.{name}": word}
    }


def braces(draw):
    held = [word_of(draw, name) for name in draw.sample(list(WORDS), draw.randint(1, 2))]
    bound = draw.randrange(2, 25)
    held += draw.choice(
        [
            [],
            [(f"cost:<{bound}", {"range": {"variants.cost": {"lt": bound}}})],
            [(f"stock:2..{bound}", {"range": {"variants.stock": {"gte": 2, "lte": bound}}})],
        ]
    )
    lacked = draw.choice(
        [[], [], [("stock:=0", {"term": {"variants.stock": 0}})], [word_of(draw, "material")]]
    )
    text = " ".join([*(text for text, _ in held), *(f"-{text}" for text, _ in lacked)])
    return f"variants:{{{text}}}", {
        "bool": {"filter": [q for _, q in held], "must_not": [q for _, q in lacked]}
    }


def generated(seed):
    draw = random.Random(seed)
    kind, brand, price, month = (
        draw.choice(KINDS),
        draw.choice(BRANDS),
        draw.randrange(20, 80),
        draw.randint(2, 9),
    )
    held = [draw.choice([(kind, {"match": {"name": kind}}), ("*", {"match_all": {}})])]
    lacked, part = [], None
    text, inner = braces(draw)
    match draw.randrange(6):
        case 0 | 1 | 2:
            held.append((text, in_variants(part := inner)))
        case 3:
            words = {name: draw.choice(WORDS[name]) for name in draw.sample(list(WORDS), 2)}
            together = {"bool": {"filter": [{"match": {f"variants.{n}": word}} for n, word in words.items()]}}
            draw.choice([held, held, lacked]).append((f"({' '.join(words.values())})", in_variants(together)))
        case 4:
            lacked.append((text, in_variants(inner)))
    others = [
        (f"price:<={price}", {"range": {"price": {"lte": price}}}),
        (f"added:>2021-{month:02}", {"range": {"added": {"gte": f"2021-{month + 1:02}-01T00:00:00Z"}}}),
        (f"brand:={brand.upper()}", {"term": {"brand.keyword": brand}}),
        ("hemp", in_variants({"match": {"variants.material": "hemp"}})),
    ]
    for each in draw.sample(others, draw.randrange(3)):
        draw.choice([held, lacked]).append(each)
    first, *rest = [query for _, query in held]
    return Asked(
        " ".join([*(text for text, _ in held), *(f"-{text}" for text, _ in lacked)]),
        {"bool": {"must": [first], "filter": [TENANT, *rest], "must_not": [query for _, query in lacked]}},
        part,
    )


@pytest.fixture(scope="module")
def truth(make):
    return make(PRODUCTS, NESTED)


@pytest.fixture(
    scope="module", params=["plain", "plain in 3 shards", "nested", "nested in 3 shards", "flattened"]
)
def shop(request, make, client, flattened):
    variants = {"plain": {"properties": VARIANT}, "nested": NESTED["variants"], "flattened": flattened}
    mapping = PRODUCT | {"variants": variants[request.param.split()[0]]}
    return Layer(client, make(PRODUCTS, mapping, shards=3 if "3" in request.param else 1).name)


def expected(truth, asked, sort=None):
    """The ids in order, and the counts of the facets."""
    part, order = asked.part or {"match_all": {}}, []
    if sort:
        name, direction = sort.split(":")
        nested = {"nested": {"path": "variants", "filter": part}} if "." in name else {}
        order = [{FACETS.get(name, name): {"order": direction, **nested}}]
    aggregations = {"brand": {"terms": {"field": FACETS["brand"]}}}
    inner = {
        name: {"terms": {"field": field, "size": 99}, "aggs": {"products": {"reverse_nested": {}}}}
        for name, field in FACETS.items()
        if "." in name
    }
    aggregations["variants"] = {
        "nested": {"path": "variants"},
        "aggs": {"part": {"filter": part, "aggs": inner}},
    }
    body = {"query": asked.query, "size": 999, "sort": [*order, "_score", "_doc"], "aggs": aggregations}
    response = truth.request("POST", "/_search", body | {"_source": False})
    found = response["aggregations"]["variants"]["part"] | response["aggregations"]
    counts = {
        name: {each["key"]: each.get("products", each)["doc_count"] for each in found[name]["buckets"]}
        for name in FACETS
    }
    return response["hits"]["hits"], counts


def check(shop, truth, seed):
    asked = generated(seed)
    sort = random.Random(seed).choice(["price:asc", "added:desc", "brand:desc", "variants.cost:asc"])
    hits, counts = expected(truth, asked, sort)
    answer = shop.find(asked.text, filter=TENANT, sort=sort, facets=dict.fromkeys(FACETS, 20), limit=None)
    place = {hit["_id"]: hit["sort"][0] for hit in hits}
    assert sorted(record.file for record in answer) == sorted(place), asked.text
    assert [place[record.file] for record in answer] == list(place.values()), (asked.text, sort)
    assert (answer.total, answer.total_is_exact, answer.complete) == (len(hits), True, True)
    for name, facet in answer.facets.items():
        assert ({each.value: each.count for each in facet.values}, facet.is_exact) == (counts[name], True)
    return len(hits)


def test_documents_totals_order_and_facets_are_the_same(shop, truth):
    assert sum(check(shop, truth, seed) > 3 for seed in range(12)) > 6


@pytest.mark.slow
def test_they_are_the_same_for_many_more_queries(shop, truth):
    assert sum(check(shop, truth, seed) > 3 for seed in range(100, 170)) > 35


@pytest.mark.parametrize("mapping", [PRODUCT, NESTED], ids=["plain", "nested"])
def test_without_a_sort_the_order_is_that_of_the_servers_scores(make, client, truth, mapping):
    shop = Layer(client, make(PRODUCTS, mapping).name)
    for asked in [each for each in map(generated, range(20)) if each.part and "hemp" not in each.text]:
        answer = shop.find(asked.text, filter=TENANT, limit=None)
        assert [record.file for record in answer] == [hit["_id"] for hit in expected(truth, asked)[0]]


@pytest.mark.parametrize(
    ("query", "sort"),
    [("variants:{red large}", None), ("variants:{red large}", "brand"), ("shirt", "price:desc")],
)
def test_pages_fit_together(shop, query, sort):
    whole = [record.file for record in shop.find(query, sort=sort, limit=None)]
    pages = [shop.find(query, sort=sort, offset=offset, limit=13) for offset in range(0, len(whole) + 13, 13)]
    assert [record.file for page in pages for record in page] == whole
    assert len(set(whole)) == len(whole) > 50


@pytest.mark.parametrize("sort", [None, "price:desc", "added", "brand"])
def test_paging_goes_past_the_indexs_window(make, client, sort):
    raw = make(PRODUCTS, PRODUCT, shards=3)
    whole = [record.file for record in Layer(client, raw.name).find("*", sort=sort, limit=None)]
    raw.request("PUT", "/_settings", {"max_result_window": 17})
    shop = Layer(client, raw.name)
    assert sorted(whole) == sorted(PRODUCTS)
    assert [record.file for record in shop.find("*", sort=sort, limit=None)] == whole
    assert [record.file for record in shop.find("*", sort=sort, offset=225, limit=9)] == whole[225:234]
    assert raw.open_contexts() == 0
