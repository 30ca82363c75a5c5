"""The users' page. A part writes between `<!-- part -->` and `<!-- /part -->`, if the page has those."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import ROOT
from benchmarks.plots import Plot
from benchmarks.report import Figure, Grid, page_table

PAGE = ROOT / "docs" / "performance.md"

Result = Figure | Grid | Plot


def has_region(page: Path, region: str) -> bool:
    return f"<!-- {region} -->" in page.read_text("utf-8")


def publish(page: Path, part: str, results: Sequence[Result]) -> None:
    """The tables and plots, marked with the release so that they cannot pass for a later one's."""
    blocks = [each.table() for each in results if isinstance(each, Grid)]
    blocks.append(page_table(each for each in results if isinstance(each, Figure)))
    for plot in (each for each in results if isinstance(each, Plot)):
        plot.save(page.parent / "plots" / f"{plot.name}.png")
        blocks.append(f"![{plot.caption}](plots/{plot.name}.png)")
    release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    blocks.append(f"Measured on release {release} by `python -m benchmarks {part}`.")
    rewrite(page, part, "\n\n".join(filter(None, blocks)))


def rewrite(page: Path, region: str, content: str) -> None:
    start, end = f"<!-- {region} -->", f"<!-- /{region} -->"
    text = page.read_text("utf-8")
    filled = re.sub(f"{start}.*?{end}", lambda _: f"{start}\n\n{content}\n\n{end}", text, flags=re.S)
    page.write_text(filled, "utf-8")
