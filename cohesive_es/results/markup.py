"""The pieces of HTML for a notebook, and of a response in Elasticsearch's shape."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from cohesive_es.results.charts import Chart
from cohesive_es.results.frozen import Highlights


def marked(text: str, highlights: Highlights, plain: Callable[[str], str], before: str, after: str) -> str:
    """Return the text made safe by `plain`, with each highlight between two marks."""
    parts: list[str] = []
    done = 0
    for start, end in highlights:
        parts += (plain(text[done:start]), before, plain(text[start:end]), after)
        done = end
    return "".join([*parts, plain(text[done:])])


def response(
    hits: list[dict[str, Any]], *, total: int, total_is_exact: bool, complete: bool, seconds: float
) -> dict[str, Any]:
    """Return what Elasticsearch puts around its hits. Each of them has a `_score`."""
    return {
        "took": round(seconds * 1000),
        "timed_out": not complete,
        "hits": {
            "total": {"value": total, "relation": "eq" if total_is_exact else "gte"},
            "max_score": max((hit["_score"] for hit in hits), default=None),
            "hits": hits,
        },
    }


def html_text(text: str, highlights: Highlights = ()) -> str:
    return marked(text, highlights, _escaped, "<mark>", "</mark>")


def _escaped(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")  # A notebook reads what is between two as TeX.


def html_place(path: str, file: str, line: int | None, dewey: str) -> str:
    place = f"{file}:{line} {dewey}" if line else f"{file} {dewey}"
    return f"<code>{html_text(path)}</code><br><small>{html_text(place)}</small>"


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """Make a table of cells that are HTML already, followed by notes that are plain text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    table = f"<table>{line('th', header)}{body}</table>" if rows else "<p>No results.</p>"
    return table + html_notes(notes)


def html_notes(notes: Sequence[str]) -> str:
    return "".join(f"<p>{html_text(note)}</p>" for note in notes)


def html_chart(chart: Chart) -> str:
    """Make a small table with a bar in each row. Several stand side by side."""
    bars = "".join(
        f'<tr><td style="text-align:left">{html_text(bar.label)}</td><td>{bar.number:,}</td><td>'
        f'<div style="background:#4c8bd0;height:0.8em;width:{chart.share(bar) * 8:.2f}em"></div></td></tr>'
        for bar in chart.bars
    )
    remarks = "<br>".join(map(html_text, filter(None, [" · ".join(chart.figures), *chart.remarks])))
    return (
        '<div style="display:inline-block;vertical-align:top;max-width:28em;margin:0 2em 1em 0">'
        f"<b>{html_text(chart.title)}</b><table>{bars}</table><small>{remarks}</small></div>"
    )
