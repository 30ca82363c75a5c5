"""The checked-in indexes, which `make.py` wrote, still work."""

import json
import shutil
from pathlib import Path

import pytest

from cohesive_es import Index
from cohesive_es.stores.protocol import FORMAT_VERSION
from tests.stores.formats.make import DOCUMENTS, ELASTICSEARCH, EMBEDDED
from tests.support.remote import found

QUERIES = ["(kurt godel) 1931", "undecidable 搜索", "shirt (red large)", "red red", "colour:blue", "sca*"]


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format-{}".format)
def folder(request):
    return Path(__file__).with_name(f"format-{request.param}")


@pytest.fixture(params=["embedded", "elasticsearch"])
def sample(request, folder, home):
    if request.param == "embedded":
        shutil.copy(folder / EMBEDDED, home)
        index = Index.open(Path(EMBEDDED).stem)
    else:
        raw, definition = request.getfixturevalue("raw"), json.loads((folder / ELASTICSEARCH).read_text())
        documents = definition.pop("documents")
        raw.request("PUT", "", definition)
        raw.put(documents)
        index = Index.open(raw.name, client=request.getfixturevalue("client"))
    with index:
        yield index


def test_it_reads_like_a_new_index_of_the_same_documents(sample):
    with Index.temporary() as new:
        new.add_documents(DOCUMENTS.items())
        for query in QUERIES:
            assert sample.search(query).hits == new.search(query).hits != ()
        assert [sample.show(name) for name in DOCUMENTS] == [new.show(name) for name in DOCUMENTS]
        assert (sample.list(), sample.stats()) == (new.list(), new.stats())
    assert found(sample, "replaced") == found(sample, "removed") == []


def test_it_can_be_written(sample):
    sample.add_documents([("scarf", {"colour": "red"}), ("hat", {"colour": "red"})])
    assert sample.remove("paper") == 1
    assert found(sample, "red") == ["shirt", "shirt", "hat", "scarf"]
    assert found(sample, "blue") == found(sample, "godel") == []
