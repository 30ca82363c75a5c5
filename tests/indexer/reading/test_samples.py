"""Real files, where they are at hand."""

import shutil
from pathlib import Path

import pytest

from tests.indexer.reading.recording import read_all, tree

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the sample data is absent")


@pytest.mark.slow
def test_every_sample_reads():
    paths = [path for path in DATA.iterdir() if path.suffix not in (".md", ".xz")]
    results = read_all(*paths)
    assert len(results) >= 20
    assert [result for result in results.values() if not isinstance(result, str)] == []


def test_dblp_reads_the_same_without_its_dtd(tmp_path):
    with_dtd = tree(DATA / "dblp/dblp.xml")
    assert "ü" in with_dtd
    assert tree(Path(shutil.copy(DATA / "dblp/dblp.xml", tmp_path))) == with_dtd
