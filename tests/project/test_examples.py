"""The programs under examples/, and `make demo`, do as they say."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.proxy import Proxy, refuse

ROOT = Path(__file__).parents[2]


def shop(url):
    return subprocess.run([sys.executable, ROOT / "examples/shop.py", url], capture_output=True, text=True)


def indexes(proxy, method):
    return {request.path.partition("?")[0] for request in proxy.seen(r"^/shop-[\w-]+($|\?)", method)}


def test_shop_shows_the_crossed_match_and_cleans_up(server_url):
    with Proxy(server_url) as proxy:
        done = shop(proxy.url)
    assert done.stderr == ""
    assert done.stdout == "Elasticsearch: Flannel shirt, Linen shirt\ncohesive-es:   Linen shirt\n"
    assert len(indexes(proxy, "PUT")) == 2
    assert indexes(proxy, "DELETE") == indexes(proxy, "PUT")


@pytest.mark.parametrize(("refused", "made"), [(r"^/shop-\w+$", 0), (r"^/shop-\w+/_pit", 2)])
def test_shop_deletes_just_what_it_made_when_it_fails(server_url, refused, made):
    with Proxy(server_url) as proxy:
        proxy.inject(refuse(400), path=refused, times=None)
        assert shop(proxy.url).returncode == 1
    assert len(indexes(proxy, "DELETE")) == made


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
