"""A segment's bytes, cut into rows that each fill one page of the file.

Every read of a segment passes through here, and is checked: a page's checksum covers its id too.
"""

import zlib
from collections.abc import Sequence

from cohesive_es.stores.embedded.file.database import Database, as_list
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS, Damaged

PAGE_BYTES = 4_048
"""The most bytes that fit, beside their checksum, in one of SQLite's pages of 4,096."""

Span = tuple[int, int, int]
"""A segment, and where some of its bytes start and stop."""


def write(database: Database, segment: int, data: bytes) -> None:
    pages = (data[start : start + PAGE_BYTES] for start in range(0, len(data), PAGE_BYTES))
    database.execute_many(
        "INSERT INTO pages VALUES (?, ?, ?)",
        ((key, _checksum(key, page), page) for key, page in enumerate(pages, segment << ROW_BITS)),
    )


def read(database: Database, spans: Sequence[Span]) -> list[bytes]:
    """Read and check the bytes of some spans, in one statement."""
    if not spans:
        return []
    keys = [
        range((segment << ROW_BITS) + start // PAGE_BYTES, (segment << ROW_BITS) - -stop // PAGE_BYTES)
        for segment, start, stop in spans
    ]
    wanted = set().union(*keys)
    sql = "SELECT value, checksum, data FROM json_each(?) JOIN pages ON pages.id = value"
    pages = {
        key: page
        for key, checksum, page in database.execute(sql, as_list(wanted))
        if isinstance(page, bytes) and checksum == _checksum(key, page)
    }
    if len(pages) != len(wanted):
        raise Damaged
    return [
        b"".join(map(pages.__getitem__, some))[start % PAGE_BYTES : start % PAGE_BYTES + stop - start]
        for some, (_, start, stop) in zip(keys, spans, strict=True)
    ]


def drop(database: Database, first: int, last: int) -> None:
    database.execute("DELETE FROM pages WHERE id BETWEEN ? AND ?", first << ROW_BITS, last << ROW_BITS | ROW)


def _checksum(key: int, page: bytes) -> int:
    return zlib.crc32(page, zlib.crc32(key.to_bytes(8)))
