"""Conditions, braces, `where`, sorting and facets, each on a tiny example."""

import json
from datetime import date

import pytest

from cohesive_es import QueryError, UsageError

SHIRTS = [
    {
        "name": "Oak",
        "variants": [
            {"colour": "red", "size": "large", "stock": 0},
            {"colour": "blue", "size": "small", "stock": 4},
        ],
    },
    {
        "name": "Elm",
        "variants": [
            {"colour": "blue", "size": "large", "stock": 0},
            {"colour": "red", "size": "large", "stock": 2},
        ],
    },
    {"name": "Fir", "pockets": "large", "variants": [{"colour": "red", "size": "small", "stock": 1}]},
]
VOLUMES = "<r>{}</r>".format(
    "".join(
        f"<volume><title>{title}</title><year>{year}</year><place>{place}</place>"
        + "".join(
            f"<paper><title>{word} trees</title><by>Ada</by></paper>" for word in ("Red", "Old", "Tall")
        )
        + "</volume>"
        for title, year, place in [("Moon", 2019, "Port Vila"), ("Mars", 2020, "Lima")]
    )
)


def found(index, query, **options):
    return [record.document for record in index.find(query, limit=None, **options)]


def counts(facet):
    return [(each.value, each.count) for each in facet.values]


@pytest.mark.parametrize(
    ("query", "documents"),
    [
        ("*", [1, 2, 3]),
        ("-pockets:*", [1, 2]),
        ("variants:{red large}", [1, 2]),
        ("variants:{red large -stock:=0}", [2]),
        ("variants:{-stock:=0 size:large}", [2]),
        ("variants:{stock:>1} variants:{red stock:=0}", [1]),
        ("-variants:{blue stock:=0}", [1, 3]),
        ("variants:{blue stock:>0} OR pockets:=large", [1, 3]),
        ("variants:{variants}", []),
        ("variants:{name:oak}", []),
        ("(blue -stock:0)", [1]),
        ("(red large -stock:0)", [2, 3]),
        ("variants:*", [1, 2, 3]),
    ],
)
def test_parts_and_exclusions(of, query, documents):
    assert sorted(found(of(SHIRTS), query)) == documents


def test_braces_nest_and_say_which_parts_met_them(of):
    lines = [{"item": "tea", "taxes": [{"kind": "vat", "rate": 7}, {"kind": "city", "rate": 19}]}]
    lines.append({"item": "tea", "taxes": [{"kind": "vat", "rate": 19}]})
    [record] = of([{"lines": lines}, {"lines": lines[:1]}]).find("lines:{tea taxes:{vat rate:=19}}")
    assert [(part.name, part.dewey, part.pointer) for part in record.parts] == [
        ("lines", "1.2", "/lines/1"),
        ("taxes", "1.2.2", "/lines/1/taxes/0"),
    ]


@pytest.mark.parametrize("query", ["variants:{red", "variants:{}", "name:=", "(red -size:{"])
def test_a_broken_condition_is_a_query_error(of, query):
    with pytest.raises(QueryError):
        of(SHIRTS).find(query)


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("n:!=5", "-tenant:=acme"),
        ("n!=5", "-tenant:=acme"),
        ("n:=(1 OR 2)", "tenant:=acme OR"),
        ("n:[1 TO 6]", "two dots"),
        ('"Play Count":>3', "as Play_Count"),
    ],
)
def test_the_syntax_of_other_tools_gets_advice_and_no_wrong_answer(of, query, advice):
    with pytest.raises(QueryError, match=advice):
        of([{"n": 5, "Play Count": 4}]).find(query)


def test_the_fields_of_an_outer_record_hold_inside_it(of):
    index = of(VOLUMES)
    for query in ("red year:2020", "red year:=2020", "red year:>2019", "red place:lima", "red volume:mars"):
        answer = index.find(query, label="paper", count=True)
        assert [(each.title, each.within) for each in answer] == [("Red trees", ("Mars",))], query
        assert (answer.total, answer.total_is_exact) == (1, True)
    assert index.find("red place:vila", label="paper")[0].fields["volume.place"] == ("Port Vila",)
    assert index.find("trees -place:lima", count=True).total == 3
    assert counts(index.find("trees", facets="year").facets["year"]) == [(2019, 3), (2020, 3)]
    assert index.find("tall", sort="year:desc", fields="title,place")[0].fields["place"] == ("Lima",)


