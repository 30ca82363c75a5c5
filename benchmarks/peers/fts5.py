"""SQLite's FTS5 with Porter stems, plain and tuned."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from benchmarks.needs import Key
from benchmarks.peers.rows import TITLE_WEIGHT, Row, query_words
from benchmarks.scores import PAGE

# Ordering by `rank` lets FTS5 make snippets for the page alone.
_BEST = """
    SELECT rowid, highlight(records, 0, '[', ']'), snippet(records, 1, '[', ']', '…', 30)
    FROM records WHERE records MATCH ? AND rank MATCH ? ORDER BY rank LIMIT ?
"""


class Fts5:
    def __init__(self, folder: Path, rows: Sequence[Row]) -> None:
        self._keys = [row.key for row in rows]
        self._database = sqlite3.connect(folder / "fts5.sqlite")
        with self._database as database:
            database.execute("CREATE VIRTUAL TABLE records USING fts5(title, body, tokenize=porter)")
            database.executemany(
                "INSERT INTO records (rowid, title, body) VALUES (?, ?, ?)",
                ((number, row.title, row.body) for number, row in enumerate(rows)),
            )
            database.execute("INSERT INTO records (records) VALUES ('optimize')")

    def close(self) -> None:
        self._database.close()

    def plain(self, query: str) -> list[Key]:
        """BM25 of any of the words. With equal weights, the two columns score as one."""
        return self._best(query, "OR", title_weight=1)

    def tuned(self, query: str) -> list[Key]:
        """The title weighs more, and records with every word come first."""
        found = self._best(query, "AND", TITLE_WEIGHT)
        if len(found) < PAGE:
            found += [key for key in self._best(query, "OR", TITLE_WEIGHT) if key not in found]
        return found[:PAGE]

    def _best(self, query: str, operator: str, title_weight: int) -> list[Key]:
        match = f" {operator} ".join(f'"{word}"' for word in query_words(query))
        best = self._database.execute(_BEST, (match, f"bm25({title_weight}, 1)", PAGE))
        return [self._keys[number] for number, _title, _snippet in best]
