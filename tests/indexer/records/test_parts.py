"""Which parts of a record are records of their own: things, passages and loose values."""

import json

import pytest

from cohesive_es import Index
from tests.indexer.records.marked import records_of

VERSE = "and the river went out of the hills to water the plain below the town"
TOWNS = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gorse", "Hazel", "Ivy", "Juniper"]


def each(template, count):
    return "".join(template.format(n=n, town=TOWNS[n % 10] + "ton" * (n // 10)) for n in range(count))


def towns(count, land=""):
    return [{"name": land + town, "people": 5, "height": 7} for town in TOWNS[:count]]


CITIES = each("<city><name>{town}</name><people>{n}</people></city>", 3)
CHAPTERS = each('<chapter n="{n}">' + f"<v>{VERSE}</v>" * 30 + "</chapter>", 2)
SUITE = '<testsuite name="all">' + each('<testcase name="test{town}" time="1"/>', 2) + "</testsuite>"
FACTS = each('<{town} context="now">{n}</{town}>', 200)


@pytest.mark.parametrize(
    ("content", "records"),
    [
        (
            {"lands": [{"name": land, "towns": towns(3, land)} for land in ("North", "South")]},
            {"": 1, "lands": 2, "towns": 6},
        ),
        (
            f"<atlas><land name='N'>{CITIES}</land><land name='S'>{CITIES.replace('<name>', '<name>New ')}"
            "<shire name='West' size='2' seat='Yew'><city><name>Yew</name><people>1</people></city></shire>"
            "</land></atlas>",
            {"atlas": 1, "land": 2, "shire": 1, "city": 7},
        ),
        (f"<testsuites>{SUITE * 2}</testsuites>", {"testsuites": 1, "testsuite": 2, "testcase": 4}),
        (
            SUITE.replace("</testsuite>", f"<out>{VERSE * 9}</out></testsuite>"),
            {"testsuite": 1, "testcase": 2},
        ),
        (
            [{"name": land, "towns": towns(10, land + "ernmost reaches of ")} for land in ("North", "South")],
            {"": 2, "towns": 20},
        ),
    ],
    ids=["towns", "a known label", "tests", "tests beside output", "in the items of an array"],
)
def test_a_thing_with_a_name_and_facts_is_a_record_inside_another(tmp_path, content, records):
    assert records_of(tmp_path, content) == records


@pytest.mark.parametrize(
    ("content", "records"),
    [
        (
            f"<text><book>{CHAPTERS}</book><book>{CHAPTERS}</book></text>",
            {"text": 1, "book": 2, "chapter": 4, "v": 120},
        ),
        ([{"name": "One", "verses": [{"n": 1, "text": VERSE}] * 30}] * 2, {"": 2, "verses": 60}),
        (
            {book: {str(c): {str(v): VERSE for v in range(30)} for c in (1, 2)} for book in ("One", "Two")},
            {"": 1, "/*": 2, "/*/*": 4, "/*/*/*": 120},
        ),
        (f"<story><title>T</title>{f'<p>{VERSE * 4}</p>' * 50}</story>", {"story": 1, "p": 50}),
        (f"<story><title>T</title>{f'<h2>H</h2><p>{VERSE * 4}</p>' * 50}</story>", {"story": 1}),
        (
            "<news>" + f"<story><date>2020</date>{f'<p>{VERSE}</p>' * 30}</story>" * 3 + "</news>",
            {"news": 1, "story": 3},
        ),
    ],
    ids=["verses", "in an array", "under numbers", "paragraphs", "with headings", "short works"],
)
def test_long_prose_is_divided_into_passages(tmp_path, content, records):
    assert records_of(tmp_path, content) == records


def test_a_passage_is_within_its_book_and_its_numbered_chapter(tmp_path):
    books = f"<book name='Rivers'>{CHAPTERS}</book><book name='Hills'>{CHAPTERS}</book>"
    (path := tmp_path / "f.xml").write_text(f"<text>{books.replace('town', 'mill', 1)}</text>")
    with Index.temporary() as index:
        index.add(path)
        assert [(each.label, each.within) for each in index.find("mill")] == [("v", ("Rivers", "chapter 0"))]


def test_each_of_hundreds_of_loose_values_is_a_record(tmp_path):
    contexts = each('<context id="c{n}"><day>2020-01-01</day></context>', 2)
    assert records_of(tmp_path, f"<filing>{contexts}{FACTS}</filing>") == {
        "filing": 1,
        "context": 2,
        "filing/*": 200,
    }
    assert records_of(tmp_path, {"words": {f"key{n}": "Save" for n in range(200)}}) == {"": 1, "words/*": 200}
    assert records_of(tmp_path, {f"key{n}": "Save" for n in range(100)}) == {"": 1}


def test_a_loose_value_shows_its_text_and_attributes(tmp_path):
    (path := tmp_path / "f.xml").write_text(f"<filing>{FACTS}</filing>")
    with Index.temporary() as index:
        index.add(path)
        [fact] = index.find('"cedarton"')
    assert fact.title == "Cedarton"
    assert {"12", "now"} <= {text for texts in fact.fields.values() for text in texts}


@pytest.mark.parametrize(
    ("label", "part"),
    [
        ("digests", lambda name: {"by": "SHA-512", "is": "5f" * 64}),
        ("authors", lambda name: {"name": name, "from": "A college"}),
        ("winners", lambda name: {"name": name, "surname": name, "share": 3}),
        ("variants", lambda name: {"title": name, "colour": "red"}),
        ("settings", lambda name: {"name": name, "value": VERSE * 2}),
        ("lines", lambda name: {"name": name, "price": 2, "qty": 1}),
        ("sizes", lambda name: {"name": name.split()[0], "stock": 2}),
        ("shelves", lambda name: {"name": name, "id": name}),
    ],
    ids=[
        "hashes",
        "authors",
        "a few people",
        "variants",
        "pairs",
        "line items",
        "the same names",
        "no facts",
    ],
)
def test_what_only_describes_its_parent_is_no_record(tmp_path, label, part):
    works = [{"name": f"Work {n}", label: [part(f"{town} {n}") for town in TOWNS[:4]]} for n in range(4)]
    assert records_of(tmp_path, {"works": works}) == {"": 1, "works": 4}


def test_authors_are_records_only_in_a_file_that_is_about_them(tmp_path):
    assert records_of(tmp_path, {"authors": towns(10)}) == {"": 1, "authors": 10}
    assert records_of(tmp_path, {"title": "A paper", "authors": towns(10)}) == {"": 1}


def test_an_applications_document_stays_one_record(tmp_path):
    lists = {"steps": [{"do": "mix", "for": 2}] * 3, "tools": [{"kind": "bowl", "size": 2}] * 3}
    assert records_of(tmp_path, {"id": 7, **lists}) == {"": 1}
    large = {
        "name": "Run",
        "testcase": towns(10),
        "verses": [VERSE] * 300,
        **{f"k{n}": n for n in range(200)},
    }
    (path := tmp_path / "f.jsonl").write_text(f"{json.dumps(large)}\n" * 2)
    with Index.temporary() as index:
        assert index.add(path).records == {"": 2}
        assert index.add_documents([(1, large)]).records == {"": 1}


def test_an_index_of_format_2_keeps_its_units(tmp_path):
    assert records_of(tmp_path, f"<testsuites>{SUITE * 2}</testsuites>", format=2) == {
        "testsuites": 1,
        "testsuite": 2,
    }
    assert records_of(tmp_path, f"<filing>{FACTS}</filing>", format=2) == {"filing": 1}


@pytest.mark.parametrize(
    ("file", "records"),
    [
        ("junit.xml.gz", {"testsuites": 1, "testsuite": 176, "testcase": 808}),
        ("sbom.json.gz", {"": 1, "tools": 1, "components": 167, "dependencies": 167}),
        ("xquad.json.gz", {"": 1, "data": 48, "paragraphs": 240, "qas": 1190}),
    ],
)
def test_real_files(shared, file, records):
    with Index.temporary() as index:
        assert index.add(shared / "shapes" / file).records == records
