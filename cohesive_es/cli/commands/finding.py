"""The command that gives people the best records."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from cohesive_es.cli.arguments import Query, query_of
from cohesive_es.cli.flags import AnswerFormat, InputFlags, ScopeFlags, Where, flag, options_of
from cohesive_es.cli.layers import Over, layer_over
from cohesive_es.cli.opening import Within, answer
from cohesive_es.cli.output.records import print_records
from cohesive_es.find.options import Choices, Match
from cohesive_es.index import Index
from cohesive_es.results.records import Records


@dataclass(frozen=True)
class FindFlags:
    """The options of `Index.find`, but for those in `ScopeFlags`."""

    limit: Annotated[
        int | None, flag("--limit N", "Show at most N records. Default: 10.", panel="Results")
    ] = None
    every: Annotated[bool, flag("--all", "Show all records.", panel="Results")] = False
    offset: Annotated[int, flag("--offset N", "Skip the first N records.", panel="Results")] = 0
    fields: Annotated[
        str | None,
        flag("--fields LABEL,...", "Show these fields, whole. In CSV, a column each.", panel="Results"),
    ] = None
    timeout: Annotated[
        float | None,
        flag("--timeout SECONDS", "Stop after this long, with the records so far.", panel="Results"),
    ] = None
    label: Annotated[
        str | None, flag("--label NAME", "Only records with this tag or key.", panel="Narrowing")
    ] = None


_counting = partial(flag, panel="Sorting and counting")


@dataclass(frozen=True)
class CountFlags:
    """The options of `Index.find` that concern the whole answer. `explain --find` takes them too."""

    sort: Annotated[
        list[str] | None, _counting("--sort FIELD", "Order by this field; FIELD:desc reverses. Repeatable.")
    ] = None
    facets: Annotated[
        list[str] | None,
        _counting("--facet FIELD", "Count by this field, or `auto`; FIELD:N gives N values. Repeatable."),
    ] = None
    count: Annotated[bool, _counting("--count", "Count all the records of the answer.")] = False
    match: Annotated[
        Match | None,
        _counting("--match", "Which words a record needs. Default: all with the flags above, else any."),
    ] = None


def find(
    query: Query,
    finding: FindFlags,
    counting: CountFlags,
    scope: ScopeFlags,
    reading: InputFlags,
    where: Where,
    format: AnswerFormat = "text",
    over: Over = None,
) -> int:
    """Show the best records for some words, each with its fields.

    Words are wanted, not required. Required are (red large), "a phrase", author:wang and year:2015..2020.
    You may also write -eggs, and italy OR peru. `explain --find` says why a record scored as it did.

    '*' is every record, and genre:=drama a whole value. With --limit 0, counts come without records.

    Example: cohesive-es find manning dependency parsers 2014
    """

    return run(query, options_of(finding) | vars(counting), scope, reading, where, format, over)


def run(
    query: Query,
    options: dict[str, Any],
    scope: ScopeFlags,
    reading: InputFlags,
    where: Where,
    format: str,
    over: str | None = None,
) -> int:
    if format == "text" and options.get("fields") and options.get("sort"):  # A card shows what placed it.
        choices = Choices.of(options)
        options = options | {"fields": [*(choices.fields or ()), *(each.name for each in choices.sort)]}

    if over is not None:
        with layer_over(over, scope, reading, where) as layer:
            print_records(
                None, layer.find(query_of(query), **options, ids=scope.ids), Choices.of(options), format
            )
        return 0

    def ask(index: Index, within: Within) -> Records:
        return index.find(query_of(query), **options, **within)

    def show(index: Index, records: Records) -> None:
        print_records(index, records, Choices.of(options), format)

    return answer(ask, show, scope, reading, where)
