"""The word rules, from a document to a marked snippet."""

import unicodedata

import pytest

from cohesive_es import PartialFailure
from tests.stores.contract.corpus import deweys, files, places

LONG = "x" * 40_000
FILLER = "lorem ipsum " * 40

# What a text is found by, and what it is not found by.
RULES = {
    "Jürgen Müller": (["jurgen MULLER", "Ju\u0308rgen"], ["mueller"]),
    unicodedata.normalize("NFD", "Nguyễn café"): (["nguyen", "café"], ["caf"]),
    "Łódź Søren Đorđe Işık Straße Æsir Œuvre": (["lodz soren dorde isik strasse aesir oeuvre"], []),
    "ΟΔΥΣΣΕΎΣ": (["οδυσσευς"], []),
    "ﬁnal Ｆｕｌｌ x²": (["final full x2"], []),
    "Война и мой мир": (["ВОЙНА и", "мои\u0306"], ["мои"]),
    "हिन्दी किताब": (["किताब हिन्दी"], ["कताब", "ह"]),
    "ข้าว ไทย": (["ข้าว"], ["ขาว"]),
    "全文搜索引擎2024版": (["搜索", "索", "「引擎」2024"], ["搜查", '"索搜"']),
    "東京のガイドブック": (["東京", "ガイド", "ｶﾞｲﾄﾞ", "カ\u3099イト\u3099"], ["カイト"]),
    "C++ and C#, not d++e": (["c++ c#", "d e"], ["c", "d++"]),
    "e-mail open_auction o'neil 3.14": (
        ["mail auction neil 14", "E_Mail open-auction o’neil"],
        ["email", "314"],
    ),
    "mail e, re mail, 1 000": (["mail-e", "re-mail", "1,000"], ["e-mail", "000-1"]),
    "<open_auction>x</open_auction><from-2020-12-01/>": (
        ["open-auction", "2020-12-01"],
        ["auction_open", "auction-x"],
    ),
    # What a reader cannot see, and what people leave out:
    "Haus\u00adord\u200bnung net\u2060wo\ufeffrk bi\u202bdi\u200f C\u00ad++": (
        ["hausordnung network bidi c++", "Hausord\u00adnung", "hausord*"],
        ["haus", "work", "c"],
    ),
    "می\u200cخواهم क्\u200dष": (["میخواهم", "می\u200cخواهم", "क्ष"], ["خواهم"]),
    "ذَهَبَ إِلَى ٱلْقُرْآن جمـــيل سُؤَال ﻻ هٰذا": (["ذهب الى القران جميل سؤال لا هذا", "ذَهَب"], ["سوال"]),
    "בְּרֵאשִׁ֖ית שׁלום": (["בראשית שלום", "שָׁלוֹם"], ["שלם"]),
    "Ёлка доро\u0301га сѐ ї ѓ": (["елка дорога се ї ѓ", "доро\u0301га"], ["і", "г"]),
    # Scripts without spaces, and Korean:
    "แมวกินปลาในน้ำ๒๕": (["ปลา", "กิน", "น้ำ", "น้\u0e4dา", "๒๕"], ["ลาป", "กน", "นำ", "๒"]),
    "ຂ້ອຍກິນເຂົ້າ ខ្ញុំញ៉ាំបាយ ကျွန်တော်ထမင်းစားတယ်": (["ກິນ", "បាយ", "ထမင်း"], ["ນກິ", "យបា", "စားထ"]),
    "関東、京都 山田 太郎 ジョン・スミス": (["山田太郎", "ジョンスミス", "関東・京都", "京都*"], ["東京"]),
    "부산에서는 서울 역 대학교 C++로 2020년": (
        ["부산", "부산에서는", unicodedata.normalize("NFD", "부산"), "c++ 2020", '"서울 역"', "대학*"],
        ["산", "학교", "서울역", "산부"],
    ),
    # Numbers:
    "15.99 0.1.2.3 1,234.5 8:30:15": (
        ["15.99", "99", "0.1", "1,234.5", "8:30"],
        ["5.99", "1.2.3", "234.5", "30:15"],
    ),
    "4.99-5.99 1.5,2.5 lib-1.2.3 run-3-2020-12-01": (
        ["5.99", "2.5", "1.2.3", "2020-12-01"],
        ["99-5", "12-01"],
    ),
    "10-40 A-41 1--42 5%-43": (["40", "10-40"], ["-40", "-41", "-42", "-43"]),
    "at −40.5, x=-7 (–8) 零下-9": (["-40.5", "40.5", "-7 -8 -9", '"at -40"', "-4*"], ["-5", '"40 -5"']),
    "2020-12-01T10:00:00Z 20210304t050607Z": (
        ["2020-12-01", "2020-12", "2020-12-01T10:00", "2020-12-01T*", "2020-12-0*", "20210304"],
        ["2020-01-12", "2020-12-10"],
    ),
    # Inline children:
    "a <i>b <b>c</b></i> <i>d</i>-e -<b>7</b>": (['"a b c d e"', "c-d", '"a b*"', "-7"], ['"a e"', '"a c"']),
    f"start <i>first {FILLER} last</i> end": (['"start first lorem"', '"ipsum last end"'], ['"start end"']),
    f"top <b>part</b> {'<i>x</i> ' * 9}": (['"top part x x"'], ['"part top"']),
    "Green<br/>House": (["green house", '"green house"'], ["greenhouse"]),
    "wind-\n <lb break='no'/> mill <hi>wa-</hi><pb break='no'/><hi><lb break='no'/>ter</hi>": (
        ["windmill", "wind mill", "water", '"windmill water"'],
        ["millwater"],
    ),
    "<x>e</x><x>mail</x>": (["e mail"], ["e-mail"]),
    "<x>搜</x><x>索</x>": (["搜 索"], ["搜索"]),
    "<fixed-case>C</fixed-case>hinese H<sub>2</sub>O": (["chinese hinese c h2o", '"chinese h2o"'], ["h2"]),
    "un<b>be<i>liev</i></b>able": (["unbelievable believ un able"], ["unbe"]),
    "<first>Wei</first><last>Wang</last>": (["wei wang"], ["weiwang"]),
    "hy<!-- remark -->phen<?pi data?>ated": (["hyphenated"], ["hy", "remark", "data"]),
    "ab<![CDATA[cd <tag> &amp;]]> &#233;t&#xe9;": (["abcd tag amp ete"], ["cdata", "ab"]),
    "<n:in xmlns:n='urn:ns' xmlns='urn:plain' n:at='v'/>": (["in (at v)"], ["n", "xmlns", "urn", "plain"]),
    f"{LONG}a": ([f"{LONG}A", "xxx*"], [f"{LONG}b", LONG[:100]]),
}


