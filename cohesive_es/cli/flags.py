"""Groups of flags that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

from cohesive_es.errors import UsageError
from cohesive_es.names import DEFAULT_INDEX
from cohesive_es.planner.options import Engine, Rank, SearchOptions, Semantics


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass parameter as a flag; hand the command the dataclass."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in parameters if is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for each in parameters if each.name not in groups]
    flat += (field for group in fields.values() for field in group.values())

    @wraps(command)
    def run(**given: Any) -> None:
        grouped = {name: group(*map(given.pop, fields[name])) for name, group in groups.items()}
        command(**given, **grouped)

    run.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def _where(text: str, variable: str, metavar: str) -> Any:
    return Option(help=text, envvar=f"COHESIVE_ES_{variable}", metavar=metavar, rich_help_panel="Where")


def _flag(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True, repr=False)
class Where:
    index: Annotated[str, _where("The index's name.", "INDEX", "NAME")] = DEFAULT_INDEX
    url: Annotated[str | None, _where("Use this Elasticsearch, not the embedded store.", "URL", "URL")] = None
    cloud_id: Annotated[str | None, _where("Use this Elastic Cloud deployment.", "CLOUD_ID", "ID")] = None
    api_key: Annotated[str | None, _where("An encoded API key.", "API_KEY", "KEY")] = None
    user: Annotated[str | None, _where("A user name.", "USER", "USER")] = None
    password: Annotated[str | None, _where("That user's password.", "PASSWORD", "TEXT")] = None
    ca_file: Annotated[Path | None, _where("The cluster's CA certificate.", "CA_FILE", "PATH")] = None


@dataclass(frozen=True)
class Reading:
    dtd: Annotated[Path | None, _flag("Reading", "Take entities from this DTD.", metavar="PATH")] = None
    encoding: Annotated[str | None, _flag("Reading", "Override the declared one.", metavar="NAME")] = None
    recover: Annotated[bool, _flag("Reading", "Mend malformed input, and say how.", "--recover")] = False
    allow_local_entities: Annotated[
        bool, _flag("Reading", "Let entities pull in other local files.", "--allow-local-entities")
    ] = False


@dataclass(frozen=True)
class Asking:
    limit: Annotated[int | None, _flag("Results", "At most so many. Default: 10.", metavar="N")] = None
    every: Annotated[bool, _flag("Results", "All of them.", "--all")] = False
    offset: Annotated[int, _flag("Results", "Skip so many first.", metavar="N")] = 0
    top_sizes: Annotated[int | None, _flag("Results", "All of the K smallest sizes.", metavar="K")] = None
    containers: Annotated[bool, _flag("Results", "Also nodes over 10,000 nodes.", "--containers")] = False
    semantics: Annotated[Semantics, _flag("Results", "Which nodes are results.")] = "cohesive"
    rank: Annotated[Rank, _flag("Results", "By size, or in Pareto layers of term sizes.")] = "size"
    engine: Annotated[Engine, _flag("Results", "`lattice` is the paper's own algorithm.")] = "vectorised"
    timeout: Annotated[float | None, _flag("Results", "Then show what is proven.", metavar="SECONDS")] = None
    label: Annotated[str | None, _flag("Narrowing", "Only results of this label.", metavar="NAME")] = None
    under: Annotated[str | None, _flag("Narrowing", "Only under a path or Dewey code.", metavar="PATH")] = (
        None
    )
    pattern: Annotated[str | None, _flag("Narrowing", "Only one of --patterns.", metavar="ID")] = None
    files: Annotated[
        list[str] | None, _flag("Narrowing", "Only in this indexed file or folder.", "--in", metavar="PATH")
    ] = None
    ids: Annotated[list[str] | None, _flag("Narrowing", "Only in this document.", "--id", metavar="ID")] = (
        None
    )

    def options(self) -> SearchOptions:
        if self.every and self.limit is not None:
            raise UsageError("give either --limit or --all")
        options: dict[str, Any] = {name: value for name, value in vars(self).items() if value is not None}
        if options.pop("every"):
            options["limit"] = None
        return cast(SearchOptions, options)


@dataclass(frozen=True)
class Scope:
    """What a search runs on, when that is not simply the whole index."""

    file: Annotated[
        list[str] | None,
        _flag("Where", "Search this file directly, with no index.", "--file", metavar="PATH"),
    ] = None
    source: Annotated[
        str | None, _flag("Narrowing", "Only documents that this index has.", metavar="SOURCE_INDEX")
    ] = None
    source_query: Annotated[
        str | None, _flag("Narrowing", "And that match this query there.", metavar="JSON")
    ] = None
    source_url: Annotated[
        str | None, _flag("Narrowing", "Where --source is, if not at --url.", metavar="URL")
    ] = None
