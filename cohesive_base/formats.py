"""The formats of an index, and what each can do. Code asks for a capability, and compares no numbers."""

from typing import NamedTuple

ANALYZER_OF_FORMAT = {1: 1, 2: 2, 3: 2}
"""Every format that can be read and written, with the version of the analyzer that its words come from."""
FORMAT_VERSION = max(ANALYZER_OF_FORMAT)
"""The format of a new index. A change to what either store keeps needs a new one."""


class Capability(NamedTuple):
    """Something that one format introduced, and that all later ones have too."""

    since: int

    def is_in(self, format: int) -> bool:
        return format >= self.since


SOURCE = Capability(since=2)
"""Each node keeps its line, its XPath and its spelling in the source, and says whether it has text."""
RECORDS = Capability(since=2)
"""Records are marked and ranked, so `find` works."""
PSEUDO_WORDS = Capability(since=2)
"""Neighbouring words, minus signs and the words of inline children are indexed, to narrow phrases down."""
CHECKED_PAGES = Capability(since=2)
"""The embedded store keeps segments in pages, with the label paths of words, and all under checksums."""
SHARED_WRITERS = Capability(since=2)
"""Several writers can work on a cluster's index at once."""
FIELDS = Capability(since=3)
"""Each record keeps the values of its fields, for filters, counts and sorting."""
NAMED_STEMMER = Capability(since=3)
"""Each record has a feature that names the stemmer which its other features come from."""
SETTINGS = Capability(since=3)
"""The index keeps the choices of `configure`, and each file keeps those that it was indexed with."""
FINER_RECORDS = Capability(since=3)
"""Things and passages inside a record are records too, and titles and ids are also told from their values."""


def is_newest(format: int) -> bool:
    return format == FORMAT_VERSION
