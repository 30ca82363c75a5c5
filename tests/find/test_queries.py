"""What a query of `find` matches."""

import json

import pytest

from cohesive_es import QueryError


def found(index, query, **options):
    return sorted(record.document for record in index.find(query, limit=None, **options))


def texts(*some):
    return [{"t": text} for text in some]


def test_the_kinds_that_users_report(index, shared, tmp_path):
    lines = (shared / "expected/words.jsonl").read_text("utf-8").splitlines()
    rows = {tmp_path / f"{n}-{row['file']}": row for n, row in enumerate(map(json.loads, lines))}
    for path, row in rows.items():
        path.write_text(row["content"], "utf-8")
    index.add(rows)
    asked = {path: row for path, row in rows.items() if row["command"] == "find"}
    assert {row["kind"]: found(index, row["query"], files=[path]) for path, row in asked.items()} == {
        row["kind"]: row["trees"] for row in asked.values()
    }


@pytest.mark.parametrize(
    ("query", "matching", "other"),
    [
        ("running", "He runs", "A runway"),
        ("happy", "Happiness", "It happened"),
        ("dying", "Let it die", "A diet"),
        ("listOpenInvoices", "list open invoices", "open the list"),
        ("parser", "XMLParser", "sparser"),
        ("mg", "Tablet 10mg", "Smog"),
        ("10mg", "10 mg", "10 g of mg"),
        ("e-mail", "an email", "mail e"),
        ("covid19", "COVID-19", "covid 20"),
        ("o'brien", "OBrien", "Brien"),
        ("1000000", "1,000,000", "1.000000"),
        ("555-123-4567", "5551234567", "4567-123-555"),
        ("Nürnberg", "Nuernberg", "Bamberg"),
        ("poet", "A poet", "A pot"),
        ("-40", "-40", "40"),
        ("1.2.3", "1.2.3", "3.2.1"),
        ("会社", "会社の規則", "社会の規則"),
        ("retriev*", "Retrieval", "Retry"),
        ('"run"', "run", "running"),
        ('"odd socks"', "Odd socks", "socks, odd"),
        ("house", "Green<br>House", "Green<b>house</b>"),
        ("alert", "An alert", "<p>Hi</p><script>alert(1)</script>"),
        ("b", "if a<b then", "<b>bold</b>"),
    ],
)
def test_forms_of_a_word(of, query, matching, other):
    assert found(of(texts(other, matching)), query) == [2]


def test_a_phrase_stays_in_one_node_but_crosses_inline_markup(of):
    index = of("<r><a>odd</a><b>socks</b></r><r><a>odd <i>socks</i></a></r><r>Smith<sup>a</sup></r>")
    assert (found(index, '"odd socks"'), found(index, "smith")) == ([2], [3])


@pytest.mark.parametrize("marked", ["list<i>Open</i>Invoices", "list<i>open</i>invoices", "<i>In</i>voices"])
def test_inline_markup_parts_words_in_a_text_with_html_too(of, marked):
    index = of(f"<t>&lt;p&gt;para&lt;/p&gt; {marked}</t><t>other</t>")
    assert (found(index, "invoices"), found(index, "p")) == ([1], [])


@pytest.mark.parametrize(
    ("query", "holding", "lacking"),
    [
        ("wifi", "Wi-Fi, please", "Wi and Fi"),
        ("wi fi", "WiFi", "Wife"),
        ("pretrained", "Pre-Training", "Pre"),
        ("nasa", "The N.A.S.A. budget", "N.A.Sa"),
        ("sunflower", "A sun flower", "A flower in the sun"),
        ("(tooth brush)", "Toothbrushes", "A tooth"),
        ("(salt and pepper)", "Salt & pepper", "Salt, pepper"),
        ("🍕", "Lunch🍕!", "Lunch 🚀"),
        ('"disk full"', "\x1b[1;31mdisk\x1b[0m full", "disk [5m] full"),
        ("köln", "https://example.org/K%C3%B6ln", "100% Kol"),
        ("ops@example.org", "Write to ops@example.org", "op@example.org"),
    ],
)
def test_words_together_apart_and_in_disguise(of, query, holding, lacking):
    index = of(texts(holding, lacking))
    assert found(index, query) == [1]
    assert index.find(query, count=True).total == 1


@pytest.mark.parametrize(
    ("typed", "corrected"),
    [("cobl", False), ("cobel", True), ("kobel", False), ("algoryhtm", True), ("algrtm", False)],
)
def test_only_a_long_word_is_corrected_and_a_short_one_gets_a_suggestion(of, typed, corrected):
    answer = of(texts("cobol", "algorithm")).find(typed)
    assert (bool(answer), bool(answer.corrections)) == (corrected, corrected)
    assert ("Did you mean cobol?" in answer.notes[0]) == (typed == "cobl")


