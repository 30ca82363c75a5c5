"""Short nodes are read from doc values, and the others from their sources."""

import pytest

from cohesive_es import Index
from cohesive_es.stores.elastic.formats.mapping import SHORT
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import edit_response

LENGTHS = [1, SHORT - 6, SHORT - 5, SHORT - 4, 2 * SHORT, 2 * SHORT + 1]


def documents():
    for length in LENGTHS:
        for filler in "x🌳":
            long = filler * length
            yield f"text {filler} {length}", {"name": f"{long} name", "a": {"b": f"word {long}"}}
            yield f"key {filler} {length}", {long: {"name": "\tA  name\n", "b": ["word"]}}
        yield f"deep {length}", "<p>" * length + "<title>T</title><b>word</b>" + "</p>" * length


def test_hits_are_those_of_the_embedded_store_on_both_sides_of_the_limit(direct):
    with Index.temporary() as embedded:
        for index in (direct, embedded):
            index.add_documents(documents())
        for query in ("word", "word name", "title word"):
            ours, due = (index.search(query, limit=None) for index in (direct, embedded))
            assert [hit.to_dict() for hit in ours] == [hit.to_dict() for hit in due] != []


@pytest.mark.parametrize("upgraded", [False, True])
def test_a_page_of_short_nodes_fetches_no_source(proxied, proxy, raw, upgraded):
    if upgraded:
        copy_to_server(1, raw)
        proxied.upgrade()
    proxied.add_documents([("coat", {"name": "coat", "variants": [{"colour": "green", "size": "small"}]})])
    answers = []
    proxy.inject(edit_response(answers.append), path="_msearch", times=None)
    [hit] = proxied.search("coat (green small)")
    assert hit.snippet == "name: coat | colour: green | size: small"
    hits = [
        hit
        for each in answers
        for found in each["responses"]
        for hit in found.get("hits", {}).get("hits", [])
    ]
    assert hits
    assert not any("path" in hit.get("_source", {}) for hit in hits)
