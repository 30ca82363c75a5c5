"""Output for programs: JSON, JSON Lines and CSV."""

import csv
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from cohesive_es.cli.output.terminal import UNSAFE, safe
from cohesive_es.results.hits import Hit, Patterns, Results
from cohesive_es.results.records import Record, Records

_HIT_COLUMNS = (
    "file",
    "dewey",
    "path",
    "label",
    "pointer",
    "size",
    "term_sizes",
    "layer",
    "title",
    "snippet",
    "matches",
    "complete",
    "line",
    "xpath",
)
_PATTERN_COLUMNS = ("id", "size", "count", "shape", "file", "dewey", "snippet", "complete")
_RECORD_COLUMNS = (
    "title",
    "fields",
    "within",
    "score",
    "missing",
    "file",
    "line",
    "dewey",
    "path",
    "complete",
)
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=;))(?=[\s"]*+[=+\-@＝＋－＠])')
"""A spreadsheet may split a line at semicolons. It finds no tab to split at, since `safe` spells them out."""
_NEGATIVE_NUMBER = re.compile(r"-(?:[0-9]+(?:[.,][0-9]+)*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?%?")


def print_rows(rows: list[dict[str, Any]], format: str) -> None:
    for value in [rows] if format == "json" else rows:
        print_json(value)


def print_json(value: object) -> None:
    print_json_text(json.dumps(value, ensure_ascii=False))


def print_json_text(text: str) -> None:
    """Print JSON, and escape what a terminal would obey.

    Line breaks stay, since in JSON they are always layout.
    """
    use_utf8()
    print(UNSAFE.sub(lambda match: "\n" if match[0] == "\n" else f"\\u{ord(match[0]):04x}", text))


def print_answer(
    answer: Results | Patterns | Records, format: str, fields: Sequence[str] = (), sort: Sequence[str] = ()
) -> None:
    """Print an answer. Each line or row says whether it is `complete`, so an incomplete one has at least one.

    In CSV, each of the `fields` of records has a column, and so has each field of `sort`.
    """
    if format == "json":
        print_json(answer.to_dict())
        return
    placeholder: list[dict[str, Any]] = [] if answer.complete or len(answer) else [{}]
    if format == "jsonl":
        for row in chain((each.to_dict() for each in answer), placeholder):
            print_json(row | {"complete": answer.complete})
        return
    columns: Sequence[str]
    rows: Iterable[dict[str, Any]]
    if isinstance(answer, Results):
        columns, rows = _HIT_COLUMNS, map(_flat, answer)
    elif isinstance(answer, Records):
        columns, flat = record_columns(fields, sort, with_references=any(each.references for each in answer))
        rows = map(flat, answer)
    else:
        columns, rows = _PATTERN_COLUMNS, (_flat(each.example) | vars(each) for each in answer)
    print_csv(
        columns,
        (row | {"complete": answer.complete} for row in chain(rows, placeholder)),
    )


def record_columns(
    fields: Sequence[str], sort: Sequence[str], *, with_references: bool = True
) -> tuple[list[str], Callable[[Record], dict[str, Any]]]:
    """Return the columns of records in CSV, and the function that gives a record's cells by column."""
    named = {
        f"fields.{name}" if name in _RECORD_COLUMNS and name != "title" else name: name
        for name in (*fields, *sort)
        if name in fields or name != "title"
    }
    own = [name for name in _RECORD_COLUMNS if name not in named and (name != "fields" or not fields)]
    own += ["references"] if with_references and "references" not in named else []
    return [*named, *own], lambda record: _flat_record(record, named, fields)


def csv_line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, values))
    return line.getvalue()


def print_csv(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> None:
    use_utf8()
    sys.stdout.write(csv_line(columns))
    sys.stdout.writelines(csv_line(map(row.get, columns)) for row in rows)


def use_utf8() -> None:
    """Write UTF-8 whatever the locale, since a program must get every character."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(encoding="utf-8")


def _flat(hit: Hit) -> dict[str, Any]:
    matches = " ".join(f"{match.keyword}={match.dewey}" for match in hit.matches)
    return vars(hit) | {"matches": matches, "term_sizes": " ".join(map(str, hit.term_sizes))}


def _flat_record(record: Record, columns: Mapping[str, str], chosen: Sequence[str]) -> dict[str, Any]:
    fields = {name: "; ".join(texts) for name, texts in record.fields.items()}
    asked = {**record.sorted_by, **{name: fields[name] for name in chosen}}
    return vars(record) | {
        "fields": " | ".join(f"{name}: {text}" for name, text in fields.items()),
        "within": " > ".join(record.within),
        "missing": " ".join(record.missing),
        "references": json.dumps(record.to_dict()["references"], ensure_ascii=False)
        if record.references
        else "",
        **{column: asked[name] for column, name in columns.items()},
    }


def _cell(value: object) -> object:
    """Put an apostrophe before whatever a spreadsheet would run as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str) or _NEGATIVE_NUMBER.fullmatch(value):
        return value
    return _BEFORE_FORMULA.sub("'", safe(value))
