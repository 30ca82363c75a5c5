import gzip

import pytest

from tests.indexer.reading.recording import failure, tree

DTD = '<!ENTITY who "M&#252;ller"><!ATTLIST a k CDATA "default">'


def naming(address):
    return f'<!DOCTYPE a SYSTEM "{address}">\n<a>&who;</a>'


@pytest.mark.parametrize(
    "address",
    [
        "my.dtd",
        "/home/someone/my.dtd",
        "C:\\data\\my.dtd",
        "http://example.invalid/my.dtd",
        "file:///x/my.dtd",
    ],
)
def test_dtd_beside_the_file(file, address):
    file.with_name("my.dtd").write_text(DTD)
    assert tree(file, naming(address)) == "<a:Müller>"


def test_compressed_file_and_dtd(file):
    file.with_name("my.dtd.gz").write_bytes(gzip.compress(DTD.encode()))
    assert tree(file, gzip.compress(naming("my.dtd").encode())) == "<a:Müller>"


def test_dtd_option(file):
    file.with_name("other.txt").write_text(DTD)
    for xml in (naming("absent.dtd"), "<a>&who;</a>"):
        assert tree(file, xml, dtd=file.with_name("other.txt")) == "<a:Müller>"
    assert "--dtd" in failure(file, dtd=file.with_name("absent")).cause


def test_dtd_in_modules(tmp_path):
    for folder in ("dtd", "xml"):
        (tmp_path / folder).mkdir()
    (tmp_path / "dtd/names.ent").write_bytes(b'<!ENTITY % who "no"><!ENTITY who "%first; M\xfcller">')
    (tmp_path / "dtd/my.dtd").write_text(
        """<!ENTITY % draft "IGNORE"><!ENTITY % first "Ann"><!-- <!ENTITY who "comment"> -->
        <![%draft;[ <![INCLUDE[ ]]> <!ENTITY who "draft"> ]]>
        <!ENTITY % names PUBLIC "-//names" "names.ent"><![ INCLUDE [ %names; ]]><!ENTITY who "late">"""
    )
    assert tree(tmp_path / "xml/a.xml", naming("../dtd/my.dtd")) == "<a:Ann Müller>"


@pytest.mark.parametrize("doctype", ["", '<!DOCTYPE a SYSTEM "absent.dtd">'])
def test_standard_entities_need_no_dtd(file, doctype):
    assert tree(file, f'{doctype}<a k="&ouml;&QUOT;">&eacute;&LT;&amp;mu;</a>') == '<a[k=ö"]:é<&mu;>'


@pytest.mark.parametrize(("body", "column"), [("<a>x&who;</a>", 5), ('<a k="&who;"/>', 7)])
def test_an_unknown_entity_is_never_dropped(file, body, column):
    error = failure(file, f'<!DOCTYPE a SYSTEM "absent.dtd">\n{body}')
    assert (error.line, error.column) == (2, column)
    assert all(word in error.cause for word in ("&who;", "absent.dtd", "--dtd"))


def test_markup_quotes_and_nesting(file):
    subset = """<!ENTITY q 'say "&ouml;"'><!ENTITY b "<b k='&q;'>&q;</b>"><!ENTITY less "&#38;#60;">"""
    assert (
        tree(file, f'<!DOCTYPE a [{subset}]><a k="&q;">&b;&less;</a>')
        == '<a[k=say "ö"]:<b[k=say "ö"]:say "ö"><>'
    )


def test_each_document_has_its_own_entities(file):
    assert tree(file, "".join(f'<!DOCTYPE a [<!ENTITY e "{n}">]><a>&e;</a>' for n in "12")) == "<a:1><a:2>"


def test_dense_references_are_ordinary(tmp_path):
    xml = '<!DOCTYPE a [<!ENTITY mu "&#956;">]><a>' + "&mu;" * 500_000 + "</a>"
    assert tree(tmp_path / "a", xml) == f"<a:{'μ' * 500_000}>"


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
PARAMETER_LAUGHS = "".join(f'<!ENTITY % p{n + 1} "{f"&#37;p{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize("recover", [False, True])
@pytest.mark.parametrize(
    ("subset", "body"),
    [
        (f'<!ENTITY e0 "lol">{LAUGHS}', "&e9;"),
        (f'<!ENTITY % p0 "">{PARAMETER_LAUGHS}%p9;', "&e;"),
        (f'<!ENTITY e "{"x" * 50_000}">', "&e;" * 50_000),
        ('<!ENTITY e "&f;"><!ENTITY f "&e;">', "&e;"),
    ],
    ids=["laughs", "parameters", "quadratic", "loop"],
)
def test_expansion_is_bounded(tmp_path, subset, body, recover):
    assert (
        "entities" in failure(tmp_path / "a", f"<!DOCTYPE a [{subset}]><a>{body}</a>", recover=recover).cause
    )


@pytest.mark.parametrize(
    "subset",
    ['<!ENTITY e SYSTEM "part.txt">', '<!ENTITY % p SYSTEM "part.txt"><!ENTITY e "%p;">'],
)
def test_local_files_need_leave(file, subset):
    file.with_name("part.txt").write_text('<?xml version="1.0"?><b>private</b>')
    assert "--allow-local-entities" in failure(file, f"<!DOCTYPE a [{subset}]><a>&e;</a>").cause
    assert tree(file, allow_local_entities=True) == "<a:<b:private>>"


def test_modules_outside_the_folder_need_leave(tmp_path):
    (tmp_path / "xml").mkdir()
    (tmp_path / "private.ent").write_text(DTD)
    for address in ("../private.ent", tmp_path / "private.ent"):
        xml = f'<!DOCTYPE a [<!ENTITY % p SYSTEM "{address}">%p;]><a>&who;</a>'
        assert "&who;" in failure(tmp_path / "xml/a.xml", xml).cause
        assert tree(tmp_path / "xml/a.xml", allow_local_entities=True) == "<a:Müller>"
