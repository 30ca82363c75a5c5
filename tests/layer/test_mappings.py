"""Each kind of field, and mappings that are wide, differ behind an alias, or change."""

from datetime import date

import pytest

from cohesive_es import Layer, NotFoundError, StoreError, UsageError
from tests.layer.conftest import ids

KEYWORD, TEXT = {"type": "keyword"}, {"type": "text"}
RED_LARGE = [{"colour": "red", "size": "large"}, {"colour": "blue", "size": "small"}]
RED_SMALL = [{"colour": "red", "size": "small"}, {"colour": "blue", "size": "large"}]


@pytest.fixture(scope="module")
def typed(make, client):
    part = {
        "n": {"type": "integer"},
        "day": {"type": "date", "format": "dd/MM/yyyy"},
        "ok": {"type": "boolean"},
    }
    part |= {"at": {"type": "date", "format": "epoch_second"}, "code": KEYWORD, "x": {"type": "float"}}
    documents = [
        {
            "brand": "Café Noir",
            "about": "soft linen",
            "host": "10.0.0.1",
            "big": 2**63 - 1,
            "owner": None,
            "note": "",
        },
        {
            "brand": "cafe",
            "about": "linen soft",
            "big": 2**63 - 2,
            "owner": "eve",
            "note": "x",
            "tags": ["a.*", "T-Shirt"],
        },
    ]
    documents[0]["part"] = [
        {"n": "7", "day": "03/04/2021", "ok": "true", "at": 86_400, "code": "007", "x": "1.500"}
    ]
    documents[1]["part"] = [
        {"n": 1999, "day": "04/03/2021", "ok": False, "at": 1_600_000_000, "code": "7", "x": 19.99}
    ]
    mapping = dict.fromkeys(["brand", "owner", "note", "tags"], KEYWORD)
    mapping |= {"about": TEXT, "host": {"type": "ip"}, "big": {"type": "long"}, "part": {"properties": part}}
    return Layer(client, make(documents, mapping).name)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("NOIR", "a"),
        ("brand:noi*", "a"),
        ("t-shirt", "b"),
        ('brand:="cafe noir"', "a"),
        ("brand:=CAFÉ", "b"),
        ("tags:=a.*", "b"),
        ("tags:=.*", ""),
        ('"soft linen"', "a"),
        ('about:="Linen soft"', "b"),
        ("about:=linen", ""),
        ("10.0.0.1", "a"),
        ("1999", "b"),
        ("noir OR eve", "ab"),
        (f"big:={2**63 - 1}", "a"),
        ("big:<1e30", "ab"),
        ("owner:=null", "a"),
        ("note:*", "b"),
        ("-note:*", "a"),
    ],
)
def test_each_type_is_searched(typed, query, found):
    assert ids(typed.find(query)) == found


@pytest.mark.parametrize(
    ("condition", "found"),
    [
        ("n:=7", "a"),
        ("n:>7.5", "b"),
        ("n:<99999999999", "ab"),
        ("n:=many", ""),
        ("x:=19.99", "b"),
        ("x:<2", "a"),
        ("day:=2021-04-03", "a"),
        ("day:<=2021-03", "b"),
        ("day:2021..2021", "ab"),
        ("at:<1971-01-01", "a"),
        ("at:>=2020-09-13T12:26:40Z", "b"),
        ("at:>2020-09-13T12:26:40Z", ""),
        ("ok:=true", "a"),
        ("ok:false", "b"),
        ("code:=7", "b"),
        ("code:=007", "a"),
        ("code:>5", "b"),
    ],
)
def test_the_server_and_the_matcher_read_a_value_alike(typed, condition, found):
    assert ids(typed.find(condition)) == ids(typed.find(f"part:{{{condition}}}")) == found


def test_the_server_and_the_matcher_count_alike(typed):
    names = ["n", "x", "day", "at", "ok", "code", "big", "brand", "note"]
    by_server, by_matcher = (typed.find(query, facets=names).facets for query in ("*", "part:{n:*}"))
    assert by_server == by_matcher
    assert [each.value for each in by_server["x"].values] == [1.5, 19.99]
    assert (by_server["day"].min, by_server["at"].max) == ("2021-03-04", "2020-09-13T12:26:40Z")
    for name, facet in by_server.items():
        for each in facet.values:
            assert typed.find("*", where={name: each.value}).total == each.count


@pytest.mark.parametrize(
    ("where", "found"),
    [
        ({"brand": "Cafe"}, ""),
        ({"brand": ["cafe", "Café Noir"], "n": {"gt": 7}}, "b"),
        ({"brand": []}, ""),
        ({"day": date(2021, 4, 3)}, "a"),
        ({"n": ["x", 7.5, 1999]}, "b"),
        ({"owner": None}, "a"),
        ([{"ok": True}, {"ok": False}], ""),
    ],
)
def test_where_is_exact(typed, where, found):
    assert ids(typed.find("*", where=where)) == found


