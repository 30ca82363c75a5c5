import pytest

from tests.indexer.reading.recording import failure, object_tree, tree


def document(text, declared):
    return f'<?xml version="1.0" encoding="{declared}"?>\n<a k="{text}">{text}</a>'


@pytest.mark.parametrize(
    ("text", "declared", "actual"),
    [
        ("é𝄞", "utf8", "utf-8"),
        ("é", "ISO-8859-1", "utf-8-sig"),
        ("é", "UTF-16", "utf-8"),
        ("é", "US-ASCII", "utf-8"),
        ("é𝄞", "UTF-16", "utf-16"),
        ("é", "UTF-8", "utf-16-le"),
        ("é", "UTF-16", "utf-16-be"),
        ("é", "UTF-32", "utf-32"),
        ("é\x81", "ISO-8859-1", "latin-1"),
        ("“œ”", "ISO-8859-1", "cp1252"),
        ("поиск", "windows-1251", "cp1251"),
        ("搜索镕", "GB2312", "gbk"),
        ("データ①", "Shift_JIS", "cp932"),
        ("検索実", "ISO-2022-JP", "iso2022_jp"),
    ],
)
def test_declared_and_marked(file, text, declared, actual):
    content = document(text, declared).encode(actual)
    assert tree(file, content) == object_tree(content) == f"<a[k={text}]:{text}>"


def test_names_in_shift_jis(file):
    xml = (
        '<?xml version="1.0" encoding="Shift_JIS"?><!DOCTYPE データ [<!ENTITY 表 "ソ">]><データ>&表;</データ>'
    )
    assert tree(file, xml.encode("cp932")) == "<データ:ソ>"


def test_joined_files_keep_their_own_encodings(file):
    pairs = [("utf-8", "utf-8-sig"), ("latin1", "latin-1"), ("utf-8", "utf-8"), ("cp850", "cp850")]
    content = b"".join(document("é", declared).encode(actual) for declared, actual in pairs)
    assert tree(file, content) == "<a[k=é]:é>" * 4


@pytest.mark.parametrize(
    ("declared", "actual", "place"),
    [
        ("utf-8", "cp1252", (2, 7)),
        ("latin1", "utf-8", (2, 7)),
        ("Shift_JIS", "cp1252", (2, 7)),
        ("what", "utf-8", (1, 1)),
    ],
)
def test_a_wrong_declaration_suggests_the_option_that_mends_it(file, declared, actual, place):
    error = failure(file, document("é", declared).encode(actual))
    assert (error.line, error.column) == place
    assert "--encoding" in error.cause
    assert tree(file, encoding=actual) == "<a[k=é]:é>"


def test_a_mark_outranks_the_option(file):
    assert tree(file, "<a>é</a>".encode("utf-16"), encoding="cp1251") == "<a:é>"


@pytest.mark.parametrize("encoding", ["nonsense", "zlib"])
def test_unknown_encoding(file, encoding):
    assert "unknown" in failure(file, "<a/>", encoding=encoding).cause


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json(file, encoding):
    assert tree(file, '{"k": "é𝄞"}'.encode(encoding)) == "<:<k/k:é𝄞>>"


def test_json_in_a_code_page(file):
    error = failure(file, '{\n"k": "é"}'.encode("cp1252"))
    assert (error.line, error.column) == (2, 7)
    assert tree(file, encoding="windows-1252") == "<:<k/k:é>>"
