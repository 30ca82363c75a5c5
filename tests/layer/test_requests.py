"""How many requests an answer takes, and that a fault in any of them never makes it quietly short."""

import time

import pytest

from cohesive_es import StoreError
from tests.layer.test_mappings import RED_LARGE, RED_SMALL
from tests.support.proxy import before, edit_response, fail_search, fail_shard, refuse

PRODUCTS = {
    str(n): {"name": "shirt", "price": n, "variants": RED_SMALL if n % 2 else RED_LARGE} for n in range(400)
}
QUERY = "shirt variants:{red large}"


@edit_response
def time_out(answer):
    for each in answer["responses"]:
        each["timed_out"] = True
        del each.get("hits", {}).get("hits", [])[1:]


FAULTS = {"shard": fail_shard, "timeout": time_out, "429": refuse(429), "429 inside": fail_search(429)}


@pytest.fixture(scope="module")
def plain(make):
    return make(PRODUCTS, shards=2)


@pytest.mark.parametrize(
    ("mapping", "query", "options", "total"),
    [
        (None, QUERY, {}, None),
        (
            None,
            "shirt colour:red -green price:<100",
            {"facets": ["size", "price"], "sort": "price:desc"},
            100,
        ),
        ({"variants": {"type": "nested"}}, QUERY, {"facets": ["size", "price"], "sort": "colour"}, 200),
    ],
)
def test_one_request_is_enough(make, plain, watched, proxy, mapping, query, options, total):
    layer = watched(make(PRODUCTS, mapping) if mapping else plain)
    layer.find("shirt")
    proxy.requests.clear()
    answer = layer.find(query, **options)
    assert (len(answer), len(proxy.requests)) == (10, 1)
    assert (answer.total if answer.total_is_exact else None) == total


@pytest.mark.parametrize("nth", [1, 2])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_passes_changes_nothing_and_one_that_lasts_is_an_error(
    plain, watched, proxy, fault, nth
):
    layer = watched(plain)
    struck = proxy.inject(FAULTS[fault], path="_msearch", nth=nth)
    assert (layer.find(QUERY, count=True).total, len(struck)) == (200, 1)
    layer._cluster.connection.tuning.patience = 0.05
    proxy.inject(FAULTS[fault], path="_msearch", nth=nth, times=None)
    with pytest.raises(StoreError, match=r"did not answer|overloaded"):
        layer.find(QUERY, count=True)
    assert plain.open_contexts() == 0


def test_when_the_time_runs_out_the_counts_are_bounds(plain, watched, proxy):
    layer = watched(plain)
    layer.find(QUERY)
    proxy.inject(before(lambda: time.sleep(1)), path="_msearch", nth=2)
    answer = layer.find(QUERY, facets="size", timeout=0.9)
    assert (answer.complete, answer.total_is_exact, answer.facets["size"].is_exact) == (False, False, False)
    assert answer.total < 200
    assert "time ran out" in answer.notes[-1]


def test_writes_between_two_requests_lose_no_document(make, watched, proxy):
    layer = watched(raw := make(PRODUCTS))
    more = {f"new{n}": {"name": "coat"} for n in range(50)}  # These raise every shirt's score.
    struck = proxy.inject(before(lambda: raw.put(more)), path="_pit|point_in_time")
    assert (layer.find(QUERY, count=True).total, len(struck)) == (200, 1)


def test_a_cluster_that_forbids_expensive_queries_is_asked_without_them(plain, watched, proxy):
    def forbid(request, forward):
        if b"regexp" not in request.body:
            return forward(request)
        reason = "[regexp] queries cannot be executed when 'search.allow_expensive_queries' is set to false."
        return forward(request).with_json({"responses": [{"status": 400, "error": {"reason": reason}}]})

    proxy.inject(forbid, path="_msearch", times=None)
    assert watched(plain).find("name:=SHIRT").total == 400
