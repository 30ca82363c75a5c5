from contextlib import ExitStack

import pytest

from cohesive_es import Index
from cohesive_es.writing import job
from tests.conftest import SMALL_CONTAINER
from tests.stores.contract.corpus import DOCUMENTS, Corpus
from tests.support.tuning import open_tuned


@pytest.fixture(scope="package")
def shelf(tmp_path_factory):
    """Makes indexes that many tests only read: once each, and dropped at the end."""
    home, made = tmp_path_factory.mktemp("shelf"), {}

    def get(name, client, fill, shards=None):
        if (client, fill) not in made:
            index = open_tuned(name, client, shards) if client else Index.open(name, home=home)
            stack.enter_context(index).add()
            stack.callback(index.drop)
            fill(index)
            made[client, fill] = index
        return made[client, fill]

    with ExitStack() as stack:
        yield get


@pytest.fixture(params=["embedded", "elasticsearch"])
def preloaded(request, shelf, index_name):
    """The index that a function fills, on each store in turn. Do not write to it."""
    client = request.getfixturevalue("client") if request.param == "elasticsearch" else None
    return lambda fill, shards=None: shelf(index_name, client, fill, shards)


@pytest.fixture
def whole(preloaded):
    """The seeded documents, stored as small documents are."""
    return Corpus(preloaded(_fill))


@pytest.fixture
def cut(preloaded, small_chunks):
    """The seeded documents, stored as huge ones are: with containers, in parts, on three shards."""
    return Corpus(preloaded(_fill_in_parts, shards=3), SMALL_CONTAINER)


@pytest.fixture(params=["whole", "cut"])
def corpus(request, preloaded):
    return request.getfixturevalue(request.param)


def _fill(index):
    index.add_documents(DOCUMENTS.items())


def _fill_in_parts(index):
    parts, batches = [], job.batches

    def watched(*arguments):
        for batch in batches(*arguments):
            parts.append(batch.part)
            yield batch

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "batches", watched)
        _fill(index)
    assert max(parts) >= 2, "no document was cut into three parts"
