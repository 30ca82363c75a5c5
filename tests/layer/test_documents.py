"""A hit is read without the indexer's batches, and is still the record that those would give."""

from random import Random

from cohesive_es.layer.nodes import nodes_of_source
from cohesive_es.layer.titles import contexts_of
from cohesive_es.records.documents import trees_of
from cohesive_indexer.records.context import NO_ID, NO_TITLE, Context

KEYS = ("name", "title", "id", "key", "value", "data", "user_name", "tags", "a/b", "~", "", "x\0y", "@type")
VALUES = ("Linen shirt", "name", "AB-12", " ", "", "\0", "a\x01b", '{"title": "In"}', 7, 2.5, True, None)


def value(random, depth):
    draw = random.random()
    if not depth or draw < 0.55:
        return random.choice(VALUES)
    if draw < 0.8:
        return document(random, depth - 1)
    return [value(random, depth - 1) for _ in range(random.randrange(4))]


def document(random, depth=3):
    return {key: value(random, depth) for key in random.sample(KEYS, random.randrange(6))}


def test_a_hit_has_the_nodes_the_title_and_the_id_of_an_indexed_document():
    random = Random(1)
    sources = [document(random) for _ in range(400)]
    read = list(map(nodes_of_source, sources))
    contexts = list(map(Context.unpacked, contexts_of(read)))
    for nodes, context, tree in zip(read, contexts, trees_of(("", each) for each in sources), strict=True):
        kinds = [form.partition(",")[0] for form in tree.nodes.forms]
        expected = tree.nodes._replace(forms=kinds)
        assert list(map(list, nodes.with_json_opened()[0])) == list(map(list, expected))
        assert context == tree.context
    assert sum(each.title != NO_TITLE for each in contexts) > 20
    assert sum(each.id != NO_ID for each in contexts) > 20