def test_a_path_chooses_the_values_of_a_map(of):
    def entries(kind):
        return {f"{kind}-{n}": {"version": f"1.{n}", "note": "some words", "dev": n < 2} for n in range(12)}

    index = of({"packages": entries("lib"), "tools": entries("tool")})
    answer = index.find("words", label="/tools/*", facets="dev", limit=None)
    assert {each.path for each in answer} == {f"/tools/tool-{n}" for n in range(12)}
    assert (answer.total_is_exact, counts(answer.facets["dev"])) == (True, [(False, 10), (True, 2)])
    assert index.find("words", label="/*/*", count=True).total == 24
    assert not index.find("words", label="/*")


def test_a_record_that_lacks_a_field_of_its_kind_does_not_take_an_outer_one(of):
    cases = '<case name="Slow one" time="2"/><case name="Quick one" time="1"/><case name="Skipped one"/>'
    suites = "".join(f'<suite name="{name}" time="3">{cases}</suite>' for name in ("Left", "Right"))
    index = of(f"<all>{suites}</all>", record=["suite", "case"])
    assert [each.title for each in index.find("*", label="case", sort="time:desc")][::2] == [
        "Slow one",
        "Quick one",
        "Skipped one",
    ]
    assert [index.find(query, label="case").total for query in ("time:>2", "time:3", "suite.time:=3")] == [
        0,
        0,
        6,
    ]


def test_counting_requires_every_word_unless_told_otherwise(of):
    index = of([{"t": "red hat"}, {"t": "red"}, {"t": "hat"}, {"t": "sock"}])
    totals = [index.find("red hat", **each).total for each in ({}, {"count": True}, {"match": "all"})]
    assert (totals, index.find("red hat", count=True, match="any").total) == ([3, 1, 1], 3)
    assert index.find("hat sock", count=True).notes == (
        "No record has hat and has sock. With --match any, a word is not required.",
    )


def test_a_total_past_the_first_page_is_exact_when_asked_for(of):
    index = of([{"place": "Alaska" if n % 3 else "Utah", "note": "alaska"} for n in range(300)])
    rough, exact = index.find("place:alaska"), index.find("place:alaska", count=True, limit=0)
    assert (rough.total_is_exact, exact.total, exact.total_is_exact, len(exact)) == (False, 200, True, 0)
    assert rough.total <= 200


def test_the_card_shows_the_value_that_sorted_it(of):
    wide = {f"note{n}": f"words number {n}" for n in range(40)}
    index = of([wide | {"deep": {"down": {"weight": weight}}} for weight in ("0,250 kg", "12,5 kg", "2 kg")])
    answer = index.find("*", sort="weight:desc")
    assert [each.document for each in answer] == [2, 3, 1]
    assert "12,5 kg" in str(answer[0].fields)


def test_a_facet_of_numbers_has_a_summary_and_goes_into_json(of):
    index = of([{"price": [1, 2.5, 2.5]}, {"price": 9}, {"price": None}, {"other": 1}])
    facet = json.loads(json.dumps(index.find("*", facets={"price": 2}).to_dict()))["facets"]["price"]
    assert sum(each["count"] for each in facet.pop("histogram")) == 4
    assert facet == {
        "field": "price",
        "type": "number",
        "values": [{"value": 1, "count": 1}, {"value": 2.5, "count": 1}],
        "has_more": True,
        "missing": 2,
        "is_exact": True,
        "min": 1,
        "max": 9,
        "sum": 15,
        "mean": 3.75,
    }


def test_automatic_facets_divide_the_answer(of):
    rows = [
        {
            "title": f"Tree {n}",
            "id": n,
            "kind": "abc"[n % 3],
            "planet": "Earth",
            "height": n * 1.5,
            "tag": f"t{n}",
        }
        for n in range(90)
    ]
    index = of(rows)
    assert list(index.find("*", facets="auto").facets) == ["kind", "height"]
    assert list(index.find("kind:a", facets=["auto", "planet"]).facets) == ["planet", "height"]


