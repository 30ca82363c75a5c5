"""`Query.match` checks a document with no index, and agrees with `Index.find`."""

from xml.etree import ElementTree

import pytest
from lxml import etree

from cohesive_es import Index, InputError, Query, QueryError

DOCUMENTS = {
    "a": {
        "name": "Linen shirts",
        "added": "2021-03-04",
        "variants": [{"colour": "red", "size": "large", "stock": 0}],
    },
    "b": {"name": "Shirt", "owner": None, "variants": [{"colour": "red", "stock": 2}, {"size": "large"}]},
    "c": {"name": "Coat of the colour red", "headers": [{"name": "Host", "value": "a"}]},
    "d": b'<product><name>Red shirt</name><variants colour="red" size="large" stock="5"/></product>',
}


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("shirt (red large)", "ad"),
        ("variants:{red -stock:=0}", "bd"),
        ("colour:red", "abd"),
        ("-colour:red", "c"),
        ("added:>2021-02 OR stock:>4", "ad"),
        ("owner:=null", "b"),
        ("Host:=a", "c"),
        ("lin* shirt", "a"),
        ("*", "abcd"),
    ],
)
def test_it_agrees_with_an_index(text, found):
    query = Query(text)
    assert "".join(name for name, document in DOCUMENTS.items() if query.match(document)) == found
    with Index.temporary() as index:
        index.add_documents(DOCUMENTS.items())
        assert "".join(sorted(record.file for record in index.find(text, match="all"))) == found


def test_the_record_has_the_card_and_the_parts():
    record = Query("shirt variants:{large}").match(DOCUMENTS["b"])
    assert (record.title, record.title_highlights, record.source) == ("Shirt", ((0, 5),), DOCUMENTS["b"])
    assert [(part.pointer, part.source) for part in record.parts] == [("/variants/1", {"size": "large"})]


@pytest.mark.parametrize("parse", [etree.fromstring, ElementTree.fromstring])
def test_an_element_is_a_document(parse):
    assert Query("variants:{red large}").match(parse(DOCUMENTS["d"])).parts[0].dewey == "1.2"


def test_options():
    assert Query("coat velvet", match="any").match(DOCUMENTS["c"]).missing == ("velvet",)
    assert Query("tee", synonyms={"tee": ["shirt"]}).match(DOCUMENTS["a"])
    assert Query("variants:{red la", typing=True).match(DOCUMENTS["a"])


def test_a_large_document_is_one_record():
    assert Query("first last").match({"items": ["first", *["x"] * 11_000, "last"]})


def test_what_is_wrong_is_said():
    with pytest.raises(QueryError):
        Query("(red")
    with pytest.raises(InputError):
        Query("red").match(b"<a>red")
