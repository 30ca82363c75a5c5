"""Generated XML and JSON, written out by hand so that every way to spell them occurs."""

import json
from contextlib import contextmanager
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st

from cohesive_indexer.reading import limits
from cohesive_indexer.trees import builder

seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
LONG_TEXT = "child" * 10_000
"""A few dozen children with this text make the builder drop their copies from a container's text."""

cuts = st.sampled_from([(1, 1), (9, 4), (40, 12), (limits.CHUNK, 10**6)])


@contextmanager
def small(chunk, container=4):
    """Tiny chunks and containers, so that pieces and batches are cut everywhere."""
    with patch.object(limits, "CHUNK", chunk), patch.object(builder, "CONTAINER_NODES", container):
        yield


DOCTYPE = """<!DOCTYPE r [\n<!ENTITY e "é"><!ENTITY m "<a>&e;</a>">\n]>\n"""
_texts = st.sampled_from(
    [
        *(
            "x",
            "y z",
            " ",
            " ",
            "\n",
            "\n  ",
            "\r\n",
            "\xa0",
            "é𝄞",
            "a:b > c=d",
            "&e;",
            "&m;",
            "&lt;&amp;",
            "&#13;",
        ),
        *("]]&gt;", "<!--\n<a>-->", "<![CDATA[<b\n>]]>", "<?p <a>\n?>", "long " * 60),
    ]
)
_attributes = st.lists(
    st.sampled_from(
        [
            *(
                ' k="1"',
                '\nj = ">"',
                " p:k='\"'",
                '\r\n q:j="a\nb&#10;&#9;&amp;"',
                ' t="1:2"',
                ' e=""',
                ' s=" "',
            ),
            *(
                ' xml:lang="en"',
                ' xml:space="preserve"',
                ' xmlns="urn:p"',
                '\nxmlns:p="urn:q?a&amp;b"',
                ' xmlns=""',
            ),
        ]
    ),
    max_size=3,
    unique_by=lambda attribute: attribute.split("=")[0].strip(),
).map("".join)
_names = st.sampled_from(["a", "a", "b", "p:a", "q:a", "text", "br", "é", "ሀ"])
_elements = st.recursive(
    st.builds("<{}{}/>".format, _names, _attributes),
    lambda inner: st.builds(
        "<{0}{1}>{2}</{0}\n>".format, _names, _attributes, st.lists(inner | _texts, max_size=5).map("".join)
    ),
    max_leaves=12,
)
xml_roots = st.lists(_elements | _texts, max_size=6).map(
    lambda parts: f'<r xmlns:p="urn:p"\n xmlns:q="urn:p">{"".join(parts)}</r>'
)


class Members(list):
    """A JSON object, whose keys may repeat."""

    def __eq__(self, other):
        return type(other) is Members and list(self) == list(other)


class Number(str):
    def __eq__(self, other):
        return type(other) is Number and str(self) == str(other)


_strings = st.sampled_from(
    ["", " ", "a", "0", "1", "true", "a/b~1", "@k", "\x01\x03", "\ud800", '"\\:,]\n', "//é\u2028"]
)
json_values = st.recursive(
    st.none() | st.booleans() | _strings | st.sampled_from(["0", "-1.50", "1E+400"]).map(Number),
    lambda inner: st.lists(inner, max_size=3) | st.lists(st.tuples(_strings, inner), max_size=4).map(Members),
    max_leaves=12,
)
json_objects = st.lists(st.tuples(_strings, json_values), max_size=4).map(Members)


def parse_json(text):
    return json.loads(text, object_pairs_hook=Members, parse_int=Number, parse_float=Number)


def write_json(document, random, *, comments=False):
    """The text, and the line of each node in document order."""
    parts, lines = [], []
    blanks = ["", "", " ", "\n", "\r\n ", *(["//]\n", '/*"\n*/'] if comments else [])]

    def put(text):
        parts.append(random.choice(blanks) + text)
        return "".join(parts).count("\n") + 1

    def write(value, key_line=None):
        if not isinstance(value, list):
            line = put(value if type(value) is Number else json.dumps(value))
            lines.append(key_line or line)
            return
        is_object = type(value) is Members
        line = put("{" if is_object else "[")
        if is_object or (value and not key_line):
            lines.append(key_line or line)
        for number, item in enumerate(value, 1):
            if is_object:
                line = put(json.dumps(item[0]))
                put(":")
                write(item[1], line)
            else:
                write(item)
            if number < len(value) or (comments and random.random() < 0.3):
                put(",")
        put("}" if is_object else "]")

    write(document)
    return "".join(parts), lines
