import datetime
import json
from decimal import Decimal
from types import MappingProxyType
from uuid import UUID

import numpy as np
import pytest

from cohesive_base.errors import InputError
from tests.indexer.reading.recording import failure, object_tree, tree


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({}, "<:>"),
        ({"tags": ["a", "b"], "none": []}, "<:<tags/tags/0:a><tags/tags/1:b>>"),
        ({"t": True, "f": False, "n": None, "x": -1.5}, "<:<t/t:true><f/f:false><n/n:><x/x:-1.5>>"),
        ({"m": [[1, [2]], [], {"k": 0}]}, "<:<m/m/0:<m/0:1><m/1:<m/0:2>>><m/m/2:<k/k:0>>>"),
        ({"a/b~": {"": {}}}, "<:<a/b~/a~1b~0:</:>>>"),
        ({"k\x01": "a\0b\ud800\n𝄞"}, "<:<k /k :a b\ufffd\n𝄞>>"),
    ],
)
def test_one_tree_in_every_form(file, document, expected):
    assert object_tree(document) == tree(file, json.dumps(document, indent=1)) == expected
    assert tree(file, json.dumps([document] * 2)) == expected * 2
    for recover in (False, True):
        assert (
            tree(file.with_suffix(".jsonl"), f"{json.dumps(document)}\r\n\n" * 2, recover=recover)
            == expected * 2
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('{"n": [1.10, 1e5, -0, NaN]}', "<:<n/n/0:1.10><n/n/1:1e5><n/n/2:-0><n/n/3:NaN>>"),
        ('{"k": 1, "k": 2}', "<:<k/k:1><k/k:2>>"),
        ('{}{"k":1} "x" 12 [3,[4]]', "<:><:<k/k:1>><:x><:12><:3><:</0:4>>"),
        ("[]", ""),
        ('// a\n{"k" /* : */ : [1, /**/ "//",], // }\r\n} // end', "<:<k/k/0:1><k/k/1://>>"),
        ("/* a\n*/[1/*,*/,2//\n,]", "<:1><:2>"),
    ],
)
def test_as_written(file, text, expected):
    assert tree(file.with_suffix(".json"), text) == expected


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ('{"a": 1,\n "b" 2}', 2, 6, "expecting :"),
        ('{"a": [1,\n ,]}', 2, 2, "expecting value"),
        ('{"a": [,]}', 1, 8, "expecting value"),
        ('{"a": 1 / 2}', 1, 9, "expecting ,"),
        ('{"a": 1}\n /* b', 2, 2, "comment is never closed"),
        ("{'a': 1}", 1, 2, "double quotes"),
        ('{"a": 1}\n{"a": "\\x"}', 2, 8, "escape"),
        ('{"a": [1, 2', 1, 12, "cut off"),
        ('{"a": "text', 1, 7, "cut off"),
    ],
)
def test_errors_have_a_place(file, text, line, column, words):
    error = failure(file, text)
    assert (error.line, error.column) == (line, column)
    assert words in error.cause


def test_a_leading_comment_tells_json(file):
    assert tree(file, "// note\n{}") == tree(file, "\ufeff/* <a> */ {}") == "<:>"


def test_recover_skips_bad_lines(file):
    repairs = []
    text = '{"a": 1}\n{"a": "x\n{"a": 3}\n{"a"'
    assert tree(file, text, recover=True, repairs=repairs) == "<:<a/a:1>><:<a/a:3>>"
    assert repairs == ["skipped a line that is not JSON (2 times, first at 2:1, 4:1)"]


def test_recover_keeps_what_precedes_a_cut(file):
    repairs = []
    assert tree(file, '[\n{"a": 1},\n{"a": [2, "x', recover=True, repairs=repairs) == "<:<a/a:1>><:<a/a/0:2>>"
    assert "at 3:11" in repairs[0]


def test_depth(tmp_path):
    assert tree(tmp_path / "a", '{"a":[' * 999 + "1" + "]}" * 999).count("<") == 1000
    assert "deeper" in failure(tmp_path / "a", "[" * 100_000).cause


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (datetime.date(2024, 2, 1), "2024-02-01"),
        (datetime.datetime(2024, 2, 1, 3, 4), "2024-02-01T03:04:00"),
        (Decimal("1.10"), "1.10"),
        (UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (np.int64(7), "7"),
        (np.float32(0.1), "0.1"),
        (np.float64(0.1), "0.1"),
        (np.bool_(True), "true"),
        (np.datetime64("2024-02-01"), "2024-02-01"),
    ],
)
def test_python_values_and_keys(value, text):
    assert object_tree({value: value}) == f"<:<{text}/{text}:{text}>>"


def test_python_containers():
    document = MappingProxyType({None: (1,), 2: np.array([[3]])})
    assert object_tree(document) == "<:<null/null/0:1><2/2/0:<2/0:3>>>"


def test_what_has_no_json_form():
    loop = {}
    loop["self"] = [loop]
    for document, words in [(loop, "itself"), ({"k": b"x"}, "bytes"), ({(1, 2): 1}, "key")]:
        with pytest.raises(InputError, match=words):
            object_tree(document)


def test_recover_passes_fences_and_trailing_commas(file):
    repairs = []
    text = '```json\n{\n"a": [1,],\n}\n```\n'
    assert tree(file.with_suffix(".json"), text, recover=True, repairs=repairs) == "<:<a/a/0:1>>"
    assert repairs == ["skipped a line that is not JSON (2 times, first at 1:1, 5:1)"]
