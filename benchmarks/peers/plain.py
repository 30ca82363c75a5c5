"""An application's own indexes, for a `Layer` to read: products with no `nested` mapping, and films."""

import json
import lzma
from collections.abc import Iterable
from pathlib import Path

from benchmarks.needs import Key
from benchmarks.peers.native import PRODUCT_FIELDS, VARIANT_FIELDS, NativeIndex
from benchmarks.peers.rows import TITLE_WEIGHT
from benchmarks.place import Place
from benchmarks.products import product
from cohesive_es import Layer


class Layered(NativeIndex):
    def layer(self) -> Layer:
        return Layer(self._client, self.place.name)


class PlainProducts(Layered):
    """It has the types of `NestedProducts`, or with `is_mapped` false those that the server guesses."""

    def __init__(self, place: Place, *, is_mapped: bool) -> None:
        super().__init__(
            place, {**PRODUCT_FIELDS, "variants": {"properties": VARIANT_FIELDS}} if is_mapped else {}
        )

    def load(self, count: int) -> None:
        self._load(map(product, range(count)))

    def price_at(self, rank: int, colour: str, size: str) -> float:
        """The price at a rank, among the products that have this colour and size in any variants."""
        words = [{"match": {"variants.colour": colour}}, {"match": {"variants.size": size}}]
        body = {"query": {"bool": {"filter": words}}, "sort": "price", "from": rank - 1, "size": 1}
        return float(self._call("POST", "/_search", body)["hits"]["hits"][0]["_source"]["price"])


class Films(Layered):
    """Each film is a document as its file has it, under the mapping that the server guesses."""

    def __init__(self, place: Place) -> None:
        super().__init__(place, {})

    def load(self, paths: Iterable[Path]) -> None:
        self._load(
            (" ".join(Key.of(path, str(number))), film)
            for path in paths
            for number, film in enumerate(json.loads(lzma.decompress(path.read_bytes())), 1)
        )

    def search(self, query: str, kind: str) -> list[Key]:
        """`multi_match` of a type over all fields. All but the default type also boost the title."""
        boosted = {} if kind == "best_fields" else {"fields": ["*", f"title^{TITLE_WEIGHT}"], "lenient": True}
        names = self._best(query={"multi_match": {"query": query, "type": kind, **boosted}})
        return [Key(*name.split()) for name in names]