def test_auto_passes_over_what_divides_nothing_or_divides_as_another_does(of):
    rows = [
        {
            "title": f"Quake {n}",
            "type": "event" if n else "summary",
            "box": [1, 2],
            "unit": ["m", "m", "m", "km", "km", "mi"][n % 6],
            "unit_name": ["metre", "metre", "metre", "kilometre", "kilometre", "mile"][n % 6],
            "station": f"urn:uuid:{n % 4}",
            "date": {"year": 2020, "month": 1 + n % 12, "day": 1 + n % 5},
        }
        for n in range(120)
    ]
    index = of(rows)
    assert set(index.find("*", facets="auto").facets) == {"unit", "date"}
    assert "No field divides" in index.find("summary", facets="auto").notes[0]
    assert "--match any" in index.find("largest quake", count=True).notes[-1]


def test_the_label_of_a_part_means_its_one_field_and_never_one_that_is_spelt_nearly_so(of):
    index = of([{"name": "a", "posted": {"at": "2020-01-02"}, "code": 1, "coding": {"x": 1, "y": 2}}])
    assert index.find("posted:=2020-01-02", facets="posted").facets["posted"].max == "2020-01-02"
    with pytest.raises(UsageError, match=r"coding\.x or coding\.y"):
        index.find("*", sort="coding")


def test_an_open_reading_is_named_and_the_count_is_not_called_exact(of):
    index = of([{"sold": "03/04/2021"}, {"sold": "05/06/2021"}])
    answer = index.find("sold:>=2021-04-01", count=True)
    assert not answer.total_is_exact
    assert "'03/04/2021'" in answer.notes[0]
    assert "--dates" in answer.notes[0]
    index.configure(dates={"sold": "dmy"})
    answer = index.find("sold:>=2021-04-01", count=True)
    assert (answer.total, answer.total_is_exact, answer.notes) == (2, True, ())


@pytest.mark.parametrize(
    ("where", "documents"),
    [
        ({"tenant": "acme"}, [1]),
        ({"tenant": ["ACME", "acme-eu"]}, [2, 3]),
        ({"tenant": []}, []),
        ({"tenant": "acme OR *"}, []),
        ({"day": {"gte": date(2021, 1, 2)}}, [2, 3]),
        ({"day": "2021-01-01", "open": True}, [1]),
        ({"open": None}, [3]),
        ([{"tags": "a"}, {"tags": "b"}], [2]),
        ({}, [1, 2, 3]),
    ],
)
def test_where_takes_data(of, where, documents):
    rows = zip(["acme", "ACME", "acme-eu"], "123", [True, False, None], [["a"], ["a", "b"], []], strict=True)
    index = of([{"tenant": a, "day": f"2021-01-0{b}", "open": c, "tags": d} for a, b, c, d in rows])
    assert found(index, "*", where=where) == documents


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sort": "prise"}, "sort names 'prise', but no record has such a field; choose price"),
        ({"facets": "city"}, "facets names 'city', which may be from.city or to.city"),
        ({"facets": "to"}, "a part with fields of its own; choose to.city or to.zip"),
        ({"where": {"prise": 1}}, "where names 'prise'"),
        ({"where": {"price": {"below": 1}}}, "no range"),
        ({"where": {"price": {"lt": "cheap"}}}, "cannot bound a range"),
        ({"where": "price:1"}, "where must give fields their values"),
        ({"match": "most"}, "match must be all or any"),
        ({"facets": {"price": -1}}, "facets can each have"),
        ({"boost": {"price": 0}}, "boost must"),
        ({"synonyms": ["tee"]}, "synonyms must"),
    ],
)
def test_a_wrong_option_names_the_choices(of, options, message):
    with pytest.raises(UsageError, match=message):
        of([{"price": 1, "from": {"city": "A"}, "to": {"city": "B", "zip": 1}}]).find("*", **options)


def test_an_empty_scope_has_empty_facets(of):
    answer = of([{"price": 1}]).find("*", ids=[], facets="price", sort="price", where={"price": 1})
    assert (answer.total, answer.total_is_exact, answer.facets["price"].values) == (0, True, ())
