"""What a record shows."""

import pytest

from cohesive_es.results.markup import marked

PRIZE = {
    "year": "1921",
    "category": "physics",
    "laureates": [{"id": "26", "firstname": "Albert", "surname": "Einstein"}],
}


def shown(record):
    return {
        name: [
            marked(text, found, str, "[", "]")
            for text, found in zip(texts, record.highlights[name], strict=True)
        ]
        for name, texts in record.fields.items()
    }


def test_the_answer_to_the_question_is_there(of):
    first = of({"prizes": [PRIZE, PRIZE | {"year": "1922"}]}).find("physics 1921")[0]
    assert shown(first) == {"year": ["[1921]"], "category": ["[physics]"], "laureates": ["Albert Einstein"]}
    assert (first.title, first.path, first.pointer, first.more) == ("", "/prizes", "/prizes/0", 0)


def test_a_key_with_its_value_is_a_field(of):
    tags = '<tag k="name" v="Lotus"/><tag k="cuisine" v="thai"/>'
    [first] = of(f'<osm><node id="1">{tags}</node><node id="2"/></osm>').find("cuisine")
    assert (first.title, first.fields["cuisine"]) == ("Lotus", ("thai",))


def test_a_large_record_shows_its_matches_and_says_what_is_left(of):
    text = "word " * 300 + "the\n  needle here " + "word " * 300
    content = {f"key{n}": f"value {n}" for n in range(50)} | {
        "body": text,
        "tags": [f"t{n}" for n in range(99)],
    }
    [record] = of([content, {"a": "b"}]).find("needle t77")
    fields = shown(record)
    assert "the [needle] here" in fields["body"][0]
    assert "[t77]" in fields["tags"]
    assert sum(len(text) for texts in record.fields.values() for text in texts) < 600
    assert record.more == 150 - sum(map(len, fields.values()))


def test_chosen_fields_are_whole_and_in_the_order_asked(of):
    index = of(
        f"<p><name>Up</name><body>{'long ' * 99}end</body><by><f>Ada</f><l>Stone</l></by><by>Ben</by></p>"
    )
    [record] = records = index.find("ada", fields=["by", "Body", "title", "isbn"])
    assert shown(record) == {
        "by": ["[Ada], Stone", "Ben"],
        "Body": ["long " * 99 + "end"],
        "title": ["Up"],
        "isbn": [],
    }
    assert records.notes == ("None of these records has the field isbn.",)


def test_a_record_without_a_year_shows_that_of_the_record_around_it(of):
    papers = "".join(f"<paper><title>Trees {n}</title></paper>" for n in range(3))
    index = of("<r>" + f"<volume><meta><year>2014</year></meta>{papers}</volume>" * 2 + "</r>")
    assert index.find("trees")[0].fields == {"volume.year": ("2014",)}
    assert index.find("trees", fields="year")[0].fields == {"year": ("2014",)}


@pytest.mark.parametrize(
    ("document", "title"),
    [
        ("<p><by>x</by><title><b>C</b>hinese\n text</title></p>", "Chinese text"),
        ("<p>x<title>1917</title></p>", "1917"),
        (
            "<article><j><title>Journal</title></j><m><g><article-title>Own</article-title></g></m>x</article>",
            "Own",
        ),
        ("<r><city>x</city><city>Porto</city></r>", ""),
        ("<r><name>x</name><name>Porto</name></r>", ""),
        ({"x": 1, "properties": {"name": "Lyon"}}, "Lyon"),
        ({"x": 1, "name": {"first": "Ada", "last": "Stone"}}, "Ada Stone"),
        ({"x": 1, "name": {"common": "Peru", "official": "Republic of Peru"}}, "Peru"),
        ({"x": 1, "title": "Dr", "name": "Ada"}, "Ada"),
        ({"x": 1, "user": {"name": "Ada"}}, ""),
        ({"x": 1, "parts": [{"title": "One"}]}, ""),
        ({"x": 1, "title": True}, ""),
        ({"x": 1, "name": "AB_1234"}, ""),
    ],
)
def test_no_title_is_better_than_a_wrong_one(of, document, title):
    index = of([{}])
    index.add_documents([("d", document)])
    assert [record.title for record in index.find("x")] == [title]


