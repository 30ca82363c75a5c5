"""Where an index is, in a form that another process can open too."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from cohesive_es import Index, NotFoundError


@dataclass(frozen=True)
class Place:
    name: str
    home: Path
    """A folder for this index alone."""
    url: str | None = None

    @contextmanager
    def open(self) -> Iterator[Index]:
        if self.url is None:
            with Index.open(self.name, home=self.home) as index:
                yield index
        else:
            from elasticsearch import Elasticsearch

            with Elasticsearch(self.url) as client, Index.open(self.name, client=client) as index:
                yield index

    def settings(self) -> dict[str, str]:
        """The environment in which the command line finds it."""
        return {"COHESIVE_ES_URL": self.url} if self.url else {"COHESIVE_ES_HOME": str(self.home)}

    def drop(self) -> None:
        with self.open() as index, suppress(NotFoundError):
            index.drop()
