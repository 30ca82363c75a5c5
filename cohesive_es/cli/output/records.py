"""An answer of `find`, in each format."""

import sys
from contextlib import redirect_stdout
from typing import Any

from cohesive_es.cli.output import cards, facets, json_csv, source
from cohesive_es.cli.output.plain_text import print_count, total_of
from cohesive_es.cli.output.terminal import say
from cohesive_es.find.options import Choices
from cohesive_es.index import Index
from cohesive_es.results.records import Records


def print_records(index: Index | None, records: Records, choices: Choices, format: str) -> None:
    """JSON Lines, CSV and source hold one kind of thing. Counts beside records go to standard error.

    The records of a `Layer` need no index, since each has its source.
    """
    is_counts_alone = choices.is_counted and choices.limit == 0
    if format == "json":
        json_csv.print_answer(records, format)
    elif format == "text":
        cards.print_cards(records, choices.offset)
        _print_counts(records, choices)
    elif is_counts_alone and format != "source":
        _print_counts_as_rows(records, choices, format)
    else:
        if format == "source" and index is None:
            for record in records:
                json_csv.print_json(record.source)
        elif format == "source" and index:
            source.print_sources(index, records)
        else:
            json_csv.print_answer(records, format, choices.fields or (), [by.name for by in choices.sort])
        if choices.count or choices.facets:
            sys.stdout.flush()
            with redirect_stdout(sys.stderr):
                _print_counts(records, choices)
        if choices.facets and format != "source":
            say(f"With --limit 0, the facets come as {format} in place of the records.")
    say(*records.notes)


def _print_counts(records: Records, choices: Choices) -> None:
    facets.print_charts(records.facets if records.total else {})
    if choices.is_counted and (choices.limit == 0 or not records.complete):
        print(total_of(records) + ("" if records.complete else " (incomplete)"))
    else:
        print_count(records, choices.offset)


def _print_counts_as_rows(records: Records, choices: Choices, format: str) -> None:
    total: dict[str, Any] = {
        "total": records.total,
        "total_is_exact": records.total_is_exact,
        "complete": records.complete,
    }
    if format == "jsonl":
        rows = [{"name": name} | facet.to_dict() | total for name, facet in records.facets.items()]
        json_csv.print_rows(rows or [total], format)
    elif choices.facets:
        rows = list(facets.csv_rows(records.facets))
        if choices.count or not records.complete:
            rows.append({"count": records.total, "kind": "total", "exact": records.total_is_exact})
        titled = ["title"] if any(row.get("title") for row in rows) else []
        json_csv.print_csv([*facets.CSV_COLUMNS, *titled], rows)
    else:
        json_csv.print_csv(list(total), [total])
