"""What an open index keeps in memory."""

import gc
import tracemalloc
from random import Random

import numpy as np

from cohesive_es import Index
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.formats.codec import BLOCK_ROWS, NODE, ROW_BITS
from cohesive_es.stores.embedded.read.cache import NodeBlocks
from cohesive_es.stores.embedded.store import EmbeddedStore
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_es.stores.kept_records import keep_record
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes


def test_sections_have_their_own_keys_and_one_budget():
    cache = BoundedCache(100_000)
    sections = [cache.section() for _ in range(10)]
    cache.put(0, "in use", 1_000)
    for key in range(50):
        for number, section in enumerate(sections):
            section.put(key, (number, key), 1_000)
        assert cache.get(0) == "in use"
    assert [section.get(49) for section in sections] == [(number, 49) for number in range(10)]
    assert 40 <= sum(bool(section.get(key)) for key in range(49, -1, -1) for section in sections) <= 100


def test_nothing_is_dropped_while_all_fits_and_then_the_longest_unused():
    cache = BoundedCache(100_000)
    for key in list(range(80)) * 3:
        cache.put(key, "value", 1_000)
    assert not cache.has_filled
    assert all(map(cache.get, range(79, -1, -1)))
    cache.put("large", "value", 15_000)
    kept = [key for key in range(80) if cache.get(key)]
    assert kept == list(range(len(kept)))
    assert 40 <= len(kept) <= 70


def test_a_section_that_is_let_go_and_a_value_that_is_too_large_push_nothing_out():
    cache = BoundedCache(100_000)
    cache.put("key", "value", 1_000)
    for key in range(20):
        cache.section().put(key, "passing", 30_000)
        cache.put(key, "too large", 60_000)
    assert (cache.get("key"), cache.get(19)) == ("value", None)


def test_a_full_cache_keeps_only_the_records_that_come_again_soon():
    cache, record = BoundedCache(100_000), StoredRecord("f", None, "", OwnNodes(*[[""]] * 6))
    for key in range(100):
        keep_record(cache, key, record)
        assert key or cache.get(key) is record
    assert cache.get(99) is None
    keep_record(cache, 99, record)
    keep_record(cache, 30, record)
    assert (cache.get(99), cache.get(30)) == (record, None)


def test_node_blocks_reuse_the_slots_of_segments_that_have_gone():
    blocks, loaded = NodeBlocks(3 * BLOCK_ROWS * NODE.itemsize), []

    def load(first):
        loaded.append(first >> ROW_BITS)
        nodes = np.zeros(BLOCK_ROWS, dtype=NODE)
        nodes["step"] = first + np.arange(BLOCK_ROWS)
        return nodes

    def check(*segments):
        ids = (np.array(segments) << ROW_BITS) + 7
        assert (blocks.take(ids, load)["step"] == ids).all()

    for segment in range(2, 20):
        blocks.keep_only({1, segment - 1, segment})
        check(1, segment - 1, segment)
    assert loaded == list(range(1, 20))
    check(*range(1, 20))


def held_after(work):
    """Return how many bytes that were allocated during some work are still in use."""
    tracemalloc.start()
    try:
        work()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def document(seed):
    """It holds 100 kB of text, but few words."""
    return {"a": f"word{seed}", "b": "".join(Random(seed).choices(".,;-", k=100_000))}


def test_segments_that_have_gone_are_not_kept():
    def update(index, turns):
        for turn in turns:
            index.add_documents([("d", document(turn))])
            assert len(index.show("d")) == 3

    with Index.open() as index:
        update(index, range(2))
        assert held_after(lambda: update(index, range(2, 22))) < 700_000


def test_a_small_budget_is_kept_to_and_changes_no_answer(home):
    def texts(index):
        return [hash(index.show(f"d{n}")[-1].text) for n in range(30)]

    with (
        Index.open() as index,
        Index(EmbeddedStore("cohesive", home, EmbeddedTuning(cache_bytes=900_000))) as small,
    ):
        index.add_documents((f"d{n}", document(n)) for n in range(30))
        assert held_after(lambda: texts(small)) < 1_000_000 < 3_000_000 < held_after(lambda: texts(index))
        assert texts(small) == texts(index)
