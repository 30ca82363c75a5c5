"""Generated documents, read in tiny chunks, against lxml's and Python's own parsers."""

import io
import json
from contextlib import nullcontext
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.reader import read
from cohesive_indexer.reading.sources import ByteSource, ReadOptions
from tests.indexer.reading.recording import Recorder, object_tree

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)
chunk_sizes = st.integers(1, 40)


def soup(*tokens):
    return st.lists(st.sampled_from(tokens), max_size=12).map("".join)


def outcome(content, chunk, name="a", recover=False):
    """The tree and the repairs, or the error."""
    source, sink, repairs = (
        ByteSource(name, "", None, lambda: nullcontext(io.BytesIO(content))),
        Recorder(),
        [],
    )
    try:
        with patch.object(limits, "CHUNK", chunk):
            list(read(source, sink, ReadOptions(recover=recover), repairs))
    except InputError as error:
        return error
    return sink.tree(), repairs


DOCTYPE = """<!DOCTYPE a [<!ENTITY e "é'"><!ENTITY m "<a>&e;</a>">]>"""
texts = soup(
    "x",
    " ",
    "\r\n",
    "é𝄞",
    "&e;",
    "&m;",
    "&lt;",
    "&#65;",
    "/>",
    "<!--</a>&-->",
    "<![CDATA[<a>&e;]]>",
    "<?p <a>?>",
)
attributes = st.sampled_from(["", " ", ' k="/>"', " k='\"&e;'\n j = ''"])
names = st.sampled_from(["a", "ab", "é"])
elements = st.recursive(
    st.builds("<{}{}/>".format, names, attributes),
    lambda inner: st.builds(
        "<{0}{1}>{2}</{0} >".format, names, attributes, st.lists(inner | texts).map("".join)
    ),
    max_leaves=8,
)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=10,
)
xml_noise = soup(
    *(
        "<a>",
        "</a>",
        "<b",
        "</b>",
        "<b>",
        ">",
        "/>",
        " k=",
        '"',
        "'",
        "&",
        "&#",
        "1;",
        "&x;",
        "x",
        "é",
        "\n",
        "\0",
    ),
    *("<!--", "-->", "--", "<![CDATA[", "]]>", "<?", "?>", "<!DOCTYPE", "<", "<?xml ", ":"),
)
json_noise = soup(
    "{", "}", "[", "]", '"k"', '"', ":", ",", "1", "-", ".", "e", "true", "\\", "\n", " ", '{"k":'
)


def replay(element, sink):
    sink.start(element.tag, element.attrib)
    sink.data(element.text or "")
    for child in element:
        if isinstance(child.tag, str):
            replay(child, sink)
        sink.data(child.tail or "")
    sink.end(element.tag)


@seeded
@given(
    st.lists(elements, min_size=1, max_size=3),
    chunk_sizes,
    st.sampled_from(["utf-8", "utf-16"]),
    st.booleans(),
)
def test_xml_agrees_with_lxml(roots, chunk, encoding, recover):
    expected = Recorder()
    for root in roots:
        replay(etree.fromstring(DOCTYPE + root), expected)
    content = "\n".join(DOCTYPE + root for root in roots).encode(encoding)
    assert outcome(content, chunk, recover=recover) == (expected.tree(), [])


@seeded
@given(xml_noise, chunk_sizes)
def test_malformed_xml_is_refused_or_mended(noise, chunk):
    content = f"<r>{noise}</r>".encode()
    parser = etree.XMLParser(recover=True)
    etree.fromstring(content, parser)
    strict = outcome(content, chunk)
    assert isinstance(strict, InputError) == bool(parser.error_log.filter_from_fatals())
    if isinstance(strict, InputError):
        assert 1 <= strict.line <= noise.count("\n") + 1
    assert outcome(content, chunk, recover=True)[0].startswith("<r:")


@seeded
@given(
    st.dictionaries(st.text(max_size=3), values, max_size=3),
    chunk_sizes,
    st.sampled_from([None, 1]),
    st.booleans(),
)
def test_json_agrees_with_the_dict(document, chunk, indent, escaped):
    content = json.dumps(document, indent=indent, ensure_ascii=escaped).encode()
    assert outcome(content, chunk) == (object_tree(document), [])


@seeded
@given(json_noise, chunk_sizes)
def test_malformed_json_does_not_depend_on_chunks(noise, chunk):
    content = f'{{\n"k":[{noise}]}}'.encode()
    assert str(outcome(content, chunk)) == str(outcome(content, 1000))
    assert outcome(content, chunk, recover=True)[0].startswith("<:")
