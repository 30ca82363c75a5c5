"""Writes a whole answer as CSV or JSON Lines, a page at a time, and says at its end if it is not whole."""

import json
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from typing import Literal

from starlette.responses import StreamingResponse

from cohesive_es.cli.output.json_csv import csv_line, record_columns
from cohesive_es.find.options import Choices
from cohesive_es.results.records import Record, Records
from cohesive_es.web.failures import as_response
from cohesive_es.web.workers import Workers

Format = Literal["csv", "jsonl"]

MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}
MAX_DOWNLOADED = 20_000

_FIRST_PAGE = 100
_LARGEST_PAGE = 2_000
"""Pages double up to this size, since a ranked page costs more the later it comes."""
_MOST_FILES_WATCHED = 100
_BYTE_ORDER_MARK = "\ufeff"
"""Without it, a spreadsheet may not read the file as UTF-8."""

_CHANGED = (
    "The index changed during this download, so records may be missing or out of date. Download it again."
)
_FAILED = "This download is cut short, because the server failed or was too busy. Download it again."
_TOO_SLOW = "This download is cut short, because the query took too long. Narrow it, and download it again."


class Download:
    """No snapshot is held between pages, so that a slow reader holds up no writer.

    A change shows in the total, in the record that two pages share, or in the version of a file.
    """

    def __init__(
        self,
        page: Callable[[int, int], Records],
        versions: Callable[[Collection[str]], Mapping[str, str]],
        format: Format,
        limit: int,
        choices: Choices,
    ) -> None:
        """`page` takes an offset and a limit. The `fields` and `sort` of `choices` give the columns."""
        self._page, self._versions_of, self._limit = page, versions, limit
        self.format = format
        columns, self._flat = record_columns(choices.fields or (), [by.name for by in choices.sort])
        self._columns = [name for name in columns if name != "complete"]
        self._written: set[tuple[str | None, str, str]] = set()
        self._versions: dict[str, str] = {}
        self._last: Record | None = None
        self._total: int | None = None
        self._offset = 0
        self._remarks: dict[str, None] = {}
        self.is_finished = False
        head = _BYTE_ORDER_MARK + csv_line(self._columns) if format == "csv" else ""
        self.beginning = head + self.next_lines()

    def next_lines(self) -> str:
        size = min(max(self._offset, _FIRST_PAGE), _LARGEST_PAGE, self._limit - self._offset)
        shared = int(self._last is not None)
        answer = self._page(self._offset - shared, shared + size + 1)  # One more shows whether any are left.
        records = answer.records[shared : shared + size]
        if answer.complete:
            self._compare(answer)
        self._watch(records)
        lines = [self._line(each) for each in records if self._is_new(each)]
        self._offset += len(records)
        self._last = records[-1] if records else None
        has_more = len(answer) > shared + size
        if not answer.complete:
            self._remarks[_TOO_SLOW] = None
        elif has_more and self._offset >= self._limit:
            self._remarks[f"This download is cut at {self._limit:,} records. The answer has more."] = None
        elif has_more:
            return "".join(lines)
        if self._versions and self._versions_of(self._versions) != self._versions:
            self._remarks[_CHANGED] = None
        return "".join(lines) + self.ending()

    def ending(self, *remarks: str) -> str:
        """Return a last line that says what is amiss, or nothing if all is well."""
        self.is_finished = True
        if not (note := " ".join([*self._remarks, *remarks])):
            return ""
        if self.format == "csv":
            return csv_line([f"INCOMPLETE: {note}", *[""] * (len(self._columns) - 1)])
        return json.dumps({"complete": False, "note": note}) + "\n"

    def _compare(self, answer: Records) -> None:
        total = answer.total if answer.total_is_exact else None
        is_shifted = self._last and [_content(self._last)] != list(map(_content, answer.records[:1]))
        if is_shifted or len({total, self._total} - {None}) > 1:
            self._remarks[_CHANGED] = None
        self._total = total

    def _watch(self, records: Sequence[Record]) -> None:
        new = [*dict.fromkeys(each.file for each in records if each.file not in self._versions)]
        if new := new[: _MOST_FILES_WATCHED - len(self._versions)]:
            self._versions |= self._versions_of(new)

    def _is_new(self, record: Record) -> bool:
        if (place := (record.index, record.file, record.dewey)) in self._written:
            self._remarks[_CHANGED] = None
            return False
        self._written.add(place)
        return True

    def _line(self, record: Record) -> str:
        if self.format == "jsonl":
            return json.dumps(record.to_dict()) + "\n"
        row = self._flat(record)
        return csv_line(map(row.get, self._columns))


def _content(record: Record) -> object:
    return record.file, record.dewey, record.title, record.fields


def streamed(download: Download, workers: Workers) -> StreamingResponse:
    """Each page takes its turn among the other requests."""

    async def pieces() -> AsyncIterator[str]:
        yield download.beginning
        while not download.is_finished:
            try:
                yield await workers.run(download.next_lines)
            except Exception as error:
                as_response(error)  # This logs it. The status has gone out already.
                yield download.ending(_FAILED)

    headers = {"Content-Disposition": f'attachment; filename="records.{download.format}"'}
    return StreamingResponse(pieces(), headers=headers, media_type=MEDIA_TYPES[download.format])
