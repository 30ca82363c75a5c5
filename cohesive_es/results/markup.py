"""Hits as HTML, for a notebook or in the shape of an Elasticsearch response."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

from cohesive_es.results.hits import Highlights, Hit, Patterns, Results


def marked(text: str, highlights: Highlights, plain: Callable[[str], str], before: str, after: str) -> str:
    """The text made safe by `plain`, with each highlight between two marks."""
    parts: list[str] = []
    done = 0
    for start, end in highlights:
        parts += (plain(text[done:start]), before, plain(text[start:end]), after)
        done = end
    return "".join([*parts, plain(text[done:])])


def as_response(results: Results, pre_tag: str, post_tag: str) -> dict[str, Any]:
    hits = [_as_hit(hit, pre_tag, post_tag) for hit in results]
    return {
        "took": round(results.seconds * 1000),
        "timed_out": not results.complete,
        "hits": {
            "total": {"value": results.total, "relation": "eq" if results.total_is_exact else "gte"},
            "max_score": max((hit["_score"] for hit in hits), default=None),
            "hits": hits,
        },
    }


def _as_hit(hit: Hit, pre_tag: str, post_tag: str) -> dict[str, Any]:
    highlight: dict[str, list[str]] = {}
    for node in hit.tree:
        if node.highlights:
            field = node.path[1:].replace("/", ".").replace("~1", "/").replace("~0", "~")
            highlight.setdefault(field, []).append(
                marked(node.text, node.highlights, escape, pre_tag, post_tag)
            )
    return {"_id": hit.file, "_score": 1 / (1 + hit.size), "_source": hit.to_dict(), "highlight": highlight}


def hits_table(hits: Iterable[Hit], notes: Sequence[str]) -> str:
    rows = [(str(hit.size), _place(hit), _snippet(hit)) for hit in hits]
    return _table(("size", "where", "snippet"), rows, notes)


def patterns_table(patterns: Patterns) -> str:
    rows = [
        (pattern.id, str(pattern.size), str(pattern.count), _text(pattern.shape), _snippet(pattern.example))
        for pattern in patterns
    ]
    return _table(("id", "size", "count", "shape", "example"), rows, patterns.notes)


def _place(hit: Hit) -> str:
    return f"<code>{_text(hit.path)}</code><br><small>{_text(hit.file)} {hit.dewey}</small>"


def _snippet(hit: Hit) -> str:
    return marked(hit.snippet, hit.highlights, _text, "<mark>", "</mark>")


def _text(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")  # A notebook reads what is between two as TeX.


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    table = f"<table>{line('th', header)}{body}</table>" if rows else "<p>No results.</p>"
    return table + "".join(f"<p>{_text(note)}</p>" for note in notes)