def test_a_slip_that_is_a_word_counts_where_it_completes_the_query(of):
    index = of([{"cast": ["Tim Stone", "Mia Harley"]}, {"cast": ["Tim Harvey"]}, {"cast": ["Mia Harvey"]}])
    answer = index.find("tim harley")
    assert (answer[0].document, answer.notes) == (
        2,
        ("harvey completes the query, so it counts for harley too.",),
    )
    assert (index.find("mia harley")[0].document, index.find("mia harley").notes) == (1, ())
    assert index.find("tim harley", count=True).total == 1


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("china", "China"),
        ("what is the capital of china", "China"),
        ("chnia capital", "China"),
        ("create call", "CreateCall"),
        ("eslint", "node_modules/eslint"),
        ("alien", "Alien (film)"),
    ],
)
def test_the_name_comes_first_among_many_that_contain_it(of, query, name):
    words = " ".join(query.replace("chnia", "china").split()[-3:])
    others = [{"name": f"{words} {n}", "capital": words, "note": words} for n in range(80)]
    named = {"name": name, "capital": "Somewhere", "note": "filler " * 300}
    assert of([*others, named]).find(query)[0].title == name


def test_words_are_wanted_and_a_record_says_which_it_lacks(of):
    records = of(texts("red hat", "red scarf", "blue sock")).find("red scarves scarf zzzzzz")
    assert [(each.document, each.missing) for each in records][1] == (1, ("scarves", "scarf", "zzzzzz"))
    assert ([each.document for each in records], records.total) == ([2, 1], 2)
    assert "zzzzzz" in records.missing


def test_only_a_word_that_occurs_nowhere_is_corrected(of):
    index = of(texts("form", "from here", "spatial"))
    assert (found(index, "form"), index.find("form").corrections) == ([1], {})
    assert index.find("Spatail").corrections == {"Spatail": "spatial"}
    assert found(index, '"spatail"') == found(index, "spatial -spatail form")[2:] == []


@pytest.mark.parametrize(
    ("query", "documents"),
    [
        ("tag:red", [1]),
        ("first_name:ada", [1]),
        ("host.name:alpha", [2, 3]),
        ("title:up", [4]),
        ("name:ada", []),
        ("dc:creator:quill", [4]),
        ("colour:red", [1, 2]),
        ("-tag:red red", [2]),
    ],
)
def test_labels_are_as_forgiving_as_words(of, query, documents):
    content = [
        {"Tags": ["red"], "firstName": "Ada"},
        {"host": {"name": "alpha"}, "note": "red"},
        {"host.name": "alpha"},
        {"ArticleTitle": "Up", "peer": "alpha", "dc:creator": "Quill"},
    ]
    assert found(of(content), query) == documents


@pytest.mark.parametrize(
    ("query", "documents"),
    [
        ("n:>4.8", [3, 4, 5]),
        ("n:>=4.8", [2, 3, 4, 5]),
        ("n:<0", [1]),
        ("n:-50..4.9", [1, 2, 3]),
        ("n:..4.8", [1, 2]),
        ("n:1,000..", [5]),
        ("n>10", [4, 5]),
        ("-n:>0 n", [1]),
        ("n:<0 OR n:>100", [1, 5]),
        ("day:<=2020-06-30", [1, 2, 3]),
        ("day:<2020-06-30", [1]),
        ("day:>2020-06", [4, 5]),
        ("day:2020..2020", [2, 3, 4]),
        ("day:>2020-06-30T09:00:00", [3, 4, 5]),
        ("absent:>1", []),
    ],
)
def test_ranges(of, query, documents):
    numbers = [-40, 4.8, "4.9 stars", "$19.90", {"value": "1,200"}]
    days = ["2019-12-31", "2020-06-30", "2020-06-30T10:00:00Z", "2020-07-01", "2021-01"]
    content = [{"n": n, "day": day, "n_count": 99} for n, day in zip(numbers, days, strict=True)]
    assert found(of(content), query) == documents


def test_a_range_or_a_choice_may_be_part_of_a_term(of):
    cheap, dear = {"colour": "red", "price": 9}, {"colour": "blue", "price": 90}
    index = of([{"v": [cheap, dear]}, {"v": [cheap | {"price": 90}, dear | {"price": 9}]}])
    assert found(index, "(red price:<10)") == found(index, "(green OR red 9)") == [1]


@pytest.mark.parametrize("query", ["OR", "war OR", "NOT", "- war", "war AND peace", "(OR war)", "NOT , war"])
def test_an_operator_with_nothing_to_work_on_is_text(of, query):
    assert found(of(texts("war or not peace", "none")), query) == [1]


@pytest.mark.parametrize(
    ("query", "position"), [("n:>abc", 3), ("n:5..1", 0), ("a OR -b", 5), ("-(a -b)", 0), ("(a", 2), ("?", 1)]
)
def test_a_wrong_query_points_at_its_fault(of, query, position):
    with pytest.raises(QueryError) as raised:
        of([{"n": 1}]).find(query)
    assert raised.value.position == position


def test_each_file_has_its_own_language(of):
    of(texts("les chevaux"), "fr.json", language="French")
    index = of(texts("the horses", "chevaux"), "en.json")
    assert [record.fields["t"] for record in index.find("cheval")] == [("les chevaux",)]
    assert [record.fields["t"] for record in index.find("horse")] == [("the horses",)]


def test_an_empty_answer_names_what_was_required(of):
    index = of([{"a": "red"}, {"a": "large"}])
    assert index.find("(red large)").notes[0].startswith("No record has (red large).")
    assert index.find("red", label="book").notes[0].startswith("No record has the label book.")