def fill_rules(index):
    index.add_documents((number, f"<r>{text}</r>") for number, text in enumerate(RULES))


@pytest.mark.parametrize(("number", "text"), list(enumerate(RULES)), ids=lambda value: str(value)[:12])
def test_what_a_text_is_found_by(preloaded, number, text):
    index, (found_by, not_by) = preloaded(fill_rules), RULES[text]
    assert [query for query in [*found_by, *not_by] if index.search(query, ids=[number])] == found_by


def test_a_word_across_an_edge_is_the_parents_and_its_pieces_stay(preloaded):
    index, ids = preloaded(fill_rules), [list(RULES).index("un<b>be<i>liev</i></b>able")]
    holders = {word: deweys(index.search(word, ids=ids)) for word in ("unbelievable", "un", "believ", "liev")}
    assert holders == {"unbelievable": ["1"], "un": ["1"], "believ": ["1.1"], "liev": ["1.1.1"]}


SNIPPETS = [
    ("<t>Müller and MULLER, not Mull</t>", "muller", "t: [Müller] and [MULLER], not Mull"),
    ("<t>Cafe\u0301 ﬁn Straße</t>", "café fin strasse", "t: [Cafe\u0301] [ﬁn] [Straße]"),
    ("<t>\U0001f333 İstanbul\n\t tree</t>", "istanbul tree", "t: \U0001f333 [İstanbul] [tree]"),
    ("<t>全文搜索引擎</t>", "搜索", "t: 全文[搜索]引擎"),
    ("<t>mail e, e-mail</t>", "e-mail", "t: mail e, [e-mail]"),
    ("<t>社会と会社</t>", "会社", "t: 社会と[会社]"),
    ("<t>산부 부산에는</t>", "부산", "t: 산부 [부산]에는"),
    ("<t>40, 10-40 or -40</t>", "-40", "t: 40, 10-40 or [-40]"),
    ("<t>0.1.2 and 1.2</t>", "1.2", "t: 0.1.2 and [1.2]"),
    ("<t>2020-12-01T10:00Z</t>", "2020-12-01", "t: [2020-12-01]T10:00Z"),
    ("<t>\u200eHaus\u00adtür\u200e</t>", "haustur", "t: \u200e[Haus\u00adtür]\u200e"),
    ("<t>It is <b>not</b> safe</t>", '"is not safe"', "t: It [is not safe]"),
    ("<t>a wind-\n<lb break='no'/>mill</t>", "windmill", "t: a [windmill]"),
    ("<t>C++ or C</t>", "c++", "t: [C++] or C"),
    ("<t>Retrieving retrieval</t>", "retriev*", "t: [Retrieving] [retrieval]"),
    ("<t>new york, york new</t>", '"new york"', "t: [new york], york new"),
    ("<r><t><b>C</b>hinese text</t></r>", "chinese", "t: [Chinese] text"),
    ("<r><year>2020</year><by k='Wang'/></r>", "wang (year 2020)", "[year]: [2020] | k: [Wang]"),
    ("<r><title>Trees</title><by>Wang</by></r>", "wang", "title: Trees | by: [Wang]"),
]


