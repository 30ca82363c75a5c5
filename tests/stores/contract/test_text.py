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


@pytest.mark.parametrize("depth", [300, pytest.param(1000, marks=pytest.mark.thorough)])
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
