"""What each JSON route takes, and what it asks of the index.

A caller's text never reaches `files=`, which would look it up in the file system. Files and documents are
named by `ids=`, which is compared with the indexed names and nothing else.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

from cohesive_es.errors import UsageError
from cohesive_es.find.options import Choices, Match
from cohesive_es.index import Index
from cohesive_es.options import DEFAULT_LIMIT
from cohesive_es.results.frozen import Serializable
from cohesive_es.results.hits import Results
from cohesive_es.results.outline import Outline
from cohesive_es.results.records import Records
from cohesive_es.search.options import Rank, Semantics
from cohesive_es.web.downloading import MAX_DOWNLOADED, Download, Format
from cohesive_es.web.layers import FilteredLayer
from cohesive_es.web.linking import NO_REFERENCES, References, references_at
from cohesive_es.web.parameters import Parameter
from cohesive_es.web.scopes import RequestScope
from cohesive_es.web.viewing import Subtree, Versions, subtree_at, versions_of

MAX_LIMIT = 100
MAX_OFFSET = 10_000
MAX_NODES = 20_000
LEAST_TIMEOUT = 0.001

Served = Index | FilteredLayer


@dataclass(frozen=True)
class About(Serializable):
    search: bool
    """Whether the route `search` answers. Over an application's own index it does not."""


@dataclass(frozen=True)
class Source(Serializable):
    """A subtree as XML or JSON."""

    source: str


@dataclass(frozen=True)
class Operation:
    answer: Callable[..., Serializable | Download]
    """Takes the index, the scope, and the parameters by name. It has the route's name, summary and type."""
    parameters: tuple[Parameter, ...] = ()

    @property
    def name(self) -> str:
        return self.answer.__name__

    @property
    def path(self) -> str:
        return f"/api/{self.name}"


def find(index: Served, scope: RequestScope, q: str, ids: list[str] | None = None, **options: Any) -> Records:
    """The best records for a query, each with its fields."""
    options |= scope.narrowed(ids, options.get("where")).arguments
    return index.find(q, **options)


def download(index: Served, scope: RequestScope, format: Format, limit: int, **options: Any) -> Download:
    """All the records of a query, as a file. If it is not whole, its last line says why."""
    return Download(
        lambda offset, size: find(index, scope, offset=offset, limit=size, **options),
        lambda files: versions(index, scope, list(files)).versions,
        format,
        limit,
        Choices.of({name: options.get(name) for name in ("fields", "sort")}),
    )


def search(
    index: Served, scope: RequestScope, q: str, ids: list[str] | None = None, **options: Any
) -> Results:
    """The nodes that connect the keywords of a query, tightest first."""
    options |= scope.narrowed(ids, options.get("where")).arguments
    return index.search(q, **options)


def show(index: Served, scope: RequestScope, file: str, dewey: str, limit: int) -> Subtree:
    """A node and all under it."""
    return subtree_at(index, file, dewey, limit, scope.narrowed([file]))


def source(index: Served, scope: RequestScope, file: str, dewey: str) -> Source:
    """The XML or JSON of a node, from the index alone."""
    return Source(index.source(file, dewey, limit=MAX_NODES, **scope.narrowed([file]).arguments))


def references(index: Served, scope: RequestScope, file: str, dewey: str) -> References:
    """The records that the values under a node refer to."""
    return references_at(index, file, dewey, scope) if isinstance(index, Index) else NO_REFERENCES


def referrers(index: Served, scope: RequestScope, file: str, dewey: str, **options: Any) -> Records:
    """The records that refer to one, in document order."""
    subtree_at(index, file, dewey, 1, scope.narrowed([file]))  # Only an exact name may reach the library.
    if not isinstance(index, Index):
        return Records("*", (), 0, total_is_exact=True, complete=True)
    options |= scope.arguments
    return index.referrers(file, dewey, **options)


def versions(index: Served, scope: RequestScope, file: list[str]) -> Versions:
    """A text for each file that changes when the file does, and with it the meaning of its Dewey codes."""
    if len(file) > MAX_LIMIT:
        raise UsageError(f"give the parameter file at most {MAX_LIMIT} times")
    return versions_of(index, scope.narrowed(file))


def outline(index: Served, scope: RequestScope) -> Outline:
    """The label paths, with their counts and a sample value."""
    return index.outline(**scope.arguments)


def about(index: Served, scope: RequestScope) -> About:
    """What this server can answer."""
    return About(search=isinstance(index, Index))


def operations(timeout: float) -> tuple[Operation, ...]:
    """Return every JSON route, for a server on which a query may take `timeout` seconds."""
    asking = (
        Parameter("q", "The query.", required=True),
        Parameter("limit", "The most results.", "integer", default=DEFAULT_LIMIT, bounds=(0, MAX_LIMIT)),
        Parameter("offset", "How many results to skip.", "integer", default=0, bounds=(0, MAX_OFFSET)),
        Parameter("label", "Keep the results with this label."),
        Parameter("ids", "Search only the files or documents with exactly these names.", "array"),
        Parameter("where", 'See only the records with these values, as in {"price": {"lt": 50}}.', "object"),
        Parameter(
            "timeout",
            "In seconds. Past it, the answer is marked incomplete.",
            "number",
            default=timeout,
            bounds=(LEAST_TIMEOUT, timeout),
        ),
    )
    finding = (
        Parameter("fields", "Show only the fields with these labels.", "array"),
        Parameter("sort", "Order by these fields, each perhaps with `:asc` or `:desc`.", "array"),
        Parameter("facets", "Count by these fields, or `auto`. `brand:50` asks for 50 values.", "array"),
        Parameter("count", "Count all the records of the answer.", "boolean"),
        Parameter("match", "Whether a record needs every bare word.", choices=get_args(Match)),
        Parameter("typing", "The query is half typed, and its last word is a prefix.", "boolean"),
    )
    searching = (
        Parameter("under", "Keep the results at or under this label path or Dewey code."),
        Parameter("containers", "Also return nodes with over 10,000 nodes under them.", "boolean"),
        Parameter("semantics", "Which nodes are results.", choices=get_args(Semantics)),
        Parameter("rank", "By size, or in Pareto layers of term sizes.", choices=get_args(Rank)),
    )
    place = (
        Parameter("file", "The `file` of a record or hit, exactly.", required=True),
        Parameter("dewey", "The node's Dewey code, JSON Pointer or XPath.", default="1"),
    )
    most_nodes = Parameter("limit", "The most nodes.", "integer", default=MAX_NODES, bounds=(1, MAX_NODES))
    listing = (each for each in (*asking, *finding) if each.name in ("limit", "offset", "timeout", "count"))
    downloading = (
        *(each for each in (*asking, *finding) if each.name not in ("limit", "offset", "facets", "count")),
        Parameter("format", "CSV or JSON Lines.", default="csv", choices=get_args(Format)),
        Parameter(
            "limit", "The most records.", "integer", default=MAX_DOWNLOADED, bounds=(1, MAX_DOWNLOADED)
        ),
    )
    return (
        Operation(find, (*asking, *finding)),
        Operation(download, downloading),
        Operation(search, (*asking, *searching)),
        Operation(show, (*place, most_nodes)),
        Operation(source, place),
        Operation(references, place),
        Operation(referrers, (*place, *listing)),
        Operation(versions, (Parameter("file", "The `file` of each result.", "array", required=True),)),
        Operation(outline),
        Operation(about),
    )
