"""Short queries with their relevant records, and the data sets that they are about."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Key(NamedTuple):
    """Names a node, wherever its file is kept and whether or not that is compressed."""

    file: str
    dewey: str

    @classmethod
    def of(cls, file: str | Path, dewey: str) -> "Key":
        return cls(Path(file).name.partition(".")[0], dewey)

    def is_at_or_under(self, other: "Key") -> bool:
        return self.file == other.file and f"{self.dewey}.".startswith(f"{other.dewey}.")


@dataclass(frozen=True)
class Need:
    data_set: str
    family: str
    """How the query was made, such as `two people` or `typo`."""
    query: str
    relevant: frozenset[Key]


@dataclass(frozen=True)
class DataSet:
    """Only the peers are told `record` and `title`."""

    files: tuple[str, ...]
    record: str
    """An XPath from the root. Not used for JSON, whose records are the items of an array."""
    title: str
    """A path from a record, or a key."""


JUDGED = "cranfield"
"""People judged this set. The needs of the others are derived by program."""

DATA_SETS = {
    "anthology": DataSet(("anthology.xml.xz",), "*/*/paper", "title"),
    "dblp": DataSet(("dblp/dblp.xml",), "*", "title"),
    "medline": DataSet(("medline.xml.gz",), "MedlineCitation", "Article/ArticleTitle"),
    "movies": DataSet(tuple(f"movies/movies-{year}s.json.xz" for year in range(1980, 2020, 10)), "", "title"),
    "nasa": DataSet(("nasa.xml.gz",), "dataset", "title"),
    JUDGED: DataSet(("cranfield/cranfield.xml.gz",), "doc", "title"),
}


def read_needs(path: Path) -> list[Need]:
    return [
        Need(
            row["set"], row["family"], row["query"], frozenset(Key.of(*at.split()) for at in row["relevant"])
        )
        for row in map(json.loads, path.read_text("utf-8").splitlines())
    ]
