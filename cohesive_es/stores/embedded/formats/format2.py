"""Formats 2 and 3 keep a segment as one string of bytes, in `pages`.

That begins with a table of contents, which gives the size of each section and fits in the first page. A
section is a table, some long lists, or blocks. Blocks have a directory: the key at which each begins.
"""

import json
from array import array
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.embedded.file import pages
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.pages import Span
from cohesive_es.stores.embedded.formats import codec, dictionary
from cohesive_es.stores.embedded.formats.codec import BLOCK_BITS, ROW, ROW_BITS
from cohesive_es.stores.embedded.formats.layout import Segment, StoredList, Table, Vocabulary

_LENGTH_BYTES = 4
_BY_NUMBER = ("nodes", "texts", "keys", "holders")
"""The blocks that begin at a number. The others begin at a term."""


def pack(segment: Segment) -> bytes:
    sections: dict[str, bytes] = {**segment.tables}  # type: ignore[dict-item]

    def add_blocks(name: str, blocks: Mapping[Any, bytes], keys: bytes) -> None:
        sections[f"{name} keys"] = keys
        sections[f"{name} offsets"] = codec.pack_columns([0, *accumulate(map(len, blocks.values()))])
        sections[name] = b"".join(blocks.values())

    numbered = [segment.nodes, segment.texts]
    if segment.columns:
        sections.update(segment.columns.tables.items())
        numbered += segment.columns.keys, segment.columns.holders
    for name, blocks in zip(_BY_NUMBER, numbered, strict=False):
        add_blocks(name, blocks, codec.pack_columns(list(blocks)))
    for name, lists in segment.lists.items():
        terms, sections[f"{name} lists"] = dictionary.pack(*lists)
        add_blocks(name, terms, codec.pack_strings(list(terms)))
    contents = json.dumps({name: len(data) for name, data in sections.items()}).encode()
    return b"".join([len(contents).to_bytes(_LENGTH_BYTES), contents, *sections.values()])


class _Directory(NamedTuple):
    segment: int
    keys: Sequence[Any]
    offsets: Sequence[int]

    def block_of(self, key: object) -> int:
        """Return the number of the block that may hold a key, or -1 if the key is before the first."""
        return bisect_right(self.keys, key) - 1  # type: ignore[call-overload, no-any-return]

    def span(self, block: int) -> Span:
        return self.segment, self.offsets[block], self.offsets[block + 1]


class PagedSegments:
    def __init__(self, database: Database, cache_of: Callable[[int], BoundedCache]) -> None:
        """`cache_of` gives a segment's section of the cache."""
        self._database, self._cache_of = database, cache_of

    def table(self, segment: int, name: Table) -> bytes:
        return self._read(self._contents(segment)[name])

    def nodes(self, first: int) -> bytes:
        return self._read(self._directory(first >> ROW_BITS, "nodes").span((first & ROW) >> BLOCK_BITS))

    def text_starts(self, nodes: Iterable[int]) -> list[int]:
        starts, segment = [], -1
        for node in nodes:
            if segment != node >> ROW_BITS:
                keys = self._directory(segment := node >> ROW_BITS, "texts").keys
            starts.append(node & ~ROW | keys[bisect_right(keys, node & ROW) - 1])
        return starts

    def texts(self, starts: Sequence[int]) -> list[bytes]:
        spans = []
        for start in starts:
            directory = self._directory(start >> ROW_BITS, "texts")
            spans.append(directory.span(directory.block_of(start & ROW)))
        return pages.read(self._database, spans)

    def block_starts(self, segment: int, name: Literal["keys"]) -> Sequence[int]:
        return self._directory(segment, name).keys

    def block(self, segment: int, name: Literal["keys", "holders"], number: int) -> bytes:
        return self._read(self._directory(segment, name).span(number))

    def find(
        self, vocabulary: Vocabulary, segments: Iterable[int], terms: Collection[str]
    ) -> list[StoredList]:
        found = []
        for segment in segments:
            directory = self._directory(segment, vocabulary)
            found += [(term, directory.span(at)) for term in terms if (at := directory.block_of(term)) >= 0]
        blocks = self._dictionary_blocks({span for _, span in found})
        lists = []
        for term, span in found:
            segment, stored = span[0], dictionary.look_up(blocks[span], term)
            if isinstance(stored, bytes):
                lists.append(StoredList(term, segment, len(stored), stored))
            elif stored:
                start = self._contents(segment)[f"{vocabulary} lists"][1]
                long = segment, start + stored[0], start + stored[1]
                lists.append(StoredList(term, segment, stored[1] - stored[0], long))
        return lists

    def lists(self, found: Sequence[StoredList]) -> list[bytes]:
        stored = [each.stored for each in found]
        long = iter(pages.read(self._database, [span for span in stored if not isinstance(span, bytes)]))
        return [data if isinstance(data, bytes) else next(long) for data in stored]

    def words(self, segment: int, prefix: str, vocabulary: Vocabulary = "words") -> Iterable[str]:
        directory = self._directory(segment, vocabulary)
        first, last = directory.block_of(prefix), directory.block_of(prefix + "\U0010ffff")
        blocks = pages.read(self._database, list(map(directory.span, range(max(first, 0), last + 1))))
        words = []
        for at, block in enumerate(blocks):
            terms = dictionary.terms_of(block)
            is_inner = 0 < at < len(blocks) - 1
            words += terms if is_inner else [term for term in terms if term.startswith(prefix)]
        return words

    def insert(self, number: int, packed: bytes) -> None:
        pages.write(self._database, number, packed)

    def drop(self, first: int, last: int) -> None:
        pages.drop(self._database, first, last)

    def _read(self, span: Span) -> bytes:
        return pages.read(self._database, [span])[0]

    def _contents(self, segment: int) -> dict[str, Span]:
        contents: dict[str, Span] | None = self._cache_of(segment).get("contents")
        if contents is None:
            first = self._read((segment, 0, pages.PAGE_BYTES))
            start = _LENGTH_BYTES + int.from_bytes(first[:_LENGTH_BYTES])
            sizes = json.loads(first[_LENGTH_BYTES:start])
            bounds = pairwise(accumulate(sizes.values(), initial=start))
            contents = {name: (segment, *bound) for name, bound in zip(sizes, bounds, strict=True)}
            self._cache_of(segment).put("contents", contents, 200 * len(contents))
        return contents

    def _directory(self, segment: int, name: str) -> _Directory:
        directory: _Directory | None = self._cache_of(segment).get(("directory", name))
        if directory is None:
            contents = self._contents(segment)
            keys, offsets = pages.read(
                self._database, [contents[f"{name} keys"], contents[f"{name} offsets"]]
            )
            is_by_row = name in _BY_NUMBER
            directory = _Directory(
                segment,
                array("q", codec.unpack_columns(keys).tobytes()) if is_by_row else codec.unpack_strings(keys),
                array("q", (codec.unpack_columns(offsets) + contents[name][1]).tobytes()),
            )
            size = len(directory.keys) * (16 if is_by_row else 72)
            self._cache_of(segment).put(("directory", name), directory, size)
        return directory

    def _dictionary_blocks(self, spans: Iterable[Span]) -> dict[Span, bytes]:
        blocks = {span: self._cache_of(span[0]).get(span) for span in spans}
        missing = [span for span, block in blocks.items() if block is None]
        for span, block in zip(missing, pages.read(self._database, missing), strict=True):
            blocks[span] = block
            self._cache_of(span[0]).put(span, block, len(block))
        return blocks
