import pytest

from cohesive_indexer.reading import limits


@pytest.fixture(params=[1, 7, limits.CHUNK], ids=lambda size: f"chunk{size}")
def file(request, tmp_path, monkeypatch):
    """A path whose extension tells nothing, read in chunks so small that every boundary is crossed."""
    monkeypatch.setattr(limits, "CHUNK", request.param)
    return tmp_path / "sample"
