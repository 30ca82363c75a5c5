"""Seeded products, and brute force on the batches that a store was given for them."""

from collections import Counter
from dataclasses import dataclass, field
from random import Random

from cohesive_es.stores.protocols.records import Column, KeyRange, RecordQuery, SortKey, Tally
from cohesive_indexer.encoding.inversion import invert
from cohesive_indexer.fields.columns import batch_values, own_nodes
from cohesive_indexer.fields.outer import OuterValues
from cohesive_indexer.records.features import record_features
from cohesive_indexer.values.keys import keys_of

RECORDS = ["variants", "p"]
WORDS = ["red", "large", "shirt", "wool", "scarf"]
TEXTS = ["acme", "Acme", "acme-eu", "Émile", "🌳", "ﬁn", "a b", 'a"\\.*', "z" * 300, "true", "ab", "a"]
PRICES = [
    0,
    1,
    2,
    2.5,
    10,
    -3,
    2**63 - 1,
    2**63 - 2,
    "3 kg",
    "2,5 kg",
    "1.000",
    "2021-03-04",
    "03/04/21",
    None,
]


def documents(count, seed=0):
    """Their fields are so many that a store with a fixed mapping must keep some of them together."""
    random = Random(seed)

    def words():
        return " ".join(random.choices(WORDS, k=random.randint(1, 3)))

    def product(number):
        every = {
            "name": f"{words()} only{number}",
            "brand": random.choice(TEXTS),
            "price": random.choice(PRICES),
            "rank": random.randrange(60),
            "tags": random.choices(TEXTS[:7], k=random.randint(0, 4)),
            "sizes": random.choices(range(25), k=random.randint(1, 4)),
            "variants": [
                {"name": words(), "price": random.choice(PRICES), "stock": random.randrange(3)}
                for _ in range(random.choice([0, 0, 1, 3]))
            ],
            "extra": {f"x{random.randrange(300)}": random.choice(TEXTS + PRICES) for _ in range(6)},
        }
        return {name: value for name, value in every.items() if random.random() < 0.85}

    def volume(number):
        papers = (f"<p stock='{random.randrange(3)}'><name>{words()}</name></p>" for _ in range(3))
        return f"<v><title>{words()} only{number}</title><brand>acme</brand>{''.join(papers)}</v>".encode()

    return [(f"d{random.random():.6f}", (product if at % 8 else volume)(at)) for at in range(count)]


@dataclass
class Record:
    file: str
    dewey: tuple
    features: set
    keys: dict
    """For each column, a list with repeats."""
    nodes: tuple

    @property
    def place(self):
        return self.file, self.dewey

    def keys_in(self, columns):
        return [key for column in set(columns) for key in self.keys.get(column, ())]

    def meets(self, condition):
        return any(
            each in self.features
            if isinstance(each, str)
            else any(each.first <= key <= each.last for key in self.keys.get(each.column, ()))
            for each in condition
        )


@dataclass
class Node:
    file: str
    dewey: tuple
    names: tuple
    record: tuple
    """The place of its nearest record."""
    words: Counter = field(default_factory=Counter)


class Truth:
    """What the batches held, by file, in the order of indexing."""

    def __init__(self):
        self._records, self._nodes = {}, {}

    def watch(self, patch):
        added = OuterValues.added
        patch.setattr(OuterValues, "added", lambda *arguments: map(self._take, added(*arguments)))

    def forget(self, name):
        self._records.pop(name, None)
        self._nodes.pop(name, None)

    def _take(self, batch):
        for file in batch.files if not batch.part else ():
            self.forget(file.name)
            self._records[file.name], self._nodes[file.name] = [], []
        nodes, occurrences = [], invert(batch)
        for row, parent in enumerate(batch.parent.tolist()):
            name = batch.files[batch.file[row]].name
            above = nodes[parent] if parent >= 0 else Node(name, (), (), ())
            dewey, names = (*above.dewey, batch.step.item(row)), (*above.names, batch.names[batch.label[row]])
            nodes.append(Node(name, dewey, names, (name, dewey) if batch.is_record[row] else above.record))
            self._nodes[name] += [] if batch.unfinished[row] else nodes[-1:]
        for word, row in zip(occurrences.word, occurrences.row, strict=True):
            nodes[row].words[occurrences.words[word]] += 1
        features, values = record_features(batch, occurrences), batch_values(batch)
        roots = (batch.is_record & ~batch.unfinished).nonzero()[0]
        for row, own in zip(roots, own_nodes(batch, roots), strict=True):
            keys = {}
            for which in values.which[values.row == row]:
                of, text, is_literal = values.distinct[which]
                for view, key in keys_of(text, is_literal):
                    keys.setdefault(Column(of, view), []).append(key)
            held = {features.names[each] for each in features.feature[features.row == row]}
            self._records[nodes[row].file].append(Record(*nodes[row].record, held, keys, spelt(own)))
        return batch

    def records(self, files=None, required=()):
        return [
            record
            for name, some in self._records.items()
            for record in sorted(some, key=lambda each: each.dewey)
            if (files is None or name in files) and all(map(record.meets, required))
        ]

    def nodes(self, records):
        places = {record.place for record in records}
        every = (node for some in self._nodes.values() for node in sorted(some, key=lambda each: each.dewey))
        return [node for node in every if node.record in places]


