"""Facets in a notebook, and in the shape of Elasticsearch's aggregations."""

import pytest

from cohesive_es import Index
from tests.support.remote import RawIndex

SHOP = [
    {"brand": brand, "price": 10 * n + 0.5, "new": n < 2, "sold": f"202{n}-03-0{n + 1}"}
    for n, brand in enumerate(["<b>Alder", "<b>Alder", "Birch", "Cedar", "Cedar", "Cedar"])
]


@pytest.fixture(scope="module")
def shop():
    with Index.temporary() as index:
        index.add_documents(enumerate(SHOP))
        yield index


def test_aggregations_are_those_of_the_server(shop, server_url, index_name):
    raw = RawIndex(server_url, f"{index_name}-native")
    raw.request("PUT", body={"mappings": {"properties": {"brand": {"type": "keyword"}}}})
    try:
        raw.put({str(n): each for n, each in enumerate(SHOP)})
        asked = {
            "brand": {"terms": {"field": "brand", "size": 2}},
            "new": {"terms": {"field": "new"}},
            "price": {"terms": {"field": "price"}},
            "price_stats": {"stats": {"field": "price"}},
            "price_histogram": {"histogram": {"field": "price", "interval": 5}},
            "sold": {"terms": {"field": "sold", "format": "yyyy-MM-dd"}},
        }
        native = raw.request("POST", "/_search", {"aggs": asked})["aggregations"]
    finally:
        raw.request("DELETE")
    ours = shop.find("*", facets=["brand:2", "new", "price", "sold"]).to_elasticsearch()["aggregations"]
    assert {name: ours[name] for name in asked} == native
    assert ours["sold_stats"]["min"] == native["sold"]["buckets"][0]["key"]
    assert "aggregations" not in shop.find("*").to_elasticsearch()


def test_a_notebook_shows_charts_in_which_text_stays_text(shop):
    html = shop.find("*", facets=["brand", "price"], limit=0)._repr_html_()
    assert all(part in html for part in ("6 records", "&lt;b&gt;Alder", "sum 153", "width:8.00em"))
    assert "No results" not in html
