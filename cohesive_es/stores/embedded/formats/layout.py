"""What differs between the formats: how segments and the list of files lie in SQLite's tables."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from cohesive_es.stores.embedded.formats.codec import PackedLists
from cohesive_es.stores.protocols.catalog import Entry

Table = Literal[
    "labels",
    "file_names",
    "regions",
    "record_roots",
    "record_rows",
    "file_order",
    "label_paths",
    "columns",
    "views",
]
"""The names of a segment's tables. Format 1 has only the first three, and format 2 lacks the last two.

For each column, `columns` has the number of its field's term, the place of its view in `views`, the numbers
at which its keys start and stop, and how many records hold one."""
Vocabulary = Literal["words", "features", "paths"]
"""A word's list has the rows that hold it. A feature's has records, by their place in `record_roots`.
In `paths`, a frequent word has the label paths on which it occurs, by their place in `label_paths`."""


class PackedColumns(NamedTuple):
    tables: dict[Table, bytes]
    keys: dict[int, bytes]
    """The blocks of keys, by the number of the first in each."""
    holders: dict[int, bytes]


@dataclass(frozen=True)
class Segment:
    tables: dict[Table, bytes]
    nodes: dict[int, bytes]
    """The blocks of node columns, by their first rows."""
    texts: dict[int, bytes]
    lists: dict[Vocabulary, tuple[list[str], PackedLists]] = field(default_factory=dict)
    """Each vocabulary's terms in order, and their lists."""
    columns: PackedColumns | None = None


class StoredFile(NamedTuple):
    name: str
    stamp: str
    origin: str
    nodes: int
    start: int
    """The id of its first node."""
    stop: int

    @property
    def entry(self) -> Entry:
        return Entry._make(self[:4])


class Files(Protocol):
    def named(self, names: Collection[str]) -> list[StoredFile]:
        """Return those of the named files that the index has, each once."""

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[StoredFile]:
        """Yield the files that have this prefix and origin, in order of name."""

    def change(self, files: Mapping[str, StoredFile | None]) -> list[StoredFile]:
        """Add or replace files. None removes one. Returns what had those names before."""


class StoredList(NamedTuple):
    term: str
    segment: int
    size: int
    """How many bytes the list takes."""
    stored: Any
    """The list itself, or the format's own way to find it."""


class Segments(Protocol):
    """Stores the bytes that `segment.encode` makes. Any damage that this lets pass, `codec` notices."""

    def table(self, segment: int, name: Table) -> bytes: ...

    def nodes(self, first: int) -> bytes:
        """Return the block of columns that begins at this id."""

    def text_starts(self, nodes: Iterable[int]) -> list[int]:
        """Return the id at which each node's block of texts begins."""

    def texts(self, starts: Sequence[int]) -> list[bytes]: ...

    def find(
        self, vocabulary: Vocabulary, segments: Iterable[int], terms: Collection[str]
    ) -> list[StoredList]:
        """Look up the lists of some terms, and return them in order of segment."""

    def lists(self, found: Sequence[StoredList]) -> list[bytes]: ...

    def words(self, segment: int, prefix: str) -> Iterable[str]:
        """Return the words that have this prefix, whether visible nodes hold them or not."""

    def insert(self, number: int, packed: Any) -> None:
        """Store a segment, as the format's `pack` made it."""

    def drop(self, first: int, last: int) -> None: ...
