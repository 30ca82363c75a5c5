"""The programs under examples/, and `make demo`, do as they say."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cohesive_es import Layer
from tests.support.proxy import Proxy, refuse
from tests.web.serving import in_thread

ROOT = Path(__file__).parents[2]


def shop(url):
    command = [sys.executable, ROOT / "examples/shop.py", url, "shirt"]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_shop_gives_a_tenant_the_matching_variants(client):
    example = runpy.run_path(str(ROOT / "examples/shop.py"))
    with (
        example["products_index"](client) as index,
        in_thread(example["application"](Layer(client, index))) as site,
    ):

        def search(**asked):
            return site.get("/search", headers={"Tenant": "north"}, **asked).json

        answer = search(q="shirt variants:{red lar", sort="cheapest")
        found = [
            (each["name"], *(variant["price"] for variant in each["variants"])) for each in answer["products"]
        ]
        assert found == [("Work shirt", 30), ("Linen shirt", 40)]
        assert answer["facets"]["variants.material"] == {"cotton": 1, "linen": 1}
        assert (search(brand="Alder")["total"], site.get("/search").json["total"]) == (1, 0)


@pytest.mark.parametrize(("refused", "made"), [(r"^/shop-\w+$", 0), (r"^/shop-\w+/_msearch", 1)])
def test_shop_deletes_just_what_it_made_when_it_fails(server_url, refused, made):
    with Proxy(server_url) as proxy:
        proxy.inject(refuse(400), path=refused, times=None)
        assert shop(proxy.url).returncode == 1
    assert len(proxy.seen(r"^/shop-\w+$", "DELETE")) == made


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_demo_shows_that_parentheses_matter(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    installed = [f"BIN={Path(sys.executable).parent}", "VENV=.venv", "--old-file=.venv/.installed"]
    shown = subprocess.check_output(["make", "demo", *installed], cwd=tmp_path, text=True)
    _, flat, cohesive = re.split(r"cohesive-es search.*", shown)
    assert "Odd Socks" in flat
    assert "Odd Socks" not in cohesive
    assert "Wandering Islands" in cohesive
