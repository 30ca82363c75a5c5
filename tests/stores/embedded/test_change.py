"""A segment does not depend on which process did what."""

import pickle
from functools import partial

import pytest

from cohesive_es.stores.embedded.formats import format2
from cohesive_es.stores.embedded.write.change import begin_packing, pack
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches

DOCUMENT = "<a><b>McDonald's <i>1,000</i> Bären</b><c>&lt;p&gt;bold&lt;/p&gt;</c><price>5.99</price></a>"


def comparable(packed):
    """A segment of format 1 holds arrays, so it is compared as bytes."""
    return packed.summary, packed.data if isinstance(packed.data, bytes) else format2.pack(packed.data)


@pytest.mark.parametrize("format", [1, 2, 3])
def test_every_step_of_begin_leads_to_the_same_segment(format):
    [batch] = batches([(FileInfo("f"), partial(read_object, DOCUMENT))], 100, format)
    packed = [finish(pickle.loads(pickle.dumps(batch))) for finish in begin_packing(batch)]
    assert list(map(comparable, packed)) == [comparable(pack(batch))] * format
