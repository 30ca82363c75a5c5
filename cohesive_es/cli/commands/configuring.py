"""The command that corrects an index's guesses."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from cohesive_es.cli.cluster import opened
from cohesive_es.cli.flags import Language, ObjectFormat, RecordLabels, TitleFields, Where, flag
from cohesive_es.cli.output import json_csv, plain_text
from cohesive_es.cli.output.progress import progress_bar
from cohesive_es.cli.output.terminal import counted, say
from cohesive_es.errors import OptionError
from cohesive_es.results.configuration import UNSURE, Configuration

_MOST_PATHS = 10


def configure(
    where: Where,
    record: RecordLabels = None,
    title: TitleFields = None,
    language: Language = None,
    dates: Annotated[
        list[str] | None, flag("--dates FIELD=ORDER", "Its dates are dmy, mdy, ymd or auto. Repeatable.")
    ] = None,
    decimal: Annotated[
        list[str] | None,
        flag("--decimal FIELD=MARK", "Its decimal mark is comma, point or auto. Repeatable."),
    ] = None,
    reset: Annotated[
        list[str] | None, flag("--reset NAME", "Take back record, title, language, dates or decimal.")
    ] = None,
    format: ObjectFormat = "text",
) -> int:
    """Keep choices with the index, and apply them without the source files.

    With no flag, it prints the choices and the guesses.

    Example: cohesive-es configure --record city --title name --dates founded=dmy
    """
    styles = _styles("dates", dates, "dmy"), _styles("decimal", decimal, "comma")
    with opened(where) as index, progress_bar() as progress:
        found = index.configure(
            record=record or None,
            title=title or None,
            language=language,
            dates=styles[0],
            decimal=styles[1],
            reset=reset,
            progress=progress,
        )
    if format == "json":
        json_csv.print_json(found.to_dict())
    else:
        plain_text.print_table(dict(_choices(found)))
        if found.records:
            print("\nRecords for find:")
            plain_text.print_table(dict(_records(found)))
    if found.rebuilt:
        say(f"Indexed {counted(found.rebuilt, 'file')} of '{where.index}' again.")
    say(*found.notes)
    return 0


def _styles(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    if wrong := [each for each in given or () if "=" not in each]:
        raise OptionError(option, f"takes a field and its style, such as {wrong[0]}={example}")
    return {field: style for field, _, style in (each.rpartition("=") for each in given or ())}


def _choices(found: Configuration) -> Iterator[tuple[str, str]]:
    chosen = {
        "record": ", ".join(found.record) or "guessed",
        "title": ", ".join(found.title) or "guessed",
        "language": found.language or "english, by default",
        "dates": _listed(found.dates, found.guesses.get("dates", {})),
        "decimal": _listed(found.decimal, found.guesses.get("decimal", {})),
        **({"exclude": ""} if "exclude" in found.files else {}),
    }
    for option, value in chosen.items():
        own = (f"{own} in {counted(files, 'file')}" for own, files in found.files.get(option, {}).items())
        yield option, "; ".join(filter(None, [value, *own]))


def _listed(chosen: Mapping[str, str], guessed: Mapping[str, str]) -> str:
    """The styles of dates or numbers, spelt as their flag takes them."""
    sure = ", ".join(f"{field}={style}" for field, style in guessed.items() if style != UNSURE)
    unsure = ", ".join(field for field, style in guessed.items() if style == UNSURE)
    parts = [
        ", ".join(map("=".join, chosen.items())),
        sure and f"guessed {sure}",
        unsure and f"unsure of {unsure}",
    ]
    return "; ".join(filter(None, parts)) or "guessed"


def _records(found: Configuration) -> Iterator[tuple[str, str]]:
    for path, records in list(found.records.items())[:_MOST_PATHS]:
        field = found.titles.get(path)
        title = f"titled by {'their keys' if field == '*' else field}" if field else "no title"
        yield "JSON documents" if path == "/" else path, f"{counted(records, 'record')}, {title}"
    if (more := len(found.records) - _MOST_PATHS) > 0:
        yield "...", f"records on {counted(more, 'more path')}, which `outline` shows"
