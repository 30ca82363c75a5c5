import pytest

from cohesive_base.formats import ANALYZER_OF_FORMAT
from cohesive_es import Index
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import copy_embedded


@pytest.fixture(params=ANALYZER_OF_FORMAT, ids="format-{}".format)
def empty_file(request, home):
    """The path of the default index, which is empty and has each format in turn."""
    copy_embedded(request.param, home, "cohesive")
    with Index.open() as index:
        index.remove(DOCUMENTS)
    return home / "cohesive.cohesive"