def test_a_text_without_a_keyword_is_sorted_and_counted_from_the_documents(typed):
    answer = typed.find("linen", sort="about", facets="about")
    assert [record.file for record in answer] == ["b", "a"]
    assert [each.value for each in answer.facets["about"].values] == ["linen soft", "soft linen"]
    with pytest.raises(UsageError, match=r"'about'.*map it as a keyword"):
        typed.find("*", where={"about": "soft linen"})


def test_many_distinct_numbers_and_dates_get_the_figures_that_reading_them_gives(make, client):
    documents = {str(n): {"v": {"n": n * n, "at": n * 40_000_000}} for n in range(1_100)}
    layer = Layer(client, make(documents, {"v": {"properties": {"at": {"type": "date"}}}}, shards=2).name)
    by_server, by_matcher = (layer.find(query, facets=["n", "at"], limit=0) for query in ("*", "v:{n:*}"))
    assert by_server.facets == by_matcher.facets
    assert by_server.facets["n"].sum == sum(n * n for n in range(1_100))


def test_the_servers_analyzer_decides_a_bare_word(make, client):
    mapping = {"name": {"type": "text", "analyzer": "stop"}}  # It drops `the`, and parts words at digits.
    layer = Layer(client, make([{"name": "shirt4men"}, {"name": "coat"}], mapping).name)
    assert [(record.file, record.missing) for record in layer.find("the men")] == [("a", ())]
    assert ids(layer.find("-men")) == "b"
    assert ids(layer.find("coat -the")) == "b"
    assert ids(layer.find("the men", match="any")) == "a"
    assert ids(layer.find("(shirt men)")) == ""


def test_a_word_that_an_odd_analyzer_drops_is_still_needed(make, client):
    analysis = {"analysis.analyzer.nothing": {"type": "standard", "stopwords": ["red", "shirt"]}}
    mapping = {"code": {"type": "text", "analyzer": "nothing"}}
    raw = make([{"name": "red shirt"}, {"name": "blue shirt"}], mapping, settings=analysis)
    assert ids(Layer(client, raw.name).find("red shirt")) == "a"


def test_one_field_that_is_not_indexed_leaves_the_others_to_the_server(make, client):
    mapping = {"variants": {"properties": {"image": {"type": "keyword", "index": False}}}}
    layer = Layer(
        client, make([{"variants": [{"colour": "red"}]}, {"variants": [{"image": "red"}]}], mapping).name
    )
    assert (ids(answer := layer.find("variants:{red}")), answer.notes) == ("a", ())
    assert layer.find("variants:red").notes == ("The server cannot search variants.image.",)


def test_keys_with_dots_are_paths(make, client):
    documents = [
        {"shop.variants": RED_LARGE, "host.name": "web", "host.os": "bsd"},
        {"shop": {"variants": RED_SMALL}},
    ]
    layer = Layer(client, make(documents).name)
    [record] = layer.find("shop.variants:{red large} host:{name:web os:=bsd}")
    assert (record.source, record.parts[0].pointer) == (documents[0], "/shop.variants/0")
    assert ids(layer.find("host.name:web", sort="host.os")) == "a"


def test_nested_objects_nest(make, client):
    inner = {"type": "nested", "properties": {"city": KEYWORD}}
    mapping = {"variants": {"type": "nested", "properties": {"stores": inner}}}
    stores = [{"city": "rome", "stock": 0}, {"city": "oslo", "stock": 2}]
    documents = [{"variants": [{"colour": "blue"}, {"colour": "red", "stores": stores}]}]
    documents.append(
        {"variants": [{"colour": "blue", "stores": stores}, {"colour": "red", "stores": stores[:1]}]}
    )
    for properties in (mapping, None):
        layer = Layer(client, make(documents, properties).name)
        answer = layer.find("variants:{red stores:{stock:>0}}", facets="city")
        assert [part.pointer for part in answer[0].parts] == ["/variants/1", "/variants/1/stores/1"]
        assert (ids(answer), [each.value for each in answer.facets["city"].values]) == ("a", ["oslo"])
        answer = layer.find("variants:{red}", facets="city", sort="stock:desc")
        assert [(each.value, each.count) for each in answer.facets["city"].values] == [
            ("rome", 2),
            ("oslo", 1),
        ]


def test_the_keys_of_a_flattened_field_are_fields(make, client, flattened):
    documents = [{"attrs": {"colour": "Dark Red", "weight": 100}}, {"attrs": {"finish": "red", "weight": 9}}]
    layer = Layer(client, make(documents, {"attrs": flattened}).name)
    queries = {
        "red": "ab",
        "colour:red": "a",
        "attrs.finish:=RED": "b",
        "weight:>20": "a",
        "attrs.other:*": "",
    }
    assert {query: ids(layer.find(query)) for query in queries} == queries
    assert [record.file for record in layer.find("*", sort="weight")] == ["b", "a"]
    assert ids(layer.find("*", where={"attrs.finish": "red"})) == "b"


