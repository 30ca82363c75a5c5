"""From text to terms, and from wrong text to an error that points at the fault."""

from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cohesive_es import QueryError
from cohesive_es.query.parser import MAX_LENGTH, check_query, labels_in, parse
from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.words.analyzer import label_word
from tests.support import oracle, samples

LABELS = {label_word(label) for label in ("author", "title", "लेखक")}


def plain(item):
    return tuple(map(plain, item.items)) if isinstance(item, Term) else str(item)


def test_any_nesting_is_read_as_the_oracle_reads_it():
    for seed in range(300):
        query = samples.query(Random(seed), 12)
        text = oracle.write_query(query)
        for spelling in (text, text[1:-1], f"(({text}))", text.replace(" (", "(").replace(") ", ")\n")):
            assert plain(parse(spelling)) == query


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((a))", ("a",)),
        ("(a) (b)", ("a", "b")),
        ("（a，b）、c；d", (("a", "b"), "c", "d")),
        ("a,b 1,000", ("a", "b", "1,000")),
        ("a - b & … c", ("a", "b", "c")),
        ("a (?) (b (…))", ("a", "b")),
        ("(main() f)", ("main()", "f")),
        ("“a b” «c (d» 「搜索」", ('"a b"', '"c (d"', '"搜索"')),
        ('5" and 3" disks', ('5"', "and", '3"', "disks")),
        ('"a b', ('"a', "b")),
        ("Author:(a title:b) c", (("author:a", "author:title:b"), "c")),
        ('author:"a b"', ('author:"a b"',)),
        ("लेखक:(a b)", ("लेखक:a", "लेखक:b")),
        ("author.title:a", ("author.title:a",)),
        ("author.org:80", ("author.org:80",)),
        ("dc:title:(a b)", ("dc:title:a", "dc:title:b")),
        ("dc:unknown:(a b)", ("dc:unknown:", ("a", "b"))),
        ("author: a", ("author:", "a")),
        ("unknown:(a b)", ("unknown:", ("a", "b"))),
        ("http://a.org/title:b", ("http://a.org/title:b",)),
    ],
)
def test_items(text, expected):
    assert plain(parse(text, LABELS)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Müller", Keyword(("muller",))),
        ("mail-E", Keyword(("mail", "e"))),
        ("-4.5", Keyword(("4", "5"), negative=frozenset({0}))),
        ("10-40", Keyword(("10", "40"))),
        ("title:−40", Keyword(("40",), labels=frozenset({"title"}), negative=frozenset({0}))),
        ("XML搜索", Keyword(("xml", "搜", "索"), glued=frozenset({2}))),
        ("2020-12-01T*", Keyword(("2020", "12", "01"), "t")),
        ('"mail e"', Keyword(("mail", "e"), phrase=True)),
        ('"mail"', Keyword(("mail",))),
        ("Retriev*", Keyword((), "retriev")),
        ("e-ma*", Keyword(("e",), "ma")),
        ('"new yo*"', Keyword(("new",), "yo", phrase=True)),
        ("a*", Keyword((), "a")),
        ("A*", Keyword(("a",))),
        ("*this*", Keyword(("this",))),
        ("a*b", Keyword(("a", "b"))),
        ("a?", Keyword(("a",))),
        ("TITLE:c++", Keyword(("c++",), labels=frozenset({"title"}))),
    ],
)
def test_keywords(text, expected):
    assert parse(text, LABELS) == Term((expected,))


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("", 0, "expected a keyword"),
        (" ?! ", 4, "expected a keyword"),
        ("(?)", 3, "expected a keyword"),
        ("a ()", 3, "expected a keyword"),
        ("a (b (c d)", 10, r"expected '\)' to close the '\(' at character 3"),
        ("a b) c", 3, "closes nothing"),
        ("a " + "x" * 65 + "*", 2, "at most 64 characters"),
        ("(" * 129 + "a" + ")" * 129, 128, "more than 128 deep"),
        ("a b " * 64 + "c", 256, "at most 128 keywords"),
        ("b " + "a-" * 129, 2, "one word 128 times"),
        ("b " + "-".join(map(str, range(512))), 2, "at most 512 words"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_an_error_points_at_the_character(text, position, cause):
    with pytest.raises(QueryError, match=f"^character {position + 1}: .*{cause}") as caught:
        parse(text)
    assert (caught.value.query, caught.value.position) == (text, position)


def test_the_limits_themselves_are_allowed():
    assert plain(parse("(" * 128 + "a" + ")" * 128)) == ("a",)
    assert len(parse("(a " * 127 + "a" + ")" * 127).terms) == 127
    assert plain(parse("a".ljust(MAX_LENGTH))) == ("a",)
    with pytest.raises(QueryError, match="shorten it to at most 100,000"):
        parse("a".ljust(MAX_LENGTH + 1))


def test_a_query_is_checked_under_both_readings_of_its_colons():
    check_query('title:"smile :) please"')
    check_query(f"title:({'a ' * 128})")
    with pytest.raises(QueryError, match="closes nothing"):
        check_query("title:a)")


@pytest.mark.parametrize(
    "unit",
    [
        "(",
        ")",
        '"',
        '"a ',
        "“ ",
        "a",
        "a:",
        "title:",
        "title:(",
        "1,",
        "a()",
        "*",
        "\u0301",
        "a\u0301\u0316",
        "搜",
    ],
)
def test_the_longest_texts_of_one_repeated_piece_are_settled(unit):
    """A recursion per piece would overflow here, and a quadratic pattern would run for minutes."""
    text = (unit * MAX_LENGTH)[: MAX_LENGTH - 2] + ":z"
    assert len(labels_in(text)) <= 4  # Two names, and each with the one before as its prefix.
    with suppress(QueryError):
        assert len(parse(text, LABELS).occurrences) == 1


PIECES = [
    *'()（）"“”「」,，:：*@ \n-+#\0\ud800',
    "a",
    "B",
    "1",
    "é",
    "\u0301",
    "搜",
    "½",
    "title:",
    "author:",
    "x" * 70,
]
texts = st.lists(st.sampled_from(PIECES) | st.characters(), max_size=14).map("".join)


@settings(max_examples=500)
@given(texts)
def test_any_text_is_a_query_or_an_error_with_a_position(text):
    try:
        query = parse(text, LABELS)
    except QueryError as error:
        position = error.position
    else:
        position = 0
        assert all(keyword.words or keyword.prefix for keyword in query.occurrences)
        assert all(len(term.items) > 1 for term in query.terms[1:])
        # The labels that a search looks up are all that the parser can ask about.
        assert parse(text, LABELS.intersection(labels_in(text))) == query
    assert 0 <= position <= len(text)


@given(st.text(st.characters(exclude_characters="()（）"), max_size=40))
def test_only_parentheses_can_be_wrong(text):
    assert parse(f"word {text}", LABELS).items[0] == Keyword(("word",))
