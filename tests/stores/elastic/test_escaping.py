"""Any label, text, id and file name gives the same answers on a cluster as in an embedded index."""

import json
import os

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from cohesive_es import CohesiveError, Index, PartialFailure
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import copy_embedded, copy_to_server

AWKWARD = st.sampled_from(
    [*'"\\/~:@<*,{}[] \t\n\r\0\x01\x1c\x7f\x85\xa0\u2028\ud800\ue000\U0010ffffé', "\\u"]
)
STRINGS = st.lists(AWKWARD | st.characters() | st.just(" word "), max_size=5).map("".join)
CASES = st.lists(st.tuples(STRINGS, STRINGS, STRINGS), min_size=25, max_size=25)


@pytest.fixture(params=[1, 2], ids="format-{}".format)
def stores(request, direct, raw, home):
    if request.param == 1:
        copy_to_server(1, raw)
        copy_embedded(1, home, raw.name)
    with Index.open(raw.name) as embedded:
        for index in (direct, embedded):
            index.add_documents(DOCUMENTS.items())
        yield direct, embedded


def outcome(call, *arguments, **options):
    try:
        return call(*arguments, **options)
    except CohesiveError as error:
        return type(error)


def answers(index, cases, folder):
    """Each case is a name, a label and a text: once as a document, once as a file."""
    index.remove(file.name for file in index.list())
    failures = []
    pairs = [(name, {label: [text, {label: "word"}]}) for name, label, text in cases]
    for write in (lambda: index.add_documents(pairs), lambda: index.add(folder)):
        try:
            write()
        except PartialFailure as partial:
            failures += map(str, partial.report.failures)
    files = index.list()
    scoped = [outcome(index.search, "word", label=label, ids=[name]) for name, label, _ in cases[:5]]
    nodes = [index.show(file.name) for file in files[::5]]
    return failures, files, index.search("word", limit=None), scoped, nodes, index.stats()


@settings(max_examples=3, suppress_health_check=list(HealthCheck))
@given(CASES)
@example([("a", "App\\", "src/"), ('b"', 'size 15"', "\\")])
def test_both_stores_answer_alike(stores, tmp_path_factory, cases):
    folder = tmp_path_factory.mktemp("files")
    for name, label, text in cases:
        spelling = name.replace("/", "").replace("\0", "").encode(errors="surrogatepass")
        (folder / os.fsdecode(b"f%b.json" % spelling)).write_text(json.dumps({label: [text, "word"]}))
    on_cluster, embedded = (answers(index, cases, folder) for index in stores)
    assert on_cluster == embedded
    assert on_cluster[2]