def test_a_key_is_a_label_of_its_value(of):
    def place(name, cuisine, seats):
        pairs = {"name": name, "cuisine": cuisine, "seats": seats}
        return "<node>" + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in pairs.items()) + "</node>"

    index = of(f"<osm>{place('Lotus', 'thai', 20)}{place('Thai Corner', 'pizza', 80)}</osm>")
    assert [record.title for record in index.find("cuisine:thai")] == ["Lotus"]
    assert [record.title for record in index.find("seats:>50")] == ["Thai Corner"]


def test_siblings_that_differ_in_kind_are_named_by_it_and_words_come_before_codes(of):
    codes = "".join(f'<entry tag="0{n}"><part>{n}X-2000{n}</part></entry>' for n in range(20))
    words = '<entry tag="245"><part code="a">Tea for two,</part><part code="b">a song</part></entry>'
    [record] = of(f"<record>{codes}{words}<note>rare</note></record>", record="record").find("rare")
    assert record.fields["entry 245"] == ("Tea for two, a song",)


def test_fields_of_one_name_at_one_level_all_say_whose_they_are(of):
    summary = "Does something that takes more than a few words to tell"
    [record] = of([{"get": {"summary": summary}, "put": {"summary": summary}, "id": 7}]).find("something")
    assert list(record.fields) == ["get.summary", "put.summary", "id"]


def test_a_text_that_a_part_gives_twice_is_shown_once(of):
    name = "Diabetes mellitus of the second type"
    document = {"code": {"coding": {"display": name, "note": "n" * 60}, "text": name}, "born": "x"}
    [record] = of([document]).find("diabetes")
    assert sum(name in text for texts in record.fields.values() for text in texts) == 1


def test_a_person_is_not_spelt_out_for_a_word_that_the_title_shows(of):
    author = (
        "<author><first>Ada</first><last>Stone</last><at>Institute of Tea and Other Infusions</at></author>"
    )
    authors = author + "".join(f"<author><first>B{n}</first><last>Rivers</last></author>" for n in "abcdefg")
    [record] = of(f"<p><title>Tea</title>{authors}</p>", record="p").find("tea")
    assert record.fields["author"][0] == "Ada Stone"


def crowd(**own):
    """A record with more short fields than a card has room for."""
    return (
        {"title": "Pod"} | {f"note{letter}": f"some words on {letter}" for letter in "abcdefghijklmnop"} | own
    )


def test_a_field_that_the_query_names_is_shown_though_the_word_is_in_a_text_too(of):
    [record] = of([crowd(hint="see its nodeName", spec={"a": {"nodeName": "worker-7"}})]).find("pod nodeName")
    assert "worker-7" in str(record.fields)


def test_its_own_id_is_always_shown_and_usual_values_go_last(of):
    rows = [
        {"schema": "Version two", "title": f"Pod {n}", "zone": f"Zone {n}", "id": f"p_{n}x"} for n in range(9)
    ]
    assert list(of(rows).find("pod")[0].fields) == ["zone", "id", "schema"]
    assert of([crowd(id=f"p_{n}x") for n in range(9)]).find("pod")[0].fields["id"] == ("p_0x",)


def test_a_package_shows_its_version(of):
    assert of([crowd(version="2.1.0-rc_1")]).find("pod")[0].fields["version"] == ("2.1.0-rc_1",)


def test_the_part_with_the_matches_comes_first(of):
    engine = {
        "maker": "Kestrel Works of Upper Town",
        "power": "90 kW at full speed",
        "fuel": "Diesel or vegetable oil",
    }
    [record] = of([crowd(engine=engine)]).find("kestrel")
    assert list(record.fields)[:3] == ["maker", "power", "fuel"]


def test_a_map_of_many_keys_leaves_room_for_the_other_fields(of):
    needs = {f"lib{letter}": f"version {letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
    [record] = of([{"title": "Pod", "needs": needs, "size": 12}]).find("pod")
    assert list(record.fields) == ["needs.liba", "needs.libb", "needs.libc", "size"]
