"""The server ranks records as the protocol says, in pages that fit together."""

import math
import random
from collections import Counter

import pytest

from cohesive_es import Index
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic.formats import documents
from cohesive_es.stores.elastic.store import ElasticStore
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_indexer.encoding.inversion import invert
from cohesive_indexer.records.features import record_features
from tests.support.proxy import before, edit_response
from tests.support.remote import RawIndex
from tests.support.tuning import TUNING

WORDS = ["red", "green", "blue", "large", "small", "shirt"]
QUERIES = [
    RecordQuery([{"red": 1}]),
    RecordQuery([{"red": 1, "green": 0.8}, {"large": 2}, {"shirt": 1}]),
    RecordQuery([{"red": 1}, {"absent": 1}], required=[["blue", "small"], ["shirt"]], excluded=["green"]),
]


def watch_features(patch):
    """Fills with each record's features, by the name of its file."""
    features = {}

    def watched(batch, _):
        found = record_features(batch, invert(batch))
        for feature, row, frequency in zip(found.feature, found.row, found.frequency, strict=True):
            features.setdefault(batch.files[batch.file[row]].name, Counter())[found.names[feature]] = (
                frequency
            )
        return found

    patch.setattr(documents, "record_features", watched)
    return features


@pytest.fixture(scope="module")
def shop(client, server_url):
    """A store of three shards, whose documents are short enough for Lucene to keep their exact lengths."""
    raw, chance = RawIndex(server_url, f"test-ranking-{random.getrandbits(48):x}"), random.Random(1)
    with pytest.MonkeyPatch.context() as patch:
        features = watch_features(patch)
        Index.open(raw.name, client=client, shards=3).add_documents(
            (f"d{number:03}", {"a": " ".join(chance.choices(WORDS, k=chance.randint(1, 4)))})
            for number in range(150)
        )
    yield ElasticStore(raw.name, client, None, TUNING), features
    raw.request("DELETE")


def best(store, query, ranks, counted=None, files=None):
    with store.snapshot(files, Budget()) as snapshot:
        return snapshot.best_records(query, ranks, counted)


def by_bm25(query, features):
    mean = sum(map(Counter.total, features.values())) / len(features)

    def bm25(feature, held):
        holding = sum(feature in other for other in features.values())
        rarity = math.log(1 + (len(features) - holding + 0.5) / (holding + 0.5))
        return rarity * held[feature] / (held[feature] + 1.2 * (0.25 + 0.75 * held.total() / mean))

    scores = {}
    for name, held in features.items():
        parts = [max(weight * bm25(each, held) for each, weight in clause.items()) for clause in query.scored]
        is_allowed = all(held.keys() & some for some in query.required) and not held.keys() & query.excluded
        if any(parts) and is_allowed:
            scores[name] = round(sum(parts) * (2 if all(parts) else 1), 9)
    return sorted(scores, key=lambda name: (-scores[name], name))


def names(ranked):
    return [record.file for record in ranked.records]


@pytest.mark.parametrize("query", QUERIES)
def test_the_order_is_that_of_bm25_then_of_indexing(shop, query):
    store, features = shop
    ranked, expected = best(store, query, range(500)), by_bm25(query, features)
    assert names(ranked) == expected != []
    assert (ranked.matched, ranked.matched_is_exact) == (len(expected), True)


@pytest.mark.parametrize("size", [3, 25])
@pytest.mark.slow
def test_pages_fit_together_past_the_server_s_window(shop, tuning, size):
    store, features = shop
    tuning.page = 16
    pages = [names(best(store, QUERIES[1], range(at, at + size))) for at in range(0, 175, size)]
    assert [name for page in pages for name in page] == by_bm25(QUERIES[1], features)


@pytest.mark.parametrize("size", [7, 25])
def test_ranges_of_one_snapshot_fit_together_in_any_order(shop, tuning, size):
    store, features = shop
    tuning.page = 16
    starts = [*range(0, 175, size), 40, 3, 120, 10**9]
    with store.snapshot(None, Budget()) as snapshot:
        for at in starts:
            for query in QUERIES[:2]:
                ranked = snapshot.best_records(query, range(at, at + size))
                assert names(ranked) == by_bm25(query, features)[at : at + size]


def shirts(numbers):
    return ((f"d{number:05}", {"a": "shirt"}) for number in numbers)


