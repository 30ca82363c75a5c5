"""A field that is excluded leaves no trace in the index, and all the rest stays as it was."""

import json
import random

import pytest

from cohesive_es import Index, PartialFailure, UsageError
from cohesive_indexer.reading.outlet import MAX_HELD
from tests.support.remote import found

BOOKS = """<shelf xmlns:p="urn:p"><volume><title>Quokka</title><p:year>dingo</p:year>
<paper Secret_Code="wombat"><title>Numbat rivers</title><year2>open</year2></paper>
<paper><secretCode><b>wombat</b></secretCode><title>Bilby</title><note>open</note></paper>
</volume></shelf>"""


@pytest.fixture(scope="module")
def kept():
    """What stays of a document, and the warnings."""
    with Index.temporary() as index:

        def kept(document, *exclude):
            report = index.add_documents([("a", document)], exclude=exclude)
            text = index.source("a", indent=False)
            return text if isinstance(document, str) else json.loads(text), report.warnings

        yield kept


def test_no_word_value_title_or_source_of_it_is_stored(request, index, tmp_path):
    (path := tmp_path / "books.xml").write_text(BOOKS)
    exclude = ["secret code", "title", "volume.year"]
    assert index.add(path, record=["volume", "paper"], title="title", exclude=exclude).warnings == ()
    index.add_documents([("j", {"secret-code": ["wombat"], "title": "Bilby", "a": "open"})], exclude=exclude)
    records = index.find("open", limit=None)
    assert len(records) == 3
    shown = [records.to_dict(), index.outline().to_dict(), index.source(path), index.source("j")]
    if request.node.callspec.params["open_index"] == "elasticsearch":
        shown.append(request.getfixturevalue("raw").request("GET", "/_search?size=1000")["hits"]["hits"])
    for word in ("quokka", "dingo", "wombat", "numbat", "bilby"):
        assert word not in json.dumps(shown).lower()
        assert (found(index, word), list(index.find(word))) == ([], [])


@pytest.mark.parametrize(
    ("name", "label", "is_meant"),
    [
        ("play_count", "Play Count", True),
        ("playcount", "playCount", True),
        ("@email", "E-Mail", True),
        ("creator", "dc:creator", True),
        ("user.email", "email", True),
        ("email", "contact.email", True),
        *((one, many, True) for one, many in [("tag", "Tags"), ("address", "addresses"), ("city", "cities")]),
        *((many, one, True) for many, one in [("cookies", "cookie"), ("ids", "id"), ("caches", "cache")]),
        ("status", "statuses", True),
        ("authorization", "author", False),
        ("mail", "email", False),
        ("owner.email", "email", False),
    ],
)
def test_names_are_forgiving_and_one_that_meets_nothing_is_reported(kept, name, label, is_meant):
    document = {"user": {label: "x"}}
    warning = f"No field is named {name} in what was read, so nothing of that name was excluded."
    assert kept(document, name) == (({"user": {}}, ()) if is_meant else (document, (warning,)))


