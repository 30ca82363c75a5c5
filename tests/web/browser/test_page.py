"""The page in a real Chromium, served by the command of an installed wheel."""

import json
import re

import pytest
from lxml import etree
from playwright.sync_api import expect
from starlette.applications import Starlette
from starlette.routing import Mount

from cohesive_es.web import create_app
from tests.web.browser.conftest import DOCUMENTS, MARKUP, titles

pytestmark = pytest.mark.slow


def test_it_answers_as_you_type(page):
    page.goto("")
    expect(titles(page)).to_have_count(10)
    page.keyboard.type("peng")
    expect(titles(page)).to_contain_text(["Lost Penguins"])
    expect(page.locator("#query-error")).to_contain_text("words that begin with peng.")
    page.keyboard.type("uins fernwhistle")
    best = page.locator(".card").first
    expect(best.locator("mark")).to_contain_text(["Penguins", "Fernwhistle"])
    expect(best.locator(".place")).to_have_text(re.compile(r"^bibliography.xml:\d+ · /dblp/article$"))
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"\?q=penguins\+fernwhistle$"))
    page.goto("?q=peng")
    expect(page.locator("#notices")).to_have_text("Showing words that begin with peng.")


def test_a_half_typed_query_answers_and_an_open_quote_is_pointed_out(page):
    page.goto("?q=(odd+soc")
    expect(titles(page)).to_have_text(["Parallel Sorting of Odd Socks"])
    expect(page.locator("#query-error")).to_contain_text("Expected ')'")
    page.fill("#query", '"lost peng')
    expect(titles(page)).to_contain_text(["Lost Penguins"])
    expect(page.locator("#query-error")).to_have_text('"lost peng This quote is still open.')
    expect(page.locator("#query-error mark")).to_have_text('"')


def test_a_half_written_search_keeps_the_results_and_points_at_the_character(page):
    page.goto("?q=socks&mode=search")
    expect(titles(page)).to_have_count(1)
    page.fill("#query", "😀 socks) odd")
    expect(page.locator("#query-error mark")).to_have_text(")")
    expect(page.locator("#query-error")).to_contain_text("closes nothing")
    expect(titles(page)).to_have_text(["Parallel Sorting of Odd Socks"])
    expect(page.locator("#summary")).to_have_text("These are the earlier results, for socks")
    expect(page.locator("#results")).to_have_css("filter", "grayscale(1)")
    page.fill("#query", "socks")
    expect(page.locator("#summary")).to_have_text("1 result")
    expect(page.locator("#results")).to_have_css("filter", "none")
    expect(page.locator("#query-error")).to_be_empty()


def test_a_late_answer_does_not_replace_a_newer_one(page):
    held = []
    page.route(re.compile(r"api/find\?q=socks"), lambda route: held.append(route))
    with page.expect_request(re.compile("api/find")):
        page.goto("?q=socks")
    page.fill("#query", "turtle")
    expect(titles(page)).to_contain_text(["Turtle"])
    held[0].fulfill(response=held[0].fetch())
    page.evaluate("fetch('api/outline').then((response) => response.text())")  # Time for it to be drawn.
    expect(titles(page)).to_contain_text(["Turtle"])


def test_corrections_and_missing_words_are_said(page):
    page.goto("?q=pengiuns+qqqqq+turtle")
    expect(page.locator(".notice")).to_contain_text(["penguins for pengiuns", "qqqqq occurs nowhere"])
    expect(page.locator(".card", has_text="Lost Penguins").locator(".lacks")).to_contain_text("turtle")
    page.goto("?q=pengiuns&mode=search")
    page.get_by_role("link", name="penguins", exact=True).click()
    expect(titles(page)).to_contain_text(["Lost Penguins"])


def test_an_incomplete_answer_is_said(page):
    def cut_short(route):
        route.fulfill(json=route.fetch().json() | {"complete": False, "total_is_exact": False})

    page.route(re.compile("api/find.*limit=10"), cut_short)
    page.route(re.compile("api/find.*limit=0"), lambda route: route.abort())
    page.goto("?q=socks")
    expect(page.locator("#facets .notice")).to_contain_text("cannot be reached")
    expect(page.locator("#notices .notice")).to_contain_text("incomplete")
    expect(page.locator("#summary")).to_contain_text("At least 1 record")


def test_the_connecting_tree_has_as_many_edges_as_the_size(page):
    page.goto("?q=(ada+author:stone)+(ben+rivers)")
    page.click("#mode-search")
    expect(page.locator(".size")).to_have_text(["size 2", "size 2", "size 4"])
    assert [card.locator(".connecting ul li").count() for card in page.locator(".card").all()] == [2, 2, 4]
    rows = page.locator(".card").first.locator(".row")
    expect(rows).to_have_text(
        ["article", "authorAda Stone(ada author:stone)", "authorBen Rivers(ben rivers)"]
    )
    page.fill("#query", "(socks 2019) turtle")
    expect(page.locator(".row:has(.term)")).to_have_text(["article(socks 2019) 2 edges"])
    expect(page.locator("li.colour-0")).to_have_text([re.compile("Socks"), re.compile("2019")])


def test_it_works_by_keyboard(page):
    page.goto("?q=lantern")
    expect(titles(page)).to_have_count(10)
    second = page.locator("a.open").nth(1)
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
    expect(second).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#viewer-title")).to_have_text(second.inner_text())
    expect(page.locator(".folding .text")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".folding .text")).to_be_hidden()
    page.keyboard.press("Escape")
    expect(page.locator("#viewer")).to_be_hidden()
    expect(second).to_be_focused()
    page.keyboard.type("/socks\n")
    expect(titles(page)).to_have_text(["Parallel Sorting of Odd Socks"])


