"""What the calls other than `search` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cohesive_es.errors import InputError
from cohesive_es.results.frozen import Serializable
from cohesive_es.results.hits import Results


@dataclass(frozen=True)
class Explanation(Serializable):
    """How a search was answered."""

    query: str
    terms: tuple[str, ...]
    postings: Mapping[str, int]
    """How many nodes hold each keyword."""
    records: int
    """This counts the candidate regions that the last pass searched. They are not the records of `find`."""
    instances: int
    """This counts the keyword instances that the last pass searched."""
    passes: int
    requests: int
    """This counts the round trips to Elasticsearch, or the SQL statements."""
    seconds: Mapping[str, float]
    """The seconds are given for each stage of the search."""
    results: Results


@dataclass(frozen=True)
class Stats(Serializable):
    files: int
    nodes: int
    max_depth: int
    """A root has depth 0."""
    keywords: int
    """This counts the distinct words."""
    labels: int
    label_paths: int


@dataclass(frozen=True)
class File(Serializable):
    """A file or document in the index."""

    name: str
    nodes: int


@dataclass(frozen=True)
class Report:
    """What a write has done. A progress callback gets one every so often, for the work so far."""

    indexed: int = 0
    """This counts the files or documents that were added or replaced."""
    unchanged: int = 0
    removed: int = 0
    nodes: int = 0
    failures: tuple[InputError, ...] = ()
    repairs: tuple[str, ...] = ()
    """What `recover` changed."""
    bytes_read: int = 0
    bytes_total: int | None = None
    seconds: float = 0.0
    nodes_total: int | None = None
    """In an upgrade, how many nodes there are to do."""
    skipped: tuple[str, ...] = ()
    """The files in folders and archives that were not read, since they do not seem to be XML or JSON."""
    records: Mapping[str, int] = field(default_factory=dict, hash=False)
    """How many records `find` got, by the label of their roots. `paths/*` stands for the values of a map."""
    warnings: tuple[str, ...] = ()
    """Sentences that a person should read, such as that an import removed most documents."""


class PartialFailure(InputError):
    """Some files or documents could not be read. All the others are indexed: see `report`."""

    def __init__(self, report: Report) -> None:
        first, *others = report.failures
        more = f" (and {len(others):,} more could not be read)" if others else ""
        super().__init__(first.cause + more, first.file, first.line, first.column)
        self.args = (report,)
        self.report = report
