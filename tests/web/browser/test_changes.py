"""The page says what is true now: after a write, a login or a failure, on each store and behind a proxy."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from starlette.exceptions import HTTPException

from cohesive_es import Index
from cohesive_es.web import create_app
from tests.support.proxy import Proxy, Response
from tests.web.browser.conftest import titles

pytestmark = pytest.mark.slow

PREFIX = "/team/search"
SCOPES = {"north": [f"north-{number:02}" for number in range(23)], "south": ["south"]}


def _fill(index):
    index.add_documents((name, {"name": f"kettle {name}"}) for name in SCOPES["north"])
    index.add_documents([("south", {"name": "kettle south", "codeword": "zanzibar"})])


def from_cookie(request):
    if "tenant" not in request.cookies:
        raise HTTPException(401, "log in first")
    return SCOPES[request.cookies["tenant"]]


def without_prefix(request, forward):
    assert request.path.startswith(f"{PREFIX}/")
    return forward(replace(request, path=request.path.removeprefix(PREFIX)))


def log_in(page, tenant):
    page.context.add_cookies([{"name": "tenant", "value": tenant, "domain": "127.0.0.1", "path": "/"}])


@pytest.fixture(params=["direct", "behind a prefix"])
def scoped_url(request, preloaded, run):
    site = run(create_app(preloaded(_fill), ids=from_cookie))
    if request.param == "direct":
        yield site.url
    else:
        with Proxy(site.url) as proxy:
            proxy.inject(without_prefix, times=None)
            yield f"{proxy.url}{PREFIX}/"


def test_pages_and_the_outline_keep_to_the_scope_of_each_login(page, scoped_url):
    page.goto(f"{scoped_url}?q=kettle")
    expect(page.locator("#notices")).to_contain_text("Log in first.")
    log_in(page, "north")
    page.press("#query", "Enter")
    for mode in ("find", "search"):
        page.click(f"#mode-{mode}")
        seen = []
        for number, size in enumerate((10, 10, 3), 1):
            noun = "record" if mode == "find" else "result"
            expect(page.locator("#summary")).to_have_text(
                re.compile(f"{noun}s" + f" · page {number}" * (number > 1) + "$")
            )
            expect(titles(page)).to_have_count(size)
            seen += titles(page).all_inner_texts()
            if size == 10:
                page.click("[rel=next]")
        expect(page.locator("[rel=next]")).to_have_count(0)
        assert sorted(seen) == [f"kettle {name}" for name in SCOPES["north"]]
    expect(page.locator("#outline .label")).to_have_text(["{ }", "name"])
    page.goto(f"{scoped_url}?q=kettle&page=9&file=south&dewey=1")
    expect(page.locator("#viewer-title")).to_have_text("The file is not in the index")
    page.click("#viewer-close")
    expect(page.locator("#notices")).to_contain_text("There is no page 9")
    page.click("text=Go to page 3")
    expect(titles(page)).to_have_count(3)
    log_in(page, "south")
    page.press("#query", "Enter")
    expect(titles(page)).to_have_text(["kettle south"])
    expect(page.locator("#outline")).to_contain_text("zanzibar")


def write_books(file, *names):
    books = "".join(f"<book><title>{name} atlas</title><year>1999</year></book>" for name in names)
    file.write_text(f"<shelf>{books}</shelf>")
    return file


def test_a_card_or_link_of_a_file_that_has_changed_opens_no_other_record(page, index, run, tmp_path):
    file = tmp_path / "books.xml"
    index.add(write_books(file, "Road", "Star"), record="book")
    page.goto(f"{run(create_app(index)).url}?q=star")
    link = page.locator("a.open").evaluate("(link) => link.href")
    index.add(write_books(file, "Sea", "Road", "Star"), record="book")
    page.click("a.open")
    expect(page.locator("#viewer-title")).to_have_text("The file has changed")
    expect(page.locator("a.open")).to_have_attribute("href", re.compile(r"dewey=1\.3"))
    page.click("#viewer-close")
    page.click("a.open")
    expect(page.locator(".folding")).to_contain_text("Star atlas")
    page.goto(link)
    page.click("text=Show what is there now")
    expect(page.locator(".folding")).to_contain_text("Road atlas")
    expect(page.locator("#viewer-title")).to_have_text("book")
    index.remove(file)
    page.click("text=Copy source")
    expect(page.locator("#viewer-title")).to_have_text("The file is not in the index")


def test_enter_or_coming_back_to_the_window_asks_again(page, run):
    with Index.temporary() as index:
        page.goto(f"{run(create_app(index)).url}?q=kettle")
        expect(page.locator("#summary")).to_have_text("No records")
        expect(page.locator("#outline")).to_have_text("There is nothing to search.")
        _fill(index)
        page.press("#query", "Enter")
        expect(titles(page)).to_have_count(10)
        expect(page.locator("#outline")).to_contain_text("codeword")
        index.remove("south", *SCOPES["north"][1:])
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(titles(page)).to_have_count(1)
        expect(page.locator("#outline")).not_to_contain_text("codeword")


def test_failures_are_said_in_the_pages_words_and_can_be_tried_again(page, url):
    advice = b'{"error": "that is not allowed; raise --timeout"}'
    failures = [
        (None, "The server cannot be reached."),
        (Response({}, b"<h1>Bad gateway</h1>", 502), "The server cannot be reached."),
        (Response({}, b"<h1>Log in</h1>", 200), "You may have to log in again: reload this page."),
        (Response({}, advice, 403), "That is not allowed."),
    ]
    with Proxy(url) as proxy:
        page.goto(f"{proxy.url}/?q=socks")
        for response, said in failures:
            expect(titles(page)).to_have_count(1)
            proxy.inject(lambda *_, response=response: response, path="api/find", times=None)
            page.press("#query", "Enter")
            expect(page.locator("#notices")).to_have_text(f"{said} Try again")
            expect(titles(page)).to_have_count(0)
            proxy.heal()
            page.click("text=Try again")
        page.goto(f"{proxy.url}/?q=lantern&page=99999")
        page.click("text=Go to page 2")
        expect(titles(page)).to_have_count(2)