def test_the_url_holds_the_state_and_back_works(page):
    page.goto("?q=socks")
    page.fill("#query", "lantern")
    expect(titles(page)).to_have_count(10)
    page.click("text=Next")
    expect(titles(page)).to_have_count(2)
    page.locator(".card footer").first.click()
    page.reload()
    expect(page.locator(".folding")).to_contain_text("lantern")
    page.go_back()
    expect(page.locator("#viewer")).to_be_hidden()
    expect(titles(page)).to_have_count(2)
    page.go_back()
    expect(titles(page)).to_have_count(10)
    page.go_back()
    expect(page.locator("#query")).to_have_value("socks")
    expect(titles(page)).to_contain_text(["Odd Socks"])


@pytest.mark.parametrize("mode", ["find", "search"])
def test_the_whole_record_opens_as_a_tree_with_its_source_to_copy(page, mode):
    page.goto(f"?q=socks&mode={mode}")
    page.click("a.open")
    labels = ["article", "@key", "author", "author", "title", "journal", "year"]
    expect(page.locator(".folding .label")).to_have_text(labels)
    expect(page.locator(".folding mark")).to_have_text(["Socks"])
    page.click("text=Copy source")
    expect(page.locator("#viewer-copy")).to_have_text("Copied")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert etree.fromstring(copied.encode()).findtext("year") == "2019"
    page.click("#view-source")
    expect(page.locator("#viewer pre")).to_have_text(copied)
    page.click("#viewer-up")
    expect(page.locator("#viewer-title")).to_have_text("dblp")


def test_a_wide_tree_is_drawn_in_portions(page):
    page.goto("?file=long&dewey=1")
    expect(page.locator(".folding ul .row")).to_have_count(200)
    page.click(".folding .more")
    expect(page.locator(".folding ul .row")).to_have_count(451)


def test_a_large_record_opens_at_the_hit(page):
    page.goto("?mode=search&q=needle")
    page.click("a.open")
    expect(page.locator(".folding .matched")).to_have_text("itemneedle")
    expect(page.locator(".folding .matched")).to_be_in_viewport()


def test_without_a_clipboard_the_source_is_selected(page):
    page.add_init_script("delete Navigator.prototype.clipboard")
    page.goto("?file=astral&dewey=1")
    expect(page.locator(".folding")).to_be_visible()
    page.click("text=Copy source")
    expect(page.locator("#viewer-copy")).to_contain_text("Selected")
    assert json.loads(page.evaluate("getSelection().toString()")) == DOCUMENTS["astral"]


def test_a_click_on_a_label_narrows_the_query(page):
    page.goto("?q=vldb")
    expect(page.locator(".card", has_text="Penguins")).to_be_visible()
    page.get_by_role("button", name="journal", exact=True).click()
    expect(page.locator("#query")).to_have_value("journal:vldb")
    expect(page.locator(".card", has_text="Penguins")).to_be_hidden()
    page.fill("#query", "spatial")
    page.get_by_role("button", name="inproceedings", exact=True).click()
    expect(titles(page)).to_have_text(["Spatial Databases on the Back of a Turtle"])
    page.click(".chip")
    expect(page.locator(".card", has_text="Penguins")).to_be_visible()


@pytest.mark.parametrize("mode", ["find", "search"])
def test_markup_stays_text(page, mode):
    page.goto(f"?mode={mode}&q=hostile")
    expect(page.locator(".card .place")).to_contain_text(MARKUP)
    page.click("a.open")
    expect(page.locator(".folding")).to_contain_text("javascript:1")
    page.keyboard.press("Escape")
    page.fill("#query", "awkward own")
    page.locator(".card", has_text="awkward").locator("a.open").click()
    expect(page.locator(".folding")).to_contain_text(MARKUP)
    page.click("#view-source")
    assert json.loads(page.locator("#viewer pre").inner_text()) == DOCUMENTS["keys"]
    page.keyboard.press("Escape")
    page.fill("#query", ") <img src=x>")
    page.keyboard.press("Enter")
    expect(page.locator("#query-error")).to_contain_text("<img src=x>")
    expect(page.locator("#outline")).to_contain_text(MARKUP)
    expect(page.locator(":is(main, aside, form, dialog) :is(img, script, [href^=javascript])")).to_have_count(
        0
    )


def test_highlights_count_code_points(page):
    page.goto("?q=walrus")
    expect(page.locator(".card mark")).to_have_text(["walrus", "walrus"])
    page.click("a.open")
    expect(page.locator(".folding mark")).to_have_text(["walrus", "walrus"])


def test_it_fits_a_phone_in_the_dark_with_text_from_right_to_left(page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.emulate_media(color_scheme="dark")
    page.goto("?q=שלום עצים")
    expect(titles(page)).to_have_css("direction", "rtl")
    expect(page.locator("#query")).to_have_css("direction", "rtl")
    expect(page.locator("html")).to_have_css("background-color", "rgb(21, 24, 27)")
    page.click("#outline-panel summary")
    expect(page.locator("#outline .row").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_mounted_on_an_index_of_format_1_it_names_upgrade_and_offers_search(page, format_1, run):
    site = run(Starlette(routes=[Mount("/shop/search", create_app(format_1))]))
    page.goto(f"{site.url}shop/search?q=undecidable")
    expect(page.locator("#notices")).to_contain_text("needs an upgrade of the index")
    page.click("text=Use Search")
    page.click("a.open")
    expect(page.locator(".folding")).to_contain_text("ndecidable")
    page.click("#view-source")
    expect(page.locator("#viewer-body")).to_contain_text("needs an upgrade of the index")
