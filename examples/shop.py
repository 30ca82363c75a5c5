"""Which shirts come in red and large? A plain Elasticsearch query answers wrongly; cohesive-es does not.

    python examples/shop.py http://localhost:9200

It makes two indexes under new names, and deletes them again.
"""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from uuid import uuid4

from elasticsearch import Elasticsearch

from cohesive_es import Index, SourceIndex

PRODUCTS = json.loads(Path(__file__).with_name("products.json").read_text("utf-8"))


def request(client: Elasticsearch, method: str, path: str, body: object = None) -> Any:
    """As `client.search` and its kin, except that client 9 can also talk to server 8 this way."""
    media = "application/vnd.elasticsearch+json; compatible-with=8"
    return client.perform_request(method, path, headers={"accept": media, "content-type": media}, body=body)


def compare(client: Elasticsearch) -> None:
    shop = f"shop-{uuid4().hex[:12]}"
    with ExitStack() as cleanup:
        request(client, "PUT", f"/{shop}")  # This fails if the name is taken, and then nothing is deleted.
        cleanup.callback(request, client, "DELETE", f"/{shop}")
        for number, product in enumerate(PRODUCTS):
            request(client, "PUT", f"/{shop}/_doc/{number}?refresh=true", product)

        # Elasticsearch flattens `variants`, so `red` may match in one of them and `large` in another.
        wanted = {"name": "shirt", "variants.colour": "red", "variants.size": "large"}
        query = {"bool": {"must": [{"match": {field: word}} for field, word in wanted.items()]}}
        hits = request(client, "POST", f"/{shop}/_search", {"query": query})["hits"]["hits"]
        print("Elasticsearch:", ", ".join(sorted(hit["_source"]["name"] for hit in hits)))

        trees = cleanup.enter_context(Index.open(f"{shop}-trees", client=client))
        trees.add()
        cleanup.callback(trees.drop)
        trees.import_from(SourceIndex(client, shop))

        # The parentheses keep `shirt` out of whatever connects `red` and `large`. Across two variants
        # that is the whole product, name and all.
        results = trees.search("shirt (red large)")
        print("cohesive-es:  ", ", ".join(PRODUCTS[int(hit.file)]["name"] for hit in results))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the URL of an Elasticsearch: python examples/shop.py http://localhost:9200")
    with Elasticsearch(sys.argv[1]) as own_client:
        compare(own_client)
