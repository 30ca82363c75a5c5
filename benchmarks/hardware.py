"""The machine and the software that the figures come from."""

import platform
import re
import shutil
import sqlite3
import subprocess
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

from benchmarks.bench import SERVER_HEAP
from tests.support.downloads import ELASTICSEARCH


def describe(meilisearch: str, *, own_server: bool) -> str:
    server = f"Elasticsearch {ELASTICSEARCH.version} on the same machine, with `-Xmx{SERVER_HEAP}`"
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "lxml", "elasticsearch"))
    return "\n".join(
        [
            f"- {_processor()}, {psutil.cpu_count()} logical cores, "
            f"{psutil.virtual_memory().total / 2**30:.0f} GiB of memory, {platform.system()}",
            f"- Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}, {packages}",
            f"- {_basex()}, {_meilisearch(meilisearch)}, {_tantivy()}",
            f"- {server if own_server else 'The Elasticsearch server that `--url` named'}",
        ]
    )


def is_busy() -> bool:
    """Whether other work takes a fifth of the processors, which would spoil every time."""
    return bool(psutil.cpu_percent(interval=2) > 20)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()


def _tantivy() -> str:
    try:
        return f"tantivy {version('tantivy')}"
    except PackageNotFoundError:
        return "no tantivy"


def _meilisearch(program: str) -> str:
    if not shutil.which(program):
        return "no Meilisearch"
    return subprocess.run([program, "--version"], capture_output=True, text=True).stdout.strip().capitalize()


def _basex() -> str:
    if not shutil.which("basex"):
        return "No BaseX"
    said = subprocess.run(["basex", "-h"], capture_output=True, text=True)
    found = re.search(r"BaseX [\d.]+", said.stdout + said.stderr)
    return found[0] if found else "BaseX"
