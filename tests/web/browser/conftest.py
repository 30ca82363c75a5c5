"""One Chromium for all these tests, and one server: the command of an installed wheel."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from cohesive_es import Index
from tests.web.serving import as_command

ROOT = Path(__file__).parents[3]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

MARKUP = '<img src=x onerror="document.title=1"><script>document.title=1</script>'
DOCUMENTS = {
    MARKUP: f'<note><title><![CDATA[hostile {MARKUP}]]></title><a href="javascript:1">x</a></note>'.encode(),
    "keys": {"name": "awkward", MARKUP: "odd key", "__proto__": "own", "constructor": "awkward too"},
    "astral": {"name": "😀𝒳😀 walrus", "text": "😀😀 the walrus sings"},
    "hebrew": {"name": "שלום עולם", "text": "ספר על עצים " + "x" * 300},
    "long": {"name": "inventory", "counts": list(range(1000, 1450))},
    "haystack": {"hay": [0] * 160, "bottom": {"item": "needle"}},
    "blanks": {"name": "voids", "n": None, "l": [], "s": "", "o": {}, "w": "null", "t": "one\ntwo", "z": []},
    "ledger": {"name": "ledger", "rows": [*range(300), "quokka", *range(300)]},
    "well": b"<a>" + b"<level>" * 24 + b"<end>abyss</end>" + b"</level>" * 24 + b"<top>summit</top></a>",
    "spelling": {"a": "parallelism", "b": "café crema"},
    **{f"lantern-{number:02}": {"name": f"lantern {number}"} for number in range(12)},
}
_ABOUT = {"summary": "feeds a ferret", "description": "It is described at some length. " * 3}
API = {
    "paths": {f"/pen/{number}": {"post": _ABOUT} for number in range(60)},
    "schemas": {f"Kind{number}": {**_ABOUT, "type": "object"} for number in range(55)},
}


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        required = os.environ.get("CI") or os.environ.get("COHESIVE_ES_REQUIRE_SERVER")
        (pytest.fail if required else pytest.skip)("Chromium is not installed")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", *OFFLINE])


@pytest.fixture(scope="package")
def url(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", ROOT], cwd=folder, check=True)
    [wheel] = folder.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", folder / "installed", wheel], check=True)
    with Index.open(home=folder) as index:
        (folder / "api.json").write_text(json.dumps(API))
        index.add(ROOT / "examples/bibliography.xml", folder / "api.json")
        index.add_documents(DOCUMENTS.items())
    env = os.environ | {"PYTHONPATH": str(folder / "installed"), "COHESIVE_ES_HOME": str(folder)}
    where = [sys.executable, "-c", "import cohesive_es; print(cohesive_es.__file__)"]
    assert subprocess.check_output(where, cwd=folder, env=env, text=True).startswith(str(folder))
    with as_command(cwd=folder, env=env) as (site, *_):
        yield site.url


@pytest.fixture
def page(browser, url):
    """It fails the test if a script throws, breaks the security policy, or asks another host."""
    faults = []
    with browser.new_context(base_url=url, permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.text.startswith("Failed to load") or faults.append(line.text))
        page.on(
            "request", lambda asked: asked.url.startswith("http://127.0.0.1:") or faults.append(asked.url)
        )
        yield page
    assert not faults


def titles(page):
    return page.locator(".card h2")
