import json

import pytest

from cohesive_es import Index
from tests.stores.formats.conftest import raw, sample  # noqa: F401


@pytest.fixture
def of(tmp_path):
    """An embedded index of one file: XML as text, or any other value as JSON."""
    with Index.temporary() as index:

        def of(content, name=None, **options):
            path = tmp_path / (name or ("f.xml" if isinstance(content, str) else "f.json"))
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
            index.add(path, force=True, **options)
            return index

        yield of
