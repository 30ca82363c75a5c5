"""A segment does not depend on which process did what."""

from functools import partial

import pytest

from cohesive_es.stores.embedded.write.change import begin_packing, pack
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches

DOCUMENT = "<a><b>McDonald's <i>1,000</i> Bären</b><c>&lt;p&gt;bold&lt;/p&gt;</c><price>5.99</price></a>"


@pytest.mark.parametrize("format", [1, 2])
def test_every_step_of_begin_leads_to_the_same_segment(format):
    [batch] = batches([(FileInfo("f"), partial(read_object, DOCUMENT))], 100, format)
    packed = [finish(batch) for finish in begin_packing(batch)]
    assert packed == [pack(batch)] * format