def fill_snippets(index):
    long = f"<t>{FILLER} Needle {FILLER} thread, THREAD {FILLER}</t>"
    index.add_documents([*enumerate(xml for xml, *_ in SNIPPETS), ("long", long)])


def bracketed(hit):
    text = hit.snippet
    for start, end in reversed(hit.highlights):
        text = f"{text[:start]}[{text[start:end]}]{text[end:]}"
    return text


@pytest.mark.parametrize("number", range(len(SNIPPETS)))
def test_a_snippet_keeps_the_spelling_and_marks_every_match(preloaded, number):
    _, query, expected = SNIPPETS[number]
    assert bracketed(preloaded(fill_snippets).search(query, ids=[number])[0]) == expected


def test_a_long_text_is_cut_around_each_keyword(preloaded):
    [hit] = preloaded(fill_snippets).search("thread needle")
    assert [hit.snippet[start:end] for start, end in hit.highlights] == ["Needle", "thread", "THREAD"]
    assert len(hit.snippet) < 300


@pytest.mark.thorough
def test_a_text_of_twelve_megabytes(index):
    text = f"first {'some-ordinary-words ' * 600_000}last"
    index.add_documents([("long", f"<r><t>{text}</t></r>")])
    [hit] = index.search("first last")
    assert [hit.snippet[start:end] for start, end in hit.highlights] == ["first", "last"]
    assert index.show("long", "1.1")[0].text == text


@pytest.mark.parametrize("depth", [300, pytest.param(1000, marks=pytest.mark.slow)])
def test_deep_trees_with_long_label_paths(index, depth):
    label = "level" * 40
    index.add_documents([("deep", f"<r>top{f'<{label}>' * depth}bottom{f'</{label}>' * depth}</r>")])
    assert places(index.search("top bottom")) == [("deep", "1", depth)]
    [hit] = index.search(f"{label}:bottom", label=label, under=f"/r/{label}")
    assert (hit.dewey, hit.path) == ("1" + ".1" * depth, "/r" + f"/{label}" * depth)
    assert index.patterns("top bottom")[0].shape.count("(") == depth
    stats = index.stats()
    assert (stats.max_depth, stats.labels, stats.label_paths) == (depth, 2, depth + 1)


def test_a_tree_past_the_depth_limit_is_refused(index):
    with pytest.raises(PartialFailure, match="more than 1,000 deep"):
        index.add_documents([("deep", "<r>" * 1002 + "</r>" * 1002), ("flat", "<r/>")])
    assert files(index.search("r")) == ["flat"]