def test_a_thousand_fields(make, client):
    documents = [
        {f"f{n}": f"common w{n}" for n in range(1_000)} | {"variants": RED_LARGE},
        {"f7": "w7 common"},
    ]
    raw = make(
        documents, {f"f{n}": TEXT for n in range(1_000)}, settings={"mapping.total_fields.limit": 2_000}
    )
    layer = Layer(client, raw.name)
    assert ids(layer.find("w7 common")) == "ab"
    assert ids(layer.find(" ".join(f"w{n}" for n in range(0, 1_000, 120)) + " common (red large)")) == "a"


def test_mappings_may_differ_behind_an_alias(make, client):
    old = make({"a": {"brand": "Elm", "price": "30", "variants": RED_LARGE}, "b": {"variants": RED_SMALL}})
    mapping = {"brand": KEYWORD, "price": {"type": "float"}, "variants": {"type": "nested"}}
    new = make(
        {"c": {"brand": "Elm", "price": 4.5, "variants": RED_LARGE}, "d": {"variants": RED_SMALL}}, mapping
    )
    for each in (old, new):
        each.request("PUT", f"/_alias/{old.name}-alias")
    for name in (f"{old.name}-alias", f"{old.name},{new.name}*"):
        answer = Layer(client, name).find("elm variants:{red large} price:<50", sort="price", facets="brand")
        assert [(record.file, record.index) for record in answer] == [("c", new.name), ("a", old.name)]
        assert (answer.facets["brand"].values[0].count, answer.total_is_exact) == (2, True)
        assert ids(Layer(client, name).find("*", where={"brand": "Elm"})) == "ac"


@pytest.mark.parametrize(
    "types", [("text", "long"), ("long", "text"), ("keyword", "date"), ("date", "keyword")]
)
def test_no_index_is_asked_what_suits_only_another(make, client, types):
    names = [make([{"name": "shirt", "code": "2021"}], {"code": {"type": each}}).name for each in types]
    layer = Layer(client, ",".join(names))
    assert [layer.find(query).total for query in ("shirtt", "code:=2021", "code:>2000", "code:=x")] == [
        2,
        2,
        2,
        0,
    ]


def test_the_filter_of_an_alias_holds(make, client):
    raw = make({str(n): {"even": n % 2 == 0, "variants": RED_LARGE} for n in range(600)})
    raw.request("PUT", f"/_alias/{raw.name}-even", {"filter": {"term": {"even": True}}})
    assert Layer(client, f"{raw.name}-even").find("(red large)", count=True).total == 300


def test_a_mapping_that_grows_is_noticed(make, watched):
    layer = watched(raw := make([{"name": "shirt"}]))
    assert ids(layer.find("shirt")) == "a"
    raw.put({"b": {"lining": "silk"}})
    assert ids(layer.find("silk")) == "b"
    raw.put({"c": {"weight": 3}})
    assert layer.find("*", sort="weight")[0].file == "c"
    raw.put({"d": {"kind": "shirt"}})
    layer._cluster.connection.tuning.mapping_seconds = 0
    assert ids(layer.find("shirt")) == "ad"


def test_a_field_that_cannot_be_searched_is_named(make, client):
    mapping = {"memo": {"type": "text", "index": False}, "raw": {"type": "object", "enabled": False}}
    layer = Layer(client, make([{"memo": "late", "raw": {"why": "rain"}}, {"memo": "soon"}], mapping).name)
    for query, name in (("memo:late", "memo"), ("raw.why:=rain", "raw.why")):
        answer = layer.find(query)
        assert (ids(answer), f"cannot search {name}," in answer.notes[0]) == ("a", True)
    assert "The server cannot search memo." in layer.find("late").notes


def test_a_field_that_the_source_lacks_is_named(make, client):
    layer = Layer(client, make([{"body": "red large"}], _source={"excludes": ["body"]}).name)
    assert (ids(answer := layer.find("red large")), answer.notes) == ("a", ())
    answer = layer.find("(red large)")
    assert ("body is left out of _source" in answer.notes[0], answer.total_is_exact) == (True, False)


def test_an_index_that_cannot_serve_is_named(make, client):
    raw = make([{"name": "shirt"}], _source={"enabled": False})
    with pytest.raises(StoreError, match=f"_source is disabled in '{raw.name}'"):
        Layer(client, raw.name).find("shirt")
    for name in (f"{raw.name}-absent", f"{raw.name}-absent*"):
        with pytest.raises(NotFoundError, match="no index or alias"):
            Layer(client, name).find("shirt")
    assert Layer(client, make([]).name).find("shirt", sort="price", facets="brand").total == 0
