"""Split words and phrases: their parts stand side by side, also across inline markup, and cost no scan."""

from math import prod
from random import Random

import pytest

from cohesive_es import Index
from cohesive_es.engine.budget import Effort
from cohesive_es.query import matching
from tests.stores.contract.corpus import places, ranked
from tests.stores.formats.samples import empty_of_format_1
from tests.support import oracle, samples

PROSE = {f"{seed:02}": samples.prose(Random(seed)) for seed in range(80)}
TREES = {name: oracle.parse(xml, samples.PROSE_KEYWORDS) for name, xml in PROSE.items()}


def fill_prose(index):
    index.add_documents(PROSE.items())


def expected(query):
    return ranked({name: oracle.answer(tree, query) for name, tree in TREES.items()})


def test_each_keyword_is_held_where_brute_force_finds_it(preloaded):
    index = preloaded(fill_prose)
    for keyword in samples.PROSE_KEYWORDS:
        answer = expected((keyword,))
        assert answer, keyword
        assert places(index.search(keyword, limit=None)) == answer, keyword


def queries(count):
    random = Random(5)
    while count:
        a, b, c = random.choices(samples.PROSE_KEYWORDS, k=3)
        query = random.choice([(a, b), (a, a), ((a, b), c), ((a, b), a)])
        words = oracle.occurrences(query)
        if max(prod(sum(w in held for held in t.values()) for w in words) for t in TREES.values()) < 300:
            count -= 1
            yield query


@pytest.mark.parametrize("few_texts", [500, 0])
def test_terms_of_them_agree_with_brute_force(preloaded, tune, few_texts):
    """With 0, texts are read only for what can reach the page, as in a large index."""
    tune(effort=Effort(few_texts=few_texts))
    index, cut_short = preloaded(fill_prose), 0
    for number, query in enumerate(queries(24)):
        answer, limit = expected(query), [None, 1, 3, 8][number % 4]
        results = index.search(oracle.write_query(query), limit=limit)
        assert places(results) == answer[:limit], query
        assert results.total == len(answer) if results.total_is_exact else results.total <= len(answer)
        cut_short += len(answer) > len(results) > 0
    assert cut_short >= 5


def fill_lookalikes(index):
    """Of 1,200 entries, all hold the parts of 会社, 2020-12-01 and -40, and a hundredth hold those."""
    true, false = (
        "<w>会社</w><d>2020-12-01</d><n>-40</n>",
        "<w>社会</w><d>2020-01-12 12-01 2020-12</d><n>40</n>",
    )
    entries = (f"<e>{false if number % 100 else true}<m>e-mail</m></e>" for number in range(1_200))
    index.add_documents([("entries", "".join(entries))])


@pytest.fixture
def texts_read(monkeypatch):
    texts, count = [], matching.count

    def counted(keyword, label, text, analyzer):
        texts.append(text)
        return count(keyword, label, text, analyzer)

    monkeypatch.setattr(matching, "count", counted)
    return texts


@pytest.mark.parametrize("keyword", ["会社", "2020-12-01", "-40"])
def test_only_the_texts_of_the_hits_are_read(preloaded, texts_read, keyword):
    assert preloaded(fill_lookalikes).search(keyword, limit=None).total == len(texts_read) == 12


@pytest.mark.parametrize("query", ["e-mail", "e-mail 社会"])
def test_of_many_hits_only_those_near_the_page_are_read(preloaded, texts_read, query):
    results = preloaded(fill_lookalikes).search(query)
    assert (len(results), results.complete, results.total_is_exact) == (10, True, False)
    assert len(texts_read) <= 40


def test_format_1_keeps_its_words_and_gains_their_order(home):
    empty_of_format_1(home, "old")
    texts = ["1.2.3", "3.2.1", "0.1.2.3", "会社", "社会", "-40", "40", "ёлка", "부산에는", "net\u00adwork"]
    with Index.open("old") as index:
        index.add_documents((text, {"ёж": text}) for text in texts)
        for text in ["1.2.3", "会社", "-40", "ёлка", "부산에는"]:
            [hit] = index.search(f"ёж:{text}")
            assert [hit.snippet[start:end] for start, end in hit.highlights] == [text] == [hit.file]
        assert [word for word in ("елка", "부산", "network", "work") if index.search(word)] == ["work"]
