"""The commands that answer a query."""

from typing import Annotated

from cohesive_es.cli.arguments import Query, query_of
from cohesive_es.cli.commands import finding
from cohesive_es.cli.flags import (
    AnswerFormat,
    InputFlags,
    ObjectFormat,
    ScopeFlags,
    SearchFlags,
    Where,
    flag,
    options_of,
)
from cohesive_es.cli.opening import Within, answer
from cohesive_es.cli.output import json_csv, plain_text
from cohesive_es.cli.output.source import print_sources
from cohesive_es.cli.output.terminal import say
from cohesive_es.errors import UsageError
from cohesive_es.index import Index
from cohesive_es.results.hits import Patterns, Results
from cohesive_es.results.reports import Explanation


def search(
    query: Query,
    flags: SearchFlags,
    scope: ScopeFlags,
    reading: InputFlags,
    where: Where,
    patterns: Annotated[bool, flag("--patterns", "Group the results by the shape of their trees.")] = False,
    format: AnswerFormat = "text",
) -> int:
    """List every node that connects all the keywords, tightest first.

    A query may also hold a prefix (retriev*), a phrase ("machine translation") or a label (author:wang).

    Example: cohesive-es search '(vldb journal) (spatial databases)'
    """
    if patterns and format == "source":
        raise UsageError("a pattern has no source; take its id, and give --pattern ID in place of --patterns")

    def ask(index: Index, within: Within) -> Results | Patterns:
        return (index.patterns if patterns else index.search)(query_of(query), **options_of(flags), **within)

    def show(index: Index, found: Results | Patterns) -> None:
        if format == "source" and isinstance(found, Results):
            print_sources(index, found)
        elif format != "text":
            json_csv.print_answer(found, format)
        elif isinstance(found, Patterns):
            plain_text.print_patterns(found)
        else:
            plain_text.print_results(found, flags.offset)
        say(*found.notes)
        if isinstance(found, Results) and found.cut_from_tie:
            say("More results have the same size as the last. `cohesive-es find` ranks records by relevance.")

    return answer(ask, show, scope, reading, where)


def explain(
    query: Query,
    flags: SearchFlags,
    counting: finding.CountFlags,
    scope: ScopeFlags,
    reading: InputFlags,
    where: Where,
    find: Annotated[bool, flag("--find", "Say why each record of `find` scored as it did.")] = False,
    format: ObjectFormat = "text",
) -> int:
    """Show how a query is read, and what answering it takes.

    Example: cohesive-es explain '(wei wang) (yi chen)'
    """
    if find:
        shared = {name: getattr(flags, name) for name in vars(finding.FindFlags()) if name in vars(flags)}
        if flags != SearchFlags(**shared):
            raise UsageError("--find takes only the flags of `find`; see `cohesive-es find --help`")
        options = options_of(finding.FindFlags(**shared)) | vars(counting) | {"explain": True}
        return finding.run(query, options, scope, reading, where, format)
    if counting != finding.CountFlags():
        raise UsageError("--sort, --facet, --count and --match belong to `find`; add --find")

    def ask(index: Index, within: Within) -> Explanation:
        return index.explain(query_of(query), **options_of(flags), **within)

    def show(index: Index, explanation: Explanation) -> None:
        if format == "json":
            json_csv.print_json(explanation.to_dict())
        else:
            plain_text.print_explanation(explanation)
        say(*explanation.results.notes)

    return answer(ask, show, scope, reading, where)