def hits_in(answers):
    return sum(
        len(each.get("hits", {}).get("hits", [])) for answer in answers for each in answer["responses"]
    )


@pytest.mark.slow
def test_a_deep_page_fetches_each_hit_about_once(direct, proxied, proxy):
    direct.add_documents(shirts(range(13_000)))
    proxy.inject(edit_response((answers := []).append), path="_msearch", times=None)
    assert [record.file for record in proxied.find("shirt", offset=12_500, limit=2)] == ["d12500", "d12501"]
    assert hits_in(answers) < 14_000


def test_ranges_fit_together_though_scores_change_with_no_commit(direct, proxied_client, proxy, raw, tuning):
    """Documents that are not yet visible count in the server's BM25 from the next refresh on."""
    direct.add_documents(shirts(range(60)))
    hidden = ({f"hidden {number}": {"serial": 10**6, "features": "shirt"}} for number in range(1_000))
    proxy.inject(before(lambda: raw.put(next(hidden))), path="_msearch", times=None)
    tuning.page = 12
    with ElasticStore(raw.name, proxied_client, None, tuning).snapshot(None, Budget()) as snapshot:
        pages = [
            snapshot.best_records(RecordQuery([{"shirt": 1}]), range(at, at + 5)) for at in range(0, 60, 5)
        ]
    assert [name for page in pages for name in names(page)] == [name for name, _ in shirts(range(60))]


@pytest.mark.parametrize("scope", [None, slice(0, 150, 4), slice(0)], ids=["all", "some", "none"])
@pytest.mark.parametrize("query", QUERIES[1:])
def test_counts_and_records_are_those_in_scope(shop, query, scope):
    store, features = shop
    files = scope and list(features)[scope]
    visible = {name: features[name] for name in (features if files is None else files)}
    counted = [["red"], ["green", "blue"], ["absent"], []]
    ranked = best(store, query, range(5), counted, files)
    expected = [name for name in by_bm25(query, features) if name in visible]
    assert (names(ranked), ranked.matched) == (expected[:5], len(expected))
    holding = [sum(bool(held.keys() & some) for held in visible.values()) for some in counted]
    assert ranked.counts == (len(visible), sum(map(Counter.total, visible.values())), holding)


def test_a_query_may_have_many_clauses(shop):
    store, features = shop
    clauses = [
        dict.fromkeys([WORDS[at % 6], *(f'"{at}\\{other}' for other in range(4))], 1) for at in range(130)
    ]
    query = RecordQuery(clauses, required=[["red", *map(str, range(500))]])
    assert best(store, query, range(0)).matched == sum("red" in held for held in features.values())


@pytest.mark.parametrize("padding", [0, documents.MAX_MEMBER_CHARS])
def test_a_record_comes_with_its_nodes(direct, proxied_client, proxy, raw, padding):
    text = f'say {"-" * padding}"so"'
    direct.add_documents([("a", f'<r k="red"><p><q>{text}</q></p><s/></r>')])
    store = ElasticStore(raw.name, proxied_client, None)
    best(store, QUERIES[0], range(0))
    proxy.requests.clear()
    [record] = best(store, QUERIES[0], range(10), [["red"]]).records
    assert (record.file, record.root.dewey, record.root.names) == ("a", (1,), ("r",))
    assert list(zip(*record.nodes[:4], strict=True)) == [
        (0, 1, "r", ""),
        (1, 1, "@k", "red"),
        (1, 2, "p", ""),
        (2, 1, "q", text),
        (1, 3, "s", ""),
    ]
    assert len(proxy.requests) == (2 if padding else 1)
    proxy.requests.clear()
    assert best(store, QUERIES[0], range(10)).records == [record]
    assert len(proxy.requests) == 1


@pytest.mark.parametrize("padding", [0, documents.MAX_MEMBER_CHARS])
def test_a_record_comes_with_the_text_of_its_root(direct, proxied_client, raw, padding):
    text = f'red {"-" * padding}"é" \\ 😀'
    direct.add_documents([("a", f"<r>{text}</r>")])
    [record] = best(ElasticStore(raw.name, proxied_client, None), RecordQuery([{"red": 1}]), range(1)).records
    assert (record.root.text, list(record.nodes.texts)) == (text, [text])
