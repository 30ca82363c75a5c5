"""A whole search endpoint on a plain Elasticsearch index: a tenant filter, facets, a sort, and the variant.

    python examples/shop.py http://localhost:9200                                  # Serves on port 8000.
    curl -H 'Tenant: north' 'http://127.0.0.1:8000/search?q=shirt+variants:%7Bred+large%7D&sort=cheapest'

    python examples/shop.py http://localhost:9200 'shirt variants:{red large}'     # Prints one answer.

It makes an index under a new name, with no mapping, and deletes it again.
"""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import uvicorn
from elasticsearch import Elasticsearch
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from cohesive_es import Layer, StoreError

SORTS = {"cheapest": "variants.price:asc", "dearest": "variants.price:desc"}


def search(shop: Layer, tenant: str, asked: Mapping[str, str]) -> dict[str, Any]:
    """A shopper's text is only ever the query, or a value in `where`."""
    answer = shop.find(
        asked.get("q", ""),
        typing=True,  # No text is an error, and its last word may be half typed.
        filter={"term": {"tenant.keyword": tenant}},
        where={"brand": asked["brand"]} if "brand" in asked else None,
        sort=SORTS.get(asked.get("sort", "")),
        facets=["brand", "variants.material"],
        timeout=2,
    )
    return {
        "total": answer.total if answer.total_is_exact else f"at least {answer.total}",
        "products": [
            {"name": each.title, "variants": [part.source for part in each.parts]} for each in answer
        ],
        "facets": {
            name: {each.value: each.count for each in facet.values} for name, facet in answer.facets.items()
        },
        "notes": answer.notes,
    }


def application(shop: Layer) -> Starlette:
    def endpoint(request: Request) -> JSONResponse:
        tenant = request.headers.get("tenant", "")  # A real application takes this from its login.
        try:
            return JSONResponse(search(shop, tenant, request.query_params))
        except StoreError:
            return JSONResponse({"error": "the search is not available"}, status_code=503)

    return Starlette(routes=[Route("/search", endpoint)])


# The rest stands in for the index that an application already has.

PRODUCTS = [
    ("north", "Linen shirt", "Alder", [("red", "large", "linen", 40), ("white", "small", "hemp", 15)]),
    ("north", "Flannel shirt", "Birch", [("red", "small", "wool", 25), ("green", "large", "wool", 25)]),
    ("north", "Work shirt", "Birch", [("red", "large", "cotton", 30)]),
    ("south", "Silk shirt", "Alder", [("red", "large", "silk", 90)]),
]


@contextmanager
def products_index(client: Elasticsearch) -> Iterator[str]:
    def request(method: str, path: str, body: object = None) -> None:
        """As `client.index` and its kin, except that client 9 can also talk to server 8 this way."""
        media = "application/vnd.elasticsearch+json; compatible-with=8"
        client.perform_request(method, path, headers={"accept": media, "content-type": media}, body=body)

    index = f"shop-{uuid4().hex[:12]}"
    request("PUT", f"/{index}")  # This fails if the name is taken, and then nothing is deleted.
    try:
        for number, (tenant, name, brand, rows) in enumerate(PRODUCTS):
            variants = [dict(zip(("colour", "size", "material", "price"), row, strict=True)) for row in rows]
            product = {"tenant": tenant, "name": name, "brand": brand, "cost": 9, "variants": variants}
            request("PUT", f"/{index}/_doc/{number}?refresh=true", product)
        yield index
    finally:
        request("DELETE", f"/{index}")


def main(url: str, query: str | None = None) -> None:
    with Elasticsearch(url) as client, products_index(client) as index:
        shop = Layer(client, index, exclude=["cost"])
        if query is None:
            with suppress(KeyboardInterrupt):
                uvicorn.run(application(shop))
        else:
            for name, value in search(shop, "north", {"q": query, "sort": "cheapest"}).items():
                for each in value if isinstance(value, list | tuple) else [value]:
                    print(f"{name}: {json.dumps(each)}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("Give the URL of an Elasticsearch: python examples/shop.py http://localhost:9200 [QUERY]")
    main(*sys.argv[1:])
