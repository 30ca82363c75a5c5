"""Which records a store keeps in memory once it has read them, and how much memory they take."""

from collections.abc import Hashable

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.protocols.records import StoredRecord

_KEPT_RANKS = 250
_BYTES_PER_RECORD, _BYTES_PER_NODE, _BYTES_PER_CHAR = 4_000, 220, 4


def are_kept(ranks: range) -> bool:
    """The best records come again with the next keystroke, page or filter. A scan of all would evict them."""
    return ranks.stop <= _KEPT_RANKS


def keep_record(cache: BoundedCache, key: Hashable, record: StoredRecord) -> None:
    """Once the cache has filled, keep only a record that comes again as soon as it would have been found.

    Records that merely pass through a cache keep Python's garbage collector busy.
    """
    if cache.has_filled and not cache.get(("seen", key)):
        cache.put(("seen", key), True, _bytes_of(record))  # This ages as the record would.
    else:
        cache.put(key, record, _bytes_of(record))


def _bytes_of(record: StoredRecord) -> int:
    """About how much memory a record takes, with what `find` leaves in its memo."""
    nodes, chars = len(record.nodes.depth), len(record.nodes.joined_texts())
    return _BYTES_PER_RECORD + _BYTES_PER_NODE * nodes + _BYTES_PER_CHAR * chars + len(record.context)
