"""The sizes by which the embedded store trades memory against time. They are not public."""

from dataclasses import dataclass

from cohesive_es.stores.tuning import CommonTuning


@dataclass
class EmbeddedTuning(CommonTuning):
    """Each store has one. Tests give small sizes, so that a tiny index behaves as a huge one does."""

    cache_bytes: int = 375_000_000
    """The memory for all that the searches of one open index have decoded. It is taken only as it fills."""
    portion_bytes: int = 400_000
    """How many bytes of postings, and so about how many instances, are decoded and searched at once."""
    long_list_bytes: int = 3_000
    """A search does not try to stop early if one of its lists is shorter, since reading all is then quick."""
    first_files: int = 1_024
    """How many files a search lists at first, when it tries to stop early."""
    stretch_rows: int = 100_000
    """How many nodes' postings it decodes at a time, when it tries to stop early."""
    list_bytes_per_file: float = 4
    """Listing a file takes about as long as a full search spends on so many bytes of its shortest list."""
    fork_patience: float = 5.0
    """How many seconds a fork waits for a search or a transaction of another thread."""
