"""What the values of a record are called."""

from functools import partial
from random import Random

import pytest

from cohesive_base.formats import FORMAT_VERSION
from cohesive_indexer.fields.columns import batch_values, own_nodes, values_of_record
from cohesive_indexer.fields.field import Field, kind_of, outer_fields
from cohesive_indexer.fields.outer import OuterValues
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.records.context import Context
from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches


def batch_of(document, labels):
    read = batches([(FileInfo("d"), partial(read_object, document))], 10_000, FORMAT_VERSION)
    [batch] = OuterValues().added(Marker(RecordOptions(labels), lambda _: True).marked(read))
    return batch


def records(document, *labels):
    """The values of each record. Null is None, and another literal has `#` before it."""
    values, found = batch_values(batch_of(document, labels)), {}
    for which, row in zip(values.which, values.row, strict=True):
        field, text, is_literal = values.distinct[which]
        name = field.name if field.origin == "own" else f"{field.name} ({field.origin})"
        value = (f"#{text}" if text else None) if is_literal else text
        found.setdefault(row, {}).setdefault(name, []).append(value)
    return list(found.values())


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (
            {"a": {"b": 1, "c": ["x", "y"]}, "d": None, "e": ""},
            {"a.b": ["#1"], "a.c": ["x", "y"], "d": [None]},
        ),
        ({"@id": "x", "id": "y", "xy": [[1, 2]]}, {"@id": ["x"], "id": ["y"], "xy": ["#1", "#2"]}),
        ('<r id="7">A <b>bold</b> word</r>', {"r": ["A bold word"], "id": ["7"], "b": ["bold"]}),
        ('<r><tag k="food" v="thai"/></r>', {"tag.k": ["food"], "tag.food": ["thai"], "tag.v": ["thai"]}),
        ({"h": [{"name": "Host", "value": "a"}]}, {"h.name": ["Host"], "h.Host": ["a"], "h.value": ["a"]}),
        (
            "<dict><key>Year</key><integer>1982</integer><key>Live</key><true/></dict>",
            {
                "key": ["Year", "Live"],
                "Year": ["1982"],
                "integer": ["1982"],
                "Live": ["#true"],
                "true": ["#true"],
            },
        ),
        ('<r><data key="city">Ur</data></r>', {"city": ["Ur"], "data": ["Ur"], "city.key": ["city"]}),
        ({"at": {"$date": {"$numberLong": "5"}}, "stock": {"N": "4"}}, {"at": ["5"], "stock": ["4"]}),
        ({"size": {"S": 1, "M": 2}}, {"size.S": ["#1"], "size.M": ["#2"]}),
        ('<r><status value="final"/></r>', {"status": ["final"], "status.value": ["final"]}),
        (
            {"log": '{"a": {"b": 1.50}, "c": "x"}', "d": "{broken"},
            {"log.a.b": ["#1.50"], "log.c": ["x"], "d": ["{broken"]},
        ),
        ('<r xmlns:x="x"><a x:nil="true"/></r>', {"a": [None], "a.nil": ["true"]}),
    ],
)
def test_names(document, expected):
    assert records(document) == [expected]


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [
        ("<by><first>Ada</first><last>Stone</last><at>Ur</at></by>", "by", "Ada Stone"),
        ("<on><day>4</day><month>3</month><year>2021</year></on>", "on", "2021-03-04"),
        (
            '<field tag="650"><subfield code="a">Tea</subfield><subfield code="x">Law</subfield></field>',
            "650",
            "Tea Law",
        ),
        ('<name type="common">Oak</name>', "name common", "Oak"),
    ],
)
def test_a_part_that_a_card_shows_as_one_value_is_one(part, name, value):
    assert records(f"<r>{part}</r>")[0][name] == [value]


def test_the_short_values_of_an_outer_record_are_handed_down():
    meta = f"<meta><year>2020</year><by>A</by><by>B</by><note>{'long ' * 50}</note></meta>"
    papers = "<paper><t>x</t></paper><paper><year>2021</year></paper>"
    assert records(f"<volume>{meta}{papers}</volume>", "paper")[1:] == [
        {"t": ["x"], "volume.year (outer)": ["2020"], "volume.by (outer)": ["A", "B"]},
        {"year": ["2021"], "volume.year (shadowed)": ["2020"], "volume.by (outer)": ["A", "B"]},
    ]


LABELS = ["item", "item", "a", "b", "key", "name", "value", "first", "last", "year", "month", "day", "date"]
LABELS += ["dict", "array", "string", "true", "N", "field"]
TEXTS = ["", "", "x", " y ", "\n", "7", "true", '{"a": 1, "year": {"c": null}}']


def some_xml(random, depth=0):
    label = random.choice(LABELS)
    named = random.sample(["k", "v", "type", "tag", "nil", "value"], random.choice([0, 0, 1, 2]))
    attributes = "".join(f" {name}='{random.choice(TEXTS[:7])}'" for name in named)
    children = "".join(some_xml(random, depth + 1) for _ in range(random.randint(depth == 0, 4 - depth)))
    return f"<{label}{attributes}>{random.choice(TEXTS)}{children}</{label}>"


def some_json(random, depth=0):
    if depth and random.random() < depth / 4:
        return random.choice([*TEXTS, 1, True, None])
    values = [some_json(random, depth + 1) for _ in range(random.randint(1, 4))]
    if depth and random.random() < 0.3:
        return values
    return {random.choice([*LABELS, "$date", "@a", ""]): value for value in values}


@pytest.mark.parametrize("make", [some_xml, some_json])
def test_a_batch_has_the_values_that_its_records_have_one_by_one(make):
    for seed in range(100):
        batch, due = batch_of(make(Random(seed)), ("item", "a")), []
        roots = batch.is_record.nonzero()[0]
        for root, nodes in zip(roots, own_nodes(batch, roots), strict=True):
            kind, outer = (
                kind_of(nodes.names[0], batch.pointers[root]),
                Context.unpacked(batch.contexts[root]).outer,
            )
            own = [value[1:] for value in values_of_record(nodes, bool(batch.pointers[root]))]
            fields = [
                *(Field(kind, value[0]) for value in own),
                *outer_fields(kind, [value[0] for value in own], outer),
            ]
            due += [(root, field, *value[1:]) for field, value in zip(fields, [*own, *outer], strict=True)]
        values = batch_values(batch)
        assert [
            (row, *values.distinct[at]) for row, at in zip(values.row, values.which, strict=True)
        ] == due, seed
