"""From paths and in-memory documents to a stream of tree events."""

from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read, read_object
from cohesive_indexer.reading.sources import ReadOptions, Source

__all__ = ["Inputs", "ReadOptions", "Source", "read", "read_object"]
