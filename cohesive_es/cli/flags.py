"""Flags that several commands share, in groups."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from typer import Option

from cohesive_es.errors import UsageError
from cohesive_es.planner.options import Engine, Rank, SearchOptions, Semantics
from cohesive_es.stores.names import DEFAULT_INDEX

Command = Callable[..., int]
"""Returns the exit status."""


def with_groups(command: Command) -> Command:
    """Show Typer each field of a dataclass parameter as a flag; hand the command the dataclass."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in parameters if is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for each in parameters if each.name not in groups]
    flat += (field for group in fields.values() for field in group.values())

    @wraps(command)
    def run(**given: Any) -> int:
        grouped = {name: group(*map(given.pop, fields[name])) for name, group in groups.items()}
        return command(**given, **grouped)

    run.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def flag(usage: str, text: str, *, panel: str | None = None, envvar: str | None = None) -> Any:
    """An option, from its usage as help shows it: `--limit N`."""
    name, _, metavar = usage.partition(" ")
    return Option(name, metavar=metavar or None, help=text, rich_help_panel=panel, envvar=envvar)


def _where(usage: str, text: str) -> Any:
    variable = usage.split()[0].removeprefix("--").replace("-", "_").upper()
    return flag(usage, text, panel="Where", envvar=f"COHESIVE_ES_{variable}")


_reading = partial(flag, panel="Reading files")
_results = partial(flag, panel="Results")
_narrowing = partial(flag, panel="Narrowing")

FORMAT = flag("--format", "For people, or for programs.")
ObjectFormat = Annotated[Literal["text", "json"], FORMAT]
RowFormat = Annotated[Literal["text", "json", "jsonl", "csv"], FORMAT]


@dataclass(frozen=True, repr=False)
class Where:
    """Which index. It holds secrets, and so has no `repr`."""

    index: Annotated[str, _where("--index NAME", "The index's name.")] = DEFAULT_INDEX
    url: Annotated[str | None, _where("--url URL", "Use this Elasticsearch, not the embedded store.")] = None
    cloud_id: Annotated[str | None, _where("--cloud-id ID", "Use this Elastic Cloud deployment.")] = None
    api_key: Annotated[str | None, _where("--api-key KEY", "An encoded API key.")] = None
    user: Annotated[str | None, _where("--user NAME", "A user name.")] = None
    password: Annotated[str | None, _where("--password TEXT", "That user's password.")] = None
    ca_file: Annotated[Path | None, _where("--ca-file PATH", "The cluster's CA certificate.")] = None

    @property
    def has_cluster(self) -> bool:
        return bool(self.url or self.cloud_id)


@dataclass(frozen=True)
class Reading:
    """The options of `Index.add`."""

    dtd: Annotated[Path | None, _reading("--dtd PATH", "Take entities from this DTD.")] = None
    encoding: Annotated[str | None, _reading("--encoding NAME", "Override the declared one.")] = None
    recover: Annotated[bool, _reading("--recover", "Mend malformed input, and say how.")] = False
    allow_local_entities: Annotated[
        bool, _reading("--allow-local-entities", "Let entities pull in other local files.")
    ] = False


@dataclass(frozen=True)
class Asking:
    """The options of `Index.search`."""

    limit: Annotated[int | None, _results("--limit N", "At most so many. Default: 10.")] = None
    every: Annotated[bool, _results("--all", "All of them.")] = False
    offset: Annotated[int, _results("--offset N", "Skip so many first.")] = 0
    top_sizes: Annotated[int | None, _results("--top-sizes K", "All of the K smallest sizes.")] = None
    containers: Annotated[bool, _results("--containers", "Also those that hold over 10,000 nodes.")] = False
    semantics: Annotated[Semantics, _results("--semantics", "Which nodes are results.")] = "cohesive"
    rank: Annotated[Rank, _results("--rank", "By size, or in Pareto layers of term sizes.")] = "size"
    engine: Annotated[Engine, _results("--engine", "`lattice` is the paper's algorithm.")] = "vectorised"
    timeout: Annotated[float | None, _results("--timeout SECONDS", "Stop then, with what is proven.")] = None
    label: Annotated[str | None, _narrowing("--label NAME", "Only results of this label.")] = None
    under: Annotated[str | None, _narrowing("--under PATH", "Only under this path or Dewey code.")] = None
    pattern: Annotated[str | None, _narrowing("--pattern ID", "Only of this shape; see --patterns.")] = None
    files: Annotated[list[str] | None, _narrowing("--in PATH", "Only in this indexed file or folder.")] = None
    ids: Annotated[list[str] | None, _narrowing("--id ID", "Only in this document.")] = None

    def options(self) -> SearchOptions:
        if self.every and self.limit is not None:
            raise UsageError("give either --limit or --all")
        for name, value, least in (
            ("--limit", self.limit, 0),
            ("--offset", self.offset, 0),
            ("--top-sizes", self.top_sizes, 1),
        ):
            if value is not None and value < least:
                raise UsageError(f"{name} must be at least {least}, not {value}")
        options: dict[str, Any] = {name: value for name, value in vars(self).items() if value is not None}
        if options.pop("every"):
            options["limit"] = None
        return cast(SearchOptions, options)


@dataclass(frozen=True, repr=False)
class Scope:
    """What a search runs on, when that is not simply the whole index."""

    file: Annotated[
        list[str] | None, flag("--file PATH", "Search this file or folder, with no index.", panel="Where")
    ] = None
    source: Annotated[
        str | None, _narrowing("--source INDEX", "Only in documents that this Elasticsearch index has.")
    ] = None
    source_query: Annotated[
        str | None, _narrowing("--source-query JSON", "And that match this query there.")
    ] = None
    source_url: Annotated[
        str | None, _narrowing("--source-url URL", "Where --source is, if not at --url.")
    ] = None
