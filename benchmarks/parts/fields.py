"""A word, a filter, two facets and a sort in generated products: against Meilisearch and a native query."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from statistics import median

from benchmarks import cluster
from benchmarks.bench import Bench, Store
from benchmarks.facets import SORTED_BY, Listing, Request
from benchmarks.measure import BenchmarkError, warm_times
from benchmarks.peers.meilisearch import MeiliProducts
from benchmarks.products import CLOTHS, COLOUR, COMMON_KIND, PRICES, SIZE, TENANTS, product
from benchmarks.report import Figure, at_least, at_most, median_and_worst, number, seconds
from cohesive_es import Index

Lister = Callable[[Request], Listing]

_WORDS = (COMMON_KIND, *CLOTHS)
_CASES = {
    "brand and tenant": Request("", ("brand", "tenant"), TENANTS[:3]),
    "brand and price": Request("", ("brand", "price"), TENANTS[:3]),
    "brand and tenant, a new filter each time": Request("", ("brand", "tenant"), below=PRICES * 0.75 / 100),
}
_BRACES = f"variants:{{{COLOUR} {SIZE}}}"


def measure(bench: Bench) -> Iterator[Figure]:
    products = bench.size(300_000, quick=2_000)
    meilisearch = MeiliProducts(bench.meilisearch, products)
    bound, candidates, right = braces_case(products, bench.size(20_000, quick=200))
    for store in bench.stores:
        place = bench.products(products, store).index
        if store == "embedded":
            name, peer, target = "Meilisearch", meilisearch.listing, at_most(2)
        else:
            name, peer, target = "a native query", bench.nested_products(products).index.listing, at_most(3)
            cluster.cache_no_answers(place)
        with place.open() as index:
            for case, request in _CASES.items():
                ours, theirs = _times(bench, store, request, partial(listing, index), peer)
                label = f"{store.capitalize()} against {name}, by {case}"
                yield from median_and_worst(label, ours, theirs, median=target, worst=target)
            yield from _braces(index, f"{store.capitalize()}, {candidates:,} candidates", bound, right)


def listing(index: Index, request: Request) -> Listing:
    where = {"tenant": request.tenants} if request.tenants else {"price": {"lt": request.below}}
    answer = index.find(request.word, where=where, facets=request.facets, sort=f"{SORTED_BY}:desc")
    if not (answer.complete and answer.total_is_exact and all(f.is_exact for f in answer.facets.values())):
        raise BenchmarkError(f"the answer to {request} is not exact, so its time means nothing")
    prices = [float(record.fields[SORTED_BY][0]) for record in answer]
    counts = {
        name: {each.value: each.count for each in facet.values} for name, facet in answer.facets.items()
    }
    return Listing(answer.total, prices, counts)


def _times(bench: Bench, store: Store, request: Request, *listers: Lister) -> list[dict[str, float]]:
    """Each system's time for each word. The systems must agree."""
    words = _WORDS[: bench.size(None, quick=6)]
    for word in words:
        ours, theirs = (lister(replace(request, word=word)) for lister in listers)
        if not (ours.total and ours.agrees_with(theirs)):
            raise BenchmarkError(f"for {word}, the {store} store gave {ours}, and its peer {theirs}")

    def search(lister: Lister, calls: Iterator[int], word: str) -> Listing:
        below = request.below and round(request.below + next(calls) / 100, 2)
        return lister(replace(request, word=word, below=below))

    searches = {each: partial(search, each, count(1)) for each in listers}
    return list(warm_times(searches, words, rounds=bench.size(30, quick=2)).values())


def braces_case(products: int, wanted: int) -> tuple[float, int, int]:
    """A price up to which about `wanted` products have both words, how many do, and how many are right."""
    candidates = []
    for _, each in map(product, range(products)):
        if {COLOUR, SIZE} <= {value for variant in each["variants"] for value in variant.values()}:
            candidates.append((each["price"], {"colour": COLOUR, "size": SIZE} in each["variants"]))
    bound = sorted(candidates)[wanted - 1][0]
    kept = [is_right for price, is_right in candidates if price <= bound]
    return bound, len(kept), sum(kept)


def _braces(index: Index, name: str, bound: float, right: int) -> Iterator[Figure]:
    answers = [index.find(_BRACES, where={"price": {"lte": bound}}, facets="tenant") for _ in range(2)]
    exact = [each for each in answers if each.total_is_exact and each.facets["tenant"].is_exact]
    for each in exact:
        if not each.total == sum(value.count for value in each.facets["tenant"].values) == right:
            raise BenchmarkError(f"{_BRACES} has {right:,} products, but gave {each.total:,}: {each.facets}")
    name += f" for `{_BRACES}`"
    unfinished = "" if len(exact) == len(answers) else " (marked inexact)"
    yield Figure(f"{name}: time to count{unfinished}", seconds, median(each.seconds for each in answers))
    yield Figure(f"{name}: exact answers", number, len(exact), target=at_least(len(answers)), on_page=False)
