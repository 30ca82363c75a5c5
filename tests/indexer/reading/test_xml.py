import pytest
from lxml import etree

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read, read_object
from cohesive_indexer.reading.sources import ReadOptions
from tests.indexer.reading.recording import Recorder, failure, object_tree, tree


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        ("<a/>", "<a:>"),
        ('<a z="1" b="&amp;>">x<b>y</b>z</a>', "<a[z=1][b=&>]:x<b:y>z>"),
        ('<a xmlns="u" xmlns:p="not a uri"><p:b p:c="1"/></a>', "<a:<b[c=1]:>>"),
        ('<p:a xlink:href="h">x</p:a>', "<a[href=h]:x>"),
        ("<a>wo<!-- </a> &no; -->r<?pi </a>?>d</a>", "<a:word>"),
        ("<a><![CDATA[</a> &ouml; <!--]]></a>", "<a:</a> &ouml; <!-->"),
        ('\n\n  <?xml version="1.1"?>\n<!-- c --><a/>\n<!-- d -->\n', "<a:>"),
        ('<!DOCTYPE a [<!ATTLIST a k CDATA "]>"><!-- it\'s -->]><a/>', "<a:>"),
        ('<a><a k="/>"><a/><ab/></a></a ><a k=">"/><b>x</b>', "<a:<a[k=/>]:<a:><ab:>>><a[k=>]:><b:x>"),
        ('<?xml version="1.0"?><a/>\n\ufeff<?xml version="1.0"?>\n<!DOCTYPE b>\n<b/>', "<a:><b:>"),
        ("<a>x\r\ny</a>", "<a:x\ny>"),
    ],
)
def test_forms(file, xml, expected):
    assert tree(file, xml) == object_tree(xml) == object_tree(xml.encode()) == expected


@pytest.mark.parametrize(
    ("xml", "line", "column", "words"),
    [
        ("<a>\n<b>é & y</b></a>", 2, 7, "&amp;"),
        ("<a>\n<b>AT&T y</b></a>", 2, 8, "&amp;"),
        ("<a>\n<b/><b/>x\x0c</a>", 2, 10, "control character"),
        ("<a>&ouml;<b/>&ouml;\x01</a>", 1, 20, "control character"),
        ("<a/>\n\n<a>\n<b>\n</c></a>", 5, 5, "b line 4 and c"),
        ("<a/> <a>\x01</a>", 1, 9, "--recover"),
        ("<a>\n<b>text", 2, 8, "cut off"),
        ('<a>\n<b k="v', 2, 8, "cut off"),
        ('<a>\n<b k="v><c/></b></a>', 2, 9, "close its quote"),
        ("<a/>\nrest", 2, 1, "outside any element"),
        ('<a>\n<b k="1" p:k="2"/></a>', 2, 4, "xmlns"),
        ("<!-- only -->", 1, 14, "no XML element"),
        ("", 1, 1, "empty"),
        ("```xml\n<a/>\n```", 1, 1, "Markdown fence"),
        ("name,size", 1, 1, "neither XML nor JSON"),
    ],
)
def test_errors_have_place_and_fix(file, xml, line, column, words):
    error = failure(file, xml)
    assert (error.file, error.line, error.column) == (str(file), line, column)
    assert words in error.cause


@pytest.mark.parametrize(
    ("xml", "expected", "note"),
    [
        ("<a>x\x01y</a>", "<a:x y>", "control character by a space (once, at 1:5)"),
        ("<a>x&#1;y&#xD800;&#65;</a>", "<a:x y A>", "forbidden character by a space (2 times, first at 1:5"),
        ('<a k="x&y<">AT&T, 1 < 2 ]]></a>', "<a[k=x&y<]:AT&T, 1 < 2 ]]>>", "bare &"),
        ("<a>\n&what;&ouml;</a>", "<a:\n&what;ö>", "entity that cannot be resolved (once, at 2:1)"),
        ("<a><b>x<br>y</b>z</a>", "<a:<b:x<br:y>>z>", "left open"),
        ("<a><b>x</c></b><d/></a>", "<a:<b:x><d:>>", "closes nothing"),
        ("<a k=v k='w' on>x</a>", "<a[k=v w][on=]:x>", "attribute"),
        ("<a><b>x<![CDATA[y", "<a:<b:xy>>", "left open"),
        ("log: <a/> more <b/>\0", "<a:><b:>", "outside any element (3 times"),
        (b"<a>caf\xe9</a>", "<a:caf\ufffd>", "not utf-8 by U+FFFD (once, at 1:7)"),
    ],
)
def test_recover_mends_and_reports(file, xml, expected, note):
    repairs = []
    assert tree(file, xml, recover=True, repairs=repairs) == expected
    assert note in "\n".join(repairs)