def spelt(nodes):
    """Of a form, only the first character counts."""
    return tuple(map(list, nodes._replace(forms=[form[:1] for form in nodes.forms])))


def matching(records, query):
    scored = [feature for clause in query.scored for feature in clause]
    required = [*query.required, *([scored] if query.scored else [])]
    return [each for each in records if all(map(each.meets, required)) and not each.meets(query.excluded)]


def in_order(records, order):
    for columns, descending in reversed(order):
        best = max if descending else min
        holding = [each for each in records if each.keys_in(columns)]
        holding.sort(key=lambda each: best(each.keys_in(columns)), reverse=descending)
        records = holding + [each for each in records if not each.keys_in(columns)]
    return records


def tallied(records, tally):
    """The keys with their numbers of records and of values, and how many records have any."""
    lists = [each.keys_in(tally.columns) for each in records]
    values = Counter(key for keys in lists for key in keys)
    counts = sorted(Counter(key for keys in lists for key in set(keys)).items())
    if tally.most is None:
        return [(key, count, values[key]) for key, count in counts], sum(map(bool, lists))
    return sorted(counts, key=lambda each: -each[1])[: tally.most], sum(map(bool, lists))


class Asker:
    """Draws questions about some records, mostly about their commonest columns."""

    def __init__(self, records, seed):
        self.random = Random(seed)
        self._held = [(column, key) for each in records for column in each.keys for key in each.keys[column]]
        self._features = sorted({feature for each in records for feature in each.features} & {*WORDS})

    def columns(self):
        """Some that stand for one name, as the lists that `find` makes do; or any."""
        column, _ = self.random.choice(self._held)
        name = column.field.name.rpartition(".")[2]
        alike = sorted({each for each, _ in self._held if each.field.name.endswith(name)})
        absent = column._replace(view="n parsec")
        other, _ = self.random.choice(self._held)
        choices = [[column], [column], [column, absent], alike[:6], [column, other], alike[-3:], [absent], []]
        return self.random.choices(choices, [3, 3, 1, 3, 2, 2, 0.5, 0.5])[0]

    def key_range(self):
        column, key = self.random.choice(self._held)
        other = self.random.choice([key for each, key in self._held if each == column])
        ends = [
            (key, key),
            (key, other),
            sorted([key, other]),
            ("", key),
            (key, "\U0010ffff"),
            (key + "!", "~"),
        ]
        return KeyRange(column, *self.random.choice(ends))

    def condition(self):
        features = self.random.sample(self._features, self.random.choice([0, 0, 1]))
        return [*features, *(self.key_range() for _ in range(self.random.randint(1, 4)))]

    def query(self, sort_keys=0):
        choice = self.random.choice
        return RecordQuery(
            [{word: choice([1, 3])} for word in self.random.sample(self._features, choice([0, 0, 1, 2]))],
            [self.condition() for _ in range(choice([0, 0, 1, 2]))],
            choice([(), (), self.condition()]),
            [SortKey(self.columns(), choice([False, True])) for _ in range(sort_keys)],
        )

    def tally(self):
        return Tally(self.columns(), self.random.choice([None, None, 0, 1, 3, 10, 50]))
