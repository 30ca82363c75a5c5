"""Format 1, as release 0.1.0 reads and writes it. Its lists and blocks have checksums; its keys have none."""

import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import repeat

from cohesive_es.stores.embedded.file.database import Database, as_list
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS, Damaged
from cohesive_es.stores.embedded.formats.layout import Segment, StoredFile, StoredList, Table, Vocabulary

_LONG_LIST = 400
"""A list of more bytes is kept apart, because SQLite reads a whole row of `words` to compare its key."""
_CHECKSUM_BYTES = 4
_STORED_NAMES = {"regions": "records"}

_UNSOUND = f"""
SELECT EXISTS (
    SELECT * FROM segments
    WHERE typeof(rows) || typeof(weight) || typeof(part) || typeof(dead) != 'integerintegerintegerblob'
        OR length(dead) % 16 OR id NOT IN (SELECT segment FROM tables)
        OR rows AND NOT EXISTS (
            SELECT * FROM nodes JOIN texts USING (id) WHERE id = segments.id << {ROW_BITS}
        )
) OR EXISTS (
    SELECT * FROM files LEFT JOIN segments ON id = stop >> {ROW_BITS}
    WHERE typeof(name) || typeof(nodes) || typeof(start) || typeof(stop) != 'textintegerintegerinteger'
        OR id IS NULL OR start >> {ROW_BITS} != id - part OR start >= stop OR stop & {ROW} > rows
)
"""


def check_sound(database: Database) -> None:
    """Look for damage in the lists of files, segments and tables, which have no checksums."""
    if database.value(_UNSOUND) or any(
        database.value(f"PRAGMA integrity_check({table})") != "ok" for table in ("files", "tables")
    ):
        raise Damaged


class PlainFiles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def named(self, names: Collection[str]) -> list[StoredFile]:
        sql = "SELECT * FROM files WHERE name IN (SELECT value FROM json_each(?))"
        return list(map(StoredFile._make, self._database.execute(sql, as_list(names))))

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[StoredFile]:
        rows = self._database.execute(
            "SELECT * FROM files WHERE name >= ?1 AND name < ?1 || x'ff'"
            " AND (?2 IS NULL OR origin = ?2) ORDER BY name",
            prefix,
            origin,
        )
        return map(StoredFile._make, rows)

    def change(self, files: Mapping[str, StoredFile | None]) -> list[StoredFile]:
        before = self.named(files)
        self._database.execute_many("DELETE FROM files WHERE name = ?", zip(files))
        self._database.execute_many(
            "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?)", filter(None, files.values())
        )
        return before


class SegmentRows:
    """Keeps each block and each word of a segment in an SQLite row of its own."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def table(self, segment: int, name: Table) -> bytes:
        sql = "SELECT data FROM tables WHERE segment = ? AND name = ?"
        data: bytes = self._database.value(sql, segment, _STORED_NAMES.get(name, name))
        return data

    def nodes(self, first: int) -> bytes:
        data: bytes = self._database.value("SELECT data FROM nodes WHERE id = ?", first)
        return data

    def text_starts(self, nodes: Iterable[int]) -> list[int]:
        sql = "SELECT coalesce((SELECT max(id) FROM texts WHERE id <= value), 0) FROM json_each(?)"
        return [start for (start,) in self._database.execute(sql, as_list(nodes))]

    def texts(self, starts: Sequence[int]) -> list[bytes]:
        return [self._database.value("SELECT data FROM texts WHERE id = ?", start) for start in starts]

    def find(
        self, vocabulary: Vocabulary, segments: Iterable[int], terms: Collection[str]
    ) -> list[StoredList]:
        rows = self._database.execute(
            "SELECT word, segment, coalesce(length(data), length(postings)), postings"
            f" FROM {vocabulary} LEFT JOIN long_postings ON id = postings"
            " WHERE segment IN (SELECT value FROM json_each(?)) AND word IN (SELECT value FROM json_each(?))"
            " ORDER BY segment",
            as_list(segments),
            as_list(terms),
        )
        return list(map(StoredList._make, rows))

    def lists(self, found: Sequence[StoredList]) -> list[bytes]:
        sql = "SELECT id, data FROM long_postings WHERE id IN (SELECT value FROM json_each(?))"
        wanted = [each.stored for each in found if isinstance(each.stored, int)]
        long = dict(self._database.execute(sql, as_list(wanted))) if wanted else {}
        return [_checked(long.get(each.stored, each.stored)) for each in found]

    def words(self, segment: int, prefix: str) -> Iterable[str]:
        sql = "SELECT word FROM words WHERE segment = ?1 AND word >= ?2 AND word < ?2 || x'ff'"
        words = [word for (word,) in self._database.execute(sql, segment, prefix)]
        if not all(isinstance(word, str) for word in words):
            raise Damaged
        return words

    def insert(self, number: int, packed: Segment) -> None:
        first, insert = number << ROW_BITS, self._database.execute_many
        insert(
            "INSERT INTO tables VALUES (?, ?, ?)",
            ((number, _STORED_NAMES.get(name, name), data) for name, data in packed.tables.items()),
        )
        for table, blocks in (("nodes", packed.nodes), ("texts", packed.texts)):
            insert(
                f"INSERT INTO {table} VALUES (?, ?)", ((first + row, data) for row, data in blocks.items())
            )
        words, bodies = packed.lists["words"]
        lists = [_checksum(body) + body for body in bodies.each()]
        long = dict(enumerate((at for at, data in enumerate(lists) if len(data) > _LONG_LIST), first))
        insert("INSERT INTO long_postings VALUES (?, ?)", ((key, lists[at]) for key, at in long.items()))
        stored: list[bytes | int] = list(lists)
        for key, at in long.items():
            stored[at] = key
        insert(
            "INSERT INTO words VALUES (?, ?, ?)",
            zip(repeat(number), words, stored, strict=False),
        )

    def drop(self, first: int, last: int) -> None:
        for table in ("words", "tables"):
            self._database.execute(f"DELETE FROM {table} WHERE segment BETWEEN ? AND ?", first, last)
        for table in ("nodes", "texts", "long_postings"):
            sql = f"DELETE FROM {table} WHERE id BETWEEN ? AND ?"
            self._database.execute(sql, first << ROW_BITS, last << ROW_BITS | ROW)


def _checked(data: object) -> bytes:
    if isinstance(data, bytes) and (body := data[_CHECKSUM_BYTES:]) and data.startswith(_checksum(body)):
        return body
    raise Damaged


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES)
