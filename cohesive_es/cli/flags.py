"""Flags that several commands share, in groups."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from cohesive_es.errors import UsageError
from cohesive_es.search.options import Engine, Rank, Semantics
from cohesive_es.stores.names import DEFAULT_INDEX

Command = Callable[..., int]
"""A command returns its exit status."""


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
    """Make an option, from its usage as help shows it: `--limit N`."""
    name, _, metavar = usage.partition(" ")
    return Option(name, metavar=metavar or None, help=text, rich_help_panel=panel, envvar=envvar)


def _where(usage: str, text: str) -> Any:
    variable = usage.split()[0].removeprefix("--").replace("-", "_").upper()
    return flag(usage, text, panel="Where", envvar=f"COHESIVE_ES_{variable}")


_reading = partial(flag, panel="Reading files")
_results = partial(flag, panel="Results")
_narrowing = partial(flag, panel="Narrowing")

SOURCE_CA_FILE = "--source-ca-file PATH", "The CA certificate of --source-url."
SOURCE_CA_FINGERPRINT = "--source-ca-fingerprint SHA256", "Or that certificate's fingerprint."

FORMAT = flag("--format", "How to print it. `text` is for people, the others for programs.")
ObjectFormat = Annotated[Literal["text", "json"], FORMAT]
RowFormat = Annotated[Literal["text", "json", "jsonl", "csv"], FORMAT]
AnswerFormat = Annotated[
    Literal["text", "json", "jsonl", "csv", "source"],
    flag("--format NAME", "text, json, jsonl, csv, or source: each result's own XML or JSON."),
]

Files = Annotated[
    list[str] | None,
    flag("--file PATH", "Read this file or folder, without an index. Repeatable.", panel="Where"),
]
InFiles = Annotated[
    list[str] | None, _narrowing("--in PATH", "Only this indexed file or folder. Repeatable.")
]
RecordLabels = Annotated[
    list[str] | None, _reading("--record LABEL", "For find: nodes of this label are the records. Repeatable.")
]
TitleFields = Annotated[
    list[str] | None, _reading("--title FIELD", "For find: this field is a record's title. Repeatable.")
]
Language = Annotated[
    str | None, _reading("--language NAME", "For find: the language of the words' forms. Default: english.")
]
Ids = Annotated[list[str] | None, _narrowing("--id ID", "Only the document with this id. Repeatable.")]


@dataclass(frozen=True, repr=False)
class Where:
    """The flags that say which index is meant. They hold secrets, so this has no `repr`."""

    index: Annotated[str, _where("--index NAME", "The index's name.")] = DEFAULT_INDEX
    url: Annotated[str | None, _where("--url URL", "Use this Elasticsearch or OpenSearch cluster.")] = None
    cloud_id: Annotated[str | None, _where("--cloud-id ID", "Use this Elastic Cloud deployment.")] = None
    api_key: Annotated[str | None, _where("--api-key KEY", "An encoded API key.")] = None
    user: Annotated[str | None, _where("--user NAME", "A user name.")] = None
    password: Annotated[str | None, _where("--password TEXT", "That user's password.")] = None
    ca_file: Annotated[Path | None, _where("--ca-file PATH", "The cluster's CA certificate.")] = None
    ca_fingerprint: Annotated[
        str | None, _where("--ca-fingerprint SHA256", "Or that certificate's fingerprint.")
    ] = None

    @property
    def has_cluster(self) -> bool:
        return bool(self.url or self.cloud_id)


@dataclass(frozen=True)
class InputFlags:
    """The options of `Index.add`."""

    dtd: Annotated[Path | None, _reading("--dtd PATH", "Take entities such as &ouml; from this DTD.")] = None
    encoding: Annotated[str | None, _reading("--encoding NAME", "Read files in this encoding.")] = None
    recover: Annotated[bool, _reading("--recover", "Repair malformed input, and say what was changed.")] = (
        False
    )
    allow_local_entities: Annotated[
        bool, _reading("--allow-local-entities", "Let entities pull in other local files.")
    ] = False
    record: RecordLabels = None
    title: TitleFields = None
    language: Language = None
    exclude: Annotated[
        list[str] | None, _reading("--exclude FIELD", "Keep this field out of the index. Repeatable.")
    ] = None


@dataclass(frozen=True)
class SearchFlags:
    """The options of `Index.search`, but for those in `ScopeFlags`."""

    limit: Annotated[int | None, _results("--limit N", "Show at most N results. Default: 10.")] = None
    every: Annotated[bool, _results("--all", "Show all results.")] = False
    offset: Annotated[int, _results("--offset N", "Skip the first N results.")] = 0
    top_sizes: Annotated[
        int | None, _results("--top-sizes K", "Show all results that have one of the K smallest sizes.")
    ] = None
    containers: Annotated[
        bool, _results("--containers", "Also allow results of over 10,000 nodes, such as a whole file.")
    ] = False
    semantics: Annotated[
        Semantics, _results("--semantics", "What counts as a result. `slca` and `elca` ignore parentheses.")
    ] = "cohesive"
    rank: Annotated[
        Rank, _results("--rank", "Order by size, or in `skyline` layers by the size of each group of words.")
    ] = "size"
    engine: Annotated[Engine, _results("--engine", "`lattice` is the paper's own, slower algorithm.")] = (
        "vectorised"
    )
    timeout: Annotated[
        float | None,
        _results("--timeout SECONDS", "Stop after this long, with the results that are certain."),
    ] = None
    label: Annotated[str | None, _narrowing("--label NAME", "Only results with this tag or key.")] = None
    under: Annotated[
        str | None, _narrowing("--under PATH", "Only results under a path (/dblp/article) or node (1.4).")
    ] = None
    pattern: Annotated[
        str | None, _narrowing("--pattern ID", "Only results of this shape; --patterns lists them.")
    ] = None


def options_of(flags: object) -> dict[str, Any]:
    """Return the library's options for a group of flags that has `--limit` and `--all`."""
    options = {name: value for name, value in vars(flags).items() if value is not None}
    if options.pop("every"):
        if "limit" in options:
            raise UsageError("give either --limit or --all")
        options["limit"] = None
    return options


@dataclass(frozen=True, repr=False)
class ScopeFlags:
    """What a query runs on, when that is not simply the whole index."""

    file: Files = None
    files: InFiles = None
    ids: Ids = None
    source: Annotated[
        str | None, _narrowing("--source INDEX", "Only documents whose ids this Elasticsearch index has.")
    ] = None
    source_query: Annotated[
        str | None, _narrowing("--source-query JSON", "And only those that match this query there.")
    ] = None
    source_url: Annotated[
        str | None, _narrowing("--source-url URL", "Where --source is, if not at --url.")
    ] = None
    source_ca_file: Annotated[Path | None, _narrowing(*SOURCE_CA_FILE)] = None
    source_ca_fingerprint: Annotated[str | None, _narrowing(*SOURCE_CA_FINGERPRINT)] = None
