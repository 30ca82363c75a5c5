"""A `Layer` over plain indexes, against queries written by hand for a `nested` one and for `multi_match`."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean, median

from benchmarks import cluster
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError, warm_times
from benchmarks.needs import DATA_SETS, Key
from benchmarks.page import Result
from benchmarks.peers.native import NestedProducts, having_a_variant
from benchmarks.peers.plain import Films, PlainProducts
from benchmarks.products import COLOUR, COMMON_KIND, SIZE, TENANTS, answers, product
from benchmarks.report import Figure, Grid, at_least, at_most, number, seconds, share
from benchmarks.scores import PAGE, ndcg
from cohesive_es import Layer, Records
from cohesive_es.stores.elastic.transport.clients import Json

_BRACES = f"variants:{{{COLOUR} {SIZE}}}"
_QUERY = f"{COMMON_KIND} {_BRACES}"
_CHEAP = 0.3
_FAILING = f"variants:{{red blue}} OR price:<={_CHEAP}"
"""No variant has two colours, so only the few cheap products among the candidates pass."""
_NESTED = "nested"
_WITH_CARDS = "The first of those, with each record's card too"


def measure(bench: Bench) -> Iterator[Result]:
    if "Elasticsearch" not in bench.stores:
        return
    count = bench.size(300_000, quick=6_000)
    nested = bench.nested_products(count).index
    plain = {
        is_mapped: bench.native(partial(PlainProducts, is_mapped=is_mapped)) for is_mapped in (True, False)
    }
    for index in plain.values():
        index.load(count)
        cluster.settle(index.place)
    yield from _top_ten(plain, nested, count, rounds=bench.size(300, quick=30))
    for candidates in bench.size((1_000, 10_000), quick=(100, 1_000)):
        yield _facets(plain[True], nested, candidates, rounds=bench.size(12, quick=2))
    yield _failing(plain[True].layer(), nested, rounds=bench.size(12, quick=2))
    yield from _films(bench)


def _top_ten(
    plain: dict[bool, PlainProducts], nested: NestedProducts, count: int, rounds: int
) -> Iterator[Figure]:
    def ours(layer: Layer, field: str, tenant: str) -> list[str]:
        return _ids(layer.find(_QUERY, filter={"term": {field: tenant}}))

    def theirs(tenant: str) -> list[str]:
        query = [{"match": {"name": COMMON_KIND}}, having_a_variant(COLOUR, SIZE)]
        return nested.best({"bool": {"must": query, "filter": {"term": {"tenant": tenant}}}})

    mapped = plain[True].layer()

    def with_cards(tenant: str) -> list[str]:
        answer = mapped.find(_QUERY, filter={"term": {"tenant": tenant}})
        return [each.file for each in answer if each.fields]

    searches: dict[str, Callable[[str], list[str]]] = {
        "the same types": partial(ours, mapped, "tenant"),
        "no mapping": partial(ours, plain[False].layer(), "tenant.keyword"),
        _WITH_CARDS: with_cards,
        _NESTED: theirs,
    }
    for name, search in searches.items():
        for tenant in TENANTS:
            right = {each for each in search(tenant) if answers(each, COMMON_KIND)}
            if [product(int(each.partition("-")[2]))[1]["tenant"] for each in right] != [tenant] * PAGE:
                raise BenchmarkError(f"{name} gave a wrong page for {_QUERY}")
    times = {name: median(each.values()) for name, each in warm_times(searches, TENANTS, rounds).items()}
    for name in ("the same types", "no mapping"):
        title = f"Top ten of `{_QUERY}` in {count:,} products, with {name}"
        yield Figure(title, seconds, times[name], times[_NESTED], at_most(2))
        requests = median(_requests(partial(searches[name], tenant)) for tenant in TENANTS * 5)
        yield Figure(f"Requests for that, with {name}", number, requests, target=at_most(1))
    yield Figure(_WITH_CARDS, seconds, times[_WITH_CARDS], times[_NESTED])


def _ids(answer: Records) -> list[str]:
    return [each.file for each in answer] if answer.complete else []


def _requests(search: Callable[[], object]) -> int:
    """Count the requests of a search by the records that they log."""
    records: list[logging.LogRecord] = []
    log = logging.getLogger("cohesive_es")
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addFilter(keep := lambda record: bool(records.append(record)))  # type: ignore[func-returns-value]
    try:
        search()
    finally:
        log.removeFilter(keep)
        log.setLevel(level)
    return len(records)


def _facets(plain: PlainProducts, nested: NestedProducts, candidates: int, rounds: int) -> Figure:
    layer = plain.layer()
    bound: Json = {"range": {"price": {"lte": plain.price_at(candidates, COLOUR, SIZE)}}}

    def ours(_: str) -> tuple[int, dict[object, int]]:
        answer = layer.find(_BRACES, filter=bound, facets="brand")
        return answer.total * answer.total_is_exact, {
            each.value: each.count for each in answer.facets["brand"].values
        }

    def theirs(_: str) -> tuple[int, dict[object, int]]:
        return nested.counted({"bool": {"filter": [bound, having_a_variant(COLOUR, SIZE)]}}, "brand")

    if ours("") != theirs(""):
        raise BenchmarkError(f"the counts of {candidates:,} candidates differ from those of the nested query")
    times = warm_times({"ours": ours, _NESTED: theirs}, [""], rounds)
    return Figure(
        f"An exact total and facet, of {candidates:,} candidates",
        seconds,
        times["ours"][""],
        times[_NESTED][""],
    )


def _failing(layer: Layer, nested: NestedProducts, rounds: int) -> Figure:
    colours = [{"term": {"variants.colour": colour}} for colour in ("red", "blue")]
    both = {"nested": {"path": "variants", "query": {"bool": {"filter": colours}}, "inner_hits": {}}}
    searches: dict[str, Callable[[str], list[str]]] = {
        "ours": lambda _: _ids(layer.find(_FAILING)),
        _NESTED: lambda _: nested.best({"bool": {"should": [both, {"range": {"price": {"lte": _CHEAP}}}]}}),
    }
    if len({len(search("")) for search in searches.values()}) > 1:
        raise BenchmarkError(f"the page of {_FAILING} differs in length from that of the nested query")
    times = warm_times(searches, [""], rounds)
    return Figure(
        "Top ten where about 99 in 100 candidates fail", seconds, times["ours"][""], times[_NESTED][""]
    )


def _films(bench: Bench) -> Iterator[Result]:
    films, needs = bench.native(Films), bench.needs("movies")
    films.load(list(map(bench.data, DATA_SETS["movies"].files))[: bench.size(None, quick=1)])
    layer = films.layer()
    searches: dict[str, Callable[[str], list[Key]]] = {
        "`Layer`": lambda query: [Key(*each.split()) for each in _ids(layer.find(query))],
        '`Layer`, `match="any"`': lambda query: [
            Key(*each.split()) for each in _ids(layer.find(query, match="any"))
        ],
        "`multi_match`": partial(films.search, kind="best_fields"),
        "`most_fields`, title boosted": partial(films.search, kind="most_fields"),
        "`cross_fields`, title boosted": partial(films.search, kind="cross_fields"),
    }
    scores = {
        name: {need: ndcg(search(need.query), need.relevant) for need in needs}
        for name, search in searches.items()
    }
    groups = {
        family: [need for need in needs if need.family == family]
        for family in sorted({n.family for n in needs})
    }
    rows = {
        family: {name: fmean(by_need[need] for need in some) for name, by_need in scores.items()}
        for family, some in (groups | {"All": needs}).items()
    }
    yield Grid("nDCG@10 on the films", rows)
    ours, peer = rows["All"]["`Layer`"], rows["All"]["`multi_match`"]
    yield Figure(
        "nDCG@10 on the films, against `multi_match`", share, ours, target=at_least(peer), on_page=False
    )
