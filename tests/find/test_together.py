"""Records are matched many at once, and kept from one query to the next. Neither changes an answer."""

from random import Random

import pytest

from cohesive_es import Index
from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.plan import compile_plan
from cohesive_es.find.match.matcher import Matcher
from cohesive_es.find.match.needles import Needles
from cohesive_es.find.options import Choices
from cohesive_es.query.question import Question
from cohesive_es.records.documents import trees_of

WORDS = [
    "red",
    "reds",
    "large-scale",
    "largeScale",
    "scale",
    "U.S.",
    "us",
    "Köln",
    "koeln",
    "1,000",
    "1000",
    "-5",
    "tooth",
    "brush",
    "toothbrush",
]
QUERIES = [
    "red scale",
    '"red large"',
    "us koeln",
    "1000 -5",
    "tooth brush",
    "(red scale)",
    "name:red",
    "sca*",
]


def documents(random, count):
    def text():
        return " ".join(random.choices(WORDS, k=random.choice([1, 2, 3, 40])))

    for number in range(count):
        parts = "".join(f"<part><name>{text()}</name><red>{text()}</red></part>" for _ in range(number % 3))
        note = f"<note>{text()}<b>{text()}</b>{text()}</note>" * (number % 2)
        yield f"d{number}", f"<item>{text() * (number % 5 == 0)}<title>{text()}</title>{parts}{note}</item>"


@pytest.mark.parametrize("seed", range(20))
def test_needles_are_found_wherever_they_begin(seed):
    random = Random(seed)
    text = "".join(random.choices("ab\0", weights=[20, 3, 1], k=random.choice([0, 1, 300])))
    needles = ["".join(random.choices("ab", [3, 1], k=random.randint(1, 11))) for _ in range(seed % 6)]
    due = [at for at in range(len(text)) if any(text.startswith(each[:8], at) for each in needles)]
    assert Needles([*needles, "é"]).places_in(text.encode()) == due


@pytest.mark.parametrize("query", QUERIES)
def test_a_record_has_the_same_matches_alone_as_among_others(query):
    def found(trees):
        return [
            (list(map(sorted, each.found)), each.outside) for each in Matcher(plan, Budget()).matches(trees)
        ]

    trees = trees_of(documents(Random(1), 30))
    plan = compile_plan(Question(query), Choices(), Labels.among(["name"]), None)
    together = found(trees)
    assert together == [found([tree])[0] for tree in trees]
    assert any(any(some) for some, _ in together)


@pytest.mark.parametrize(
    ("query", "text"),
    [
        *(("spectrograph", "spectrograph"[:at] + "-" + "spectrograph"[at:]) for at in range(1, 12)),
        *(("obrien", f"O{mark}Brien") for mark in "'’"),
        ("dartagnan", "see d’Artagnan–too"),
        ("usa", "the U.S.A."),
        ("email", "“E-mail”…"),
        ("cafe", "x%20caf%C3%A9"),
        ("and", "this & that"),
    ],
)
def test_a_word_is_found_however_it_is_cut(query, text):
    [tree] = trees_of([("d", {"before": "1", "text": text, "after": "2"})])
    plan = compile_plan(Question(query), Choices(), Labels.among([]), None)
    assert [each.node for each in Matcher(plan, Budget()).matches([tree])[0].found[0]] == [2]


def test_earlier_queries_leave_no_trace_in_an_answer(tmp_path):
    def answer(index, query, fields):
        return index.find(query, explain=True, fields=fields)

    asked = [(query, fields) for query in QUERIES for fields in (None, ["part"])]
    with Index.open(home=tmp_path) as used:
        used.add_documents(documents(Random(2), 12))
        for query, fields in asked:
            answer(used, query, fields)
        for query, fields in asked:
            with Index.open(home=tmp_path) as fresh:
                assert answer(used, query, fields) == answer(fresh, query, fields)


def test_a_write_shows_in_records_and_spellings_that_were_read_before(of):
    index = of([{"title": "wombat", "note": "first"}])
    assert [record.fields["note"] for record in index.find("wombaat")] == [("first",)]
    assert not index.find("walruus")
    of([{"title": "wombat", "note": "second"}, {"title": "walrus", "note": "new"}])
    assert [record.fields["note"] for record in index.find("wombaat")] == [("second",)]
    assert [record.title for record in index.find("walruus")] == ["walrus"]