def test_report_of_repairs_is_bounded(tmp_path):
    repairs = []
    tree(tmp_path / "a", "<a>" + "& " * 5000 + "</a>", recover=True, repairs=repairs)
    assert repairs == ["kept as text a bare &, < or ]]> (5,000 times, first at 1:4, 1:6, 1:8)"]


def test_long_text_long_attribute_and_depth(tmp_path):
    text = "w" * 12_000_000
    assert tree(tmp_path / "a", f'<a k="{text}">{text}</a>') == f"<a[k={text}]:{text}>"
    assert tree(tmp_path / "a", "<a>" * 1000 + "</a>" * 1000) == "<a:" * 1000 + ">" * 1000


@pytest.mark.parametrize("start", ["<a><!--", "<a><![CDATA[", '<a k="', "<a>", "<!DOCTYPE a [", '{"k": "'])
def test_what_never_closes_is_refused_at_the_limit(file, monkeypatch, start):
    monkeypatch.setattr(limits, "MAX_TOKEN", 1000)
    assert "more than 1,000" in failure(file, start + "x" * 300_000).cause


def drawn(path, sink):
    sources = iter(Inputs([path], ReadOptions()))
    yield from read(next(sources), sink, ReadOptions(), [])


def test_an_unclosed_quote_does_not_swallow_the_file(tmp_path):
    (tmp_path / "a").write_text('<a><b k="v>' + '<b k="v"/>' * 200_000 + "</a>")
    with pytest.raises(InputError, match="close its quote"):
        next(drawn(tmp_path / "a", Recorder()))


@pytest.mark.parametrize(
    "content",
    ["<a>%s</a>" % ("<b/>" * 300_000), "<b/>" * 100_000, "[%s1]" % ("1," * 300_000)],
    ids=["children", "roots", "json"],
)
@pytest.mark.slow
def test_reading_pauses_after_each_chunk(tmp_path, content):
    (tmp_path / "a").write_text(content)
    assert len(list(drawn(tmp_path / "a", Recorder()))) >= len(content) // limits.CHUNK


@pytest.mark.parametrize(
    "content", ["<a>" + "<b/>\n" * 5000 + "<stop/></a>", "{}\n" * 5000 + '{"stop": 1}'], ids=["xml", "json"]
)
@pytest.mark.parametrize("error", [InputError("too deep"), OSError(28, "No space left")])
def test_errors_of_the_sink(tmp_path, content, error):
    class Refusing(Recorder):
        def member(self, label, pointer, *_):
            if label == "stop":
                raise error
            super().member(label, pointer)

    (tmp_path / "a").write_text(content)
    with pytest.raises(type(error)) as raised:
        list(drawn(tmp_path / "a", Refusing()))
    if isinstance(error, InputError):
        assert raised.value.file == str(tmp_path / "a")
        assert 4000 < raised.value.line <= 5001
    else:
        assert raised.value is error


def test_lxml_elements_and_trees():
    root = etree.fromstring('<r xmlns:p="u"><p:a k="é">x<!-- c -->y</p:a>tail</r>')
    assert object_tree(root[0]) == "<a[k=é]:xy>"
    assert object_tree(root.getroottree()) == "<r:<a[k=é]:xy>tail>"


def test_text_in_memory_is_already_decoded():
    assert object_tree('<?xml version="1.0" encoding="latin-1"?><a>é</a>') == "<a:é>"


@pytest.mark.parametrize("document", [5, None, [{"a": 1}], "plain text", b"", "<a>", "<a>\ud800</a>"])
def test_bad_documents_in_memory(document):
    with pytest.raises(InputError) as raised:
        object_tree(document)
    assert raised.value.file is None
    assert "--recover" not in raised.value.cause


def test_one_document_leaves_no_trace_on_the_next():
    sink = Recorder()
    list(read_object('<!DOCTYPE a [<!ENTITY e "x">]><p:a>&e;</p:a>', sink))
    list(read_object('<a xmlns:p="u" k="1" p:k="2"/>', sink))
    with pytest.raises(InputError, match="&e;"):
        list(read_object("<a>&e;</a>", sink))
    list(read_object("<b/>", sink))
    assert sink.tree() == "<a:x><a[k=1][k=2]:><b:>"