@pytest.mark.parametrize(
    ("document", "left"),
    [
        ('<r><t k="pin" v="x"/><t k="a" v="b"/></r>', '<r><t k="pin"/><t k="a" v="b"/></r>'),
        ('<r><meta name="pin" content="x"/></r>', '<r><meta name="pin"/></r>'),
        ('<r><d key="pin">x <b>x</b></d><d key="a">b</d></r>', '<r><d key="pin"/><d key="a">b</d></r>'),
        ('<r><field tag="pin"><s>x</s></field></r>', '<r><field tag="pin"/></r>'),
        ('<p name="pin"><value t="x">x</value></p>', '<p name="pin"><value/></p>'),
        ("<p><value>x</value><name>pin</name></p>", "<p><name>pin</name></p>"),
        (
            "<dict><key>PIN</key><integer>1</integer><key>a</key><integer>2</integer></dict>",
            "<dict><key>PIN</key><integer/><key>a</key><integer>2</integer></dict>",
        ),
        ("<dict><key>pin</key><true/></dict>", "<dict><key>pin</key></dict>"),
        ('<r>{"pin": "x &amp; x", "a": 1.50}</r>', '<r>{"a": 1.50}</r>'),
        ("<r a='{\"pin\": 1}'/>", '<r a="{}"/>'),
        ("<p>Call <pin>x</pin> now</p>", "<p>Call  now</p>"),
        (
            {"h": [{"name": "Pin", "value": "x"}, {"name": "a", "value": "b"}]},
            {"h": [{"name": "Pin"}, {"name": "a", "value": "b"}]},
        ),
        (
            {"h": [{"Value": ["x", {"value": 1}], "Key": "pin"}, {"Value": "b", "Key": "a"}]},
            {"h": [{"Key": "pin"}, {"Value": "b", "Key": "a"}]},
        ),
        (
            {"log": '{"a": [{"pin": 1}], "b": {"k": "pin", "v": "x"}}'},
            {"log": '{"a": [{}], "b": {"k": "pin"}}'},
        ),
        ({"pin": [], "a": [[{"pin": None}], []]}, {"a": [[{}], []]}),
    ],
    ids=str,
)
def test_every_way_to_write_a_field(kept, document, left):
    assert kept(document, "pin") == (left, ())


def test_a_name_that_has_no_value_is_no_field(kept):
    for document in ('<r><city name="pin"><size>3</size></city></r>', {"name": "pin", "size": "{ 3"}):
        left, warnings = kept(document, "pin")
        assert (left, len(warnings)) == (document, 1)


def test_a_value_is_found_by_a_key_that_is_itself_excluded(kept):
    assert kept({"a": 1, "name": "pin", "value": "x"}, "pin", "name") == ({"a": 1}, ())


def test_a_value_too_large_to_wait_for_its_key_is_kept_whole_or_refused(kept):
    document = {"value": list(range(MAX_HELD // 2)), "key": "pin"}
    assert kept(document, "other")[0] == document
    with pytest.raises(PartialFailure, match="too large to exclude"):
        kept(document, "pin")


def test_random_documents_lose_that_field_and_nothing_else(kept):
    chance = random.Random(3)

    def made(depth):
        if depth == 0 or chance.random() < 0.25:
            return chance.choice(["pin", "a", "", 1, None, [], {}])
        if chance.random() < 0.3:
            return [members(depth - 1) for _ in range(2)]
        return members(depth - 1)

    def members(depth):
        labels = chance.sample(["pin", "key", "value", "a"], chance.randint(1, 4))
        return {label: chance.choice(["pin", "a"]) if label == "key" else made(depth) for label in labels}

    def without(value):
        if not isinstance(value, dict):
            return list(map(without, value)) if isinstance(value, list) else value
        gone = {"pin", "value"} if value.get("key") == "pin" and value.get("value") != [] else {"pin"}
        return {label: without(each) for label, each in value.items() if label not in gone}

    for _ in range(4):
        document = {"all": [members(3) for _ in range(50)]}
        assert kept(document, "pin")[0] == without(document)


def test_a_file_keeps_its_exclusion_until_it_is_given_another(index, tmp_path):
    (path := tmp_path / "a.xml").write_text("<r>\n<a>one</a>\n<b>two</b></r>")
    index.add(path)
    assert index.add(path, exclude="a").indexed == index.add(path).unchanged == 1
    index.add(path, force=True)
    index.configure(record="b")
    assert [(hit.line, hit.xpath) for hit in index.search("two")] == [(3, "/r/b")]
    assert found(index, "one") == []
    assert index.add(path, exclude=[]).indexed == 1
    assert found(index, "one") == [str(path)]


@pytest.mark.parametrize("exclude", ["", "a.", [3]])
def test_a_wrong_name_is_refused(exclude):
    with Index.temporary() as index, pytest.raises(UsageError, match="exclude"):
        index.add_documents([("a", {})], exclude=exclude)
