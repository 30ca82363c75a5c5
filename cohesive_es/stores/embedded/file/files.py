"""The list of files, as a chain: each row names the next, under a checksum.

So a row proves that no file lies between the two, and a lost row is noticed as a changed one is. The chain
begins with a row for the empty name, which no file has.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import groupby, pairwise
from typing import Any

from cohesive_es.stores.embedded.file.database import Database, as_list
from cohesive_es.stores.embedded.formats.codec import Damaged, checksum
from cohesive_es.stores.embedded.formats.layout import StoredFile

_HEAD = StoredFile("", "", "", 0, 0, 0)
_INSERT = "REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)"

_Link = tuple[StoredFile, str | None]
"""A file, and the name of the next."""


class ChainedFiles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self) -> None:
        self._database.execute(_INSERT, *_row(_HEAD, None))

    def named(self, names: Collection[str]) -> list[StoredFile]:
        wanted = sorted(set(names) - {""})
        links = self._links(wanted, "<=")
        return [file for name, (file, _) in zip(wanted, links, strict=True) if file.name == name]

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[StoredFile]:
        [(first, _)] = self._links([prefix], "<=")
        due: str | None = first.name
        for row in self._database.execute("SELECT * FROM files WHERE name >= ? ORDER BY name", due):
            file, following = _checked(row)
            if file.name != due:
                raise Damaged
            if file.name and file.name.startswith(prefix) and origin in (None, file.origin):
                yield file
            if following is None or not following.startswith(prefix):
                return
            due = following
        raise Damaged

    def change(self, files: Mapping[str, StoredFile | None]) -> list[StoredFile]:
        names = sorted(files)
        before = self._links(names, "<")
        present = [name for name, (_, following) in zip(names, before, strict=True) if following == name]
        links = before + self._links(present, "<=")
        # The rows that change, and the names that may follow one of them.
        rows = {file.name: file for file, _ in links} | dict(files)
        removed = {name for name in present if files[name] is None}
        chain = {name for name, file in rows.items() if file}
        chain.update(following for _, following in links if following and following not in removed)
        self._database.execute_many("DELETE FROM files WHERE name = ?", zip(removed))
        self._database.execute_many(
            _INSERT,
            (
                _row(file, following)
                for name, following in pairwise([*sorted(chain), None])
                if name is not None and (file := rows.get(name))
            ),
        )
        return [file for file, _ in links[len(before) :]]

    def _links(self, names: list[str], comparison: str) -> list[_Link]:
        """For each name, find the last row whose own name is `<` or `<=` it."""
        rows = self._database.execute(
            "SELECT files.* FROM json_each(?) LEFT JOIN files"
            f" ON name = (SELECT max(name) FROM files WHERE name {comparison} value)",
            as_list(names),
        )
        links: list[_Link] = []
        for row, repeats in groupby(rows):  # New names often fall between the same two.
            links += [_checked(row)] * len(list(repeats))
        if len(links) != len(names):
            raise Damaged
        for name, (file, following) in zip(names, links, strict=True):
            is_between = file.name < name and (following is None or name < following)
            if not is_between and name != (following if comparison == "<" else file.name):
                raise Damaged
        return links


def _row(file: StoredFile, following: str | None) -> tuple[object, ...]:
    return *file, following, checksum(*file, following)


def _checked(row: tuple[Any, ...]) -> _Link:
    if checksum(*row[:-1]) != row[-1]:
        raise Damaged
    return StoredFile._make(row[:-2]), row[-2]
