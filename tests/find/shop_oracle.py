"""Random products, random questions about them, and their answers by brute force over plain dicts."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

NAMES = ["shirt", "hat", "sock", "coat"]
COLOURS = ["red", "blue", "green"]
SIZES = ["small", "large"]
MATERIALS = ["Wool", "wool", "Linen", "Raw Silk"]
TENANTS = ["acme", "acme-eu", "ACME", "globex"]
BRANDS = ["Alder", "Birch", "Cedar", "Élm", "Fir Tree"]


def product(random):
    made = {
        "name": " ".join(random.sample(NAMES, random.randint(1, 2))),
        "tenant": random.choice(TENANTS),
        "brand": random.choice([*BRANDS, None]),
        "price": random.choice([5, 9.5, 12, 20, 49.99, 100]),
        "added": f"202{random.randint(0, 2)}-0{random.randint(1, 3)}-1{random.randint(0, 1)}",
        "tags": random.sample(["sale", "new", "eco"], random.randint(0, 3)),
        "variants": [_variant(random) for _ in range(random.randint(0, 3))],
    }
    return {key: value for key, value in made.items() if key in ("name", "tenant") or random.random() < 0.9}


def _variant(random):
    made = {"colour": random.choice(COLOURS), "size": random.choice(SIZES), "stock": random.randint(0, 2)}
    return made | ({"material": random.choice(MATERIALS)} if random.random() < 0.8 else {})


def _listed(value):
    return [each for each in (value if isinstance(value, list) else [value]) if each is not None]


def _words(value):
    if isinstance(value, dict | list):
        return {
            word for each in (value.values() if isinstance(value, dict) else value) for word in _words(each)
        }
    return set(str(value).lower().split())


def _folded(value):
    return value.lower().replace("é", "e") if isinstance(value, str) else value


def _of_a_variant(random):
    """The text of a condition, and its test."""
    colour, size, stock = random.choice(COLOURS), random.choice(SIZES), random.randint(0, 2)
    return random.choice(
        [
            (colour, lambda v: v["colour"] == colour),
            (f"size:{size}", lambda v: v["size"] == size),
            (f"-stock:={stock}", lambda v: v["stock"] != stock),
            (f"stock:>={stock}", lambda v: v["stock"] >= stock),
            ("material:*", lambda v: "material" in v),
            ("material:=WOOL", lambda v: v.get("material", "").lower() == "wool"),
            (f"({colour} OR {size})", lambda v: v["colour"] == colour or v["size"] == size),
        ]
    )


def _of_a_product(random):
    word, brand, price = random.choice(NAMES + COLOURS), random.choice(BRANDS), random.choice([9.5, 12, 50])
    text, test = random.choice(
        [
            *[(word, lambda p: word in _words(p))] * 3,
            (f"name:{word}", lambda p: word in _words(p["name"])),
            ("tenant:=acme", lambda p: p["tenant"].lower() == "acme"),
            (f'brand:="{brand.upper()}"', lambda p: p.get("brand") == brand),
            ("brand:=null", lambda p: p.get("brand", "") is None),
            ("tags:*", lambda p: bool(p.get("tags"))),
            (f"price:<{price}", lambda p: p.get("price", 1e9) < price),
            ("added:2021-02..2022-01-10", lambda p: "2021-02" <= p.get("added", "") <= "2022-01-10"),
        ]
    )
    return (f"-{text}", lambda p: not test(p)) if random.random() < 0.2 else (text, test)


def _where(random):
    tenant, brands = random.choice(TENANTS), random.sample(BRANDS, 3)
    choices = [
        ("tenant", tenant, lambda p: p["tenant"] == tenant),
        ("brand", brands, lambda p: p.get("brand") in brands),
        ("price", {"gt": 5, "lte": 49.99}, lambda p: 5 < p.get("price", 0) <= 49.99),
        ("tags", "sale", lambda p: "sale" in p.get("tags", ())),
    ]
    return random.sample(choices, random.choice([0, 0, 1, 1, 2]))


@dataclass
class Question:
    text: str
    where: dict
    sort: list
    facets: list
    tests: list
    in_braces: list

    @classmethod
    def drawn(cls, random):
        conditions = [_of_a_product(random) for _ in range(random.randint(0, 2))]
        in_braces = [_of_a_variant(random) for _ in range(random.choice([0, 1, 2, 3]))]
        texts = [text for text, _ in conditions]
        texts += [f"variants:{{{' '.join(text for text, _ in in_braces)}}}"] if in_braces else []
        where = _where(random)
        sortable = random.sample(
            ["price", "brand", "added", "tags", "variants.stock", "material"], random.randint(0, 2)
        )
        return cls(
            " ".join(texts) or "*",
            {name: value for name, value, _ in where},
            [f"{name}:{random.choice(['asc', 'desc'])}" for name in sortable],
            random.sample(["brand", "price", "tags", "added", "variants.material", "stock"], 2),
            [test for *_, test in [*conditions, *where]],
            [test for _, test in in_braces],
        )

    def parts(self, product):
        """The places of the variants that count."""
        variants = enumerate(product.get("variants", ()))
        return [at for at, variant in variants if all(test(variant) for test in self.in_braces)]

    def is_met_by(self, product):
        return all(test(product) for test in self.tests) and bool(not self.in_braces or self.parts(product))

    def values(self, product, name):
        if (last := name.rpartition(".")[2]) in ("stock", "material"):
            return _listed([product["variants"][at].get(last) for at in self.parts(product)])
        return _listed(product.get(name))

    def in_order(self, ids, products):
        """Sorts stably, with the products that lack a field last."""
        for name, _, direction in (each.rpartition(":") for each in reversed(self.sort)):
            first = max if direction == "desc" else min
            keys = {id: first(map(_folded, self.values(products[id], name)), default=None) for id in ids}
            having = sorted(
                (id for id in ids if keys[id] is not None), key=keys.get, reverse=direction == "desc"
            )
            ids = having + [id for id in ids if keys[id] is None]
        return ids

    def facet(self, name, products):
        """The counts, the commonest first; how many lack the field; and the sum of its numbers."""
        held = [self.values(product, name) for product in products]
        counts = Counter(value for values in held for value in set(values))
        numbers = [Decimal(str(value)) for values in held for value in values if not isinstance(value, str)]
        commonest = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
        return commonest[:10], held.count([]), float(sum(numbers)) if numbers else None
