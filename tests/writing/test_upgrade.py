"""What an upgrade reports, and what it means for the next import."""

import shutil
from pathlib import Path

import pytest

from cohesive_es import Index, PartialFailure, StoreError
from tests.stores.formats.make import DOCUMENTS, EMBEDDED


@pytest.fixture
def old(home):
    shutil.copyfile(Path(__file__).parents[1] / "stores/formats/format-1" / EMBEDDED, home / EMBEDDED)
    with Index.open(Path(EMBEDDED).stem) as index:
        yield index


def test_progress_counts_up_to_all_nodes(old, small_batches, tune):
    tune(progress_seconds=-1)
    old.add_documents((f"more {number}", {"a": list(range(20))}) for number in range(3))
    nodes, reports = old.stats().nodes, []
    assert old.upgrade(progress=reports.append).indexed == len(DOCUMENTS) + 3
    done = [report.nodes for report in reports]
    assert done == sorted(done)
    assert 0 < done[0] < done[-1] == nodes
    assert {report.nodes_total for report in reports} == {nodes}


def test_one_file_that_fails_stops_it_all(old, monkeypatch):
    before = [old.show(name) for name in DOCUMENTS]
    monkeypatch.setattr("cohesive_indexer.trees.builder.MAX_TEXT", 12)
    with pytest.raises(StoreError, match="paper cannot be upgraded"):
        old.upgrade()
    assert [old.show(name) for name in DOCUMENTS] == before
    with pytest.raises(StoreError, match="cohesive-es upgrade"):
        old.source("scarf")


def test_the_next_import_reads_everything_and_removes_what_is_gone(old, source, theirs):
    theirs.put({name: {"xml": f"<p:r xmlns:p='urn:p'>{name}</p:r>"} for name in ("kept", "gone", "spoilt")})
    old.import_from(source(xml_field="xml"))
    old.upgrade()
    theirs.request("DELETE", "/_doc/gone?refresh=true")
    theirs.put({"spoilt": {"xml": 7}})
    with pytest.raises(PartialFailure) as partial:
        old.import_from(source(xml_field="xml"))
    report = partial.value.report
    assert (report.indexed, report.unchanged, report.removed) == (1, 0, 1)
    assert [failure.file for failure in report.failures] == ["spoilt"]
    assert old.source("kept") == '<p:r xmlns:p="urn:p">kept</p:r>'
