"""Opening a record, reading it, and coming back."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.browser.conftest import titles

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("width", [390, 1600])
def test_a_double_click_opens_a_record_and_no_more(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto("?q=socks")
    page.locator("a.open").dblclick(position={"x": 5, "y": 5}, delay=50)
    expect(page.locator(".folding .text").first).to_be_visible()
    assert page.evaluate("getSelection().toString()") == ""


def test_back_does_not_open_a_closed_record_again(page):
    page.goto("?q=turtle")
    page.fill("#query", "socks")
    page.click("a.open:has-text('Socks')")
    page.click("#viewer-up")
    expect(page.locator("#viewer-title")).to_have_text("dblp")
    page.click("#viewer-close")
    expect(page).to_have_url(re.compile(r"\?q=socks&typing=true$"))
    page.go_back()
    expect(page.locator("#query")).to_have_value("turtle")
    expect(page.locator("#viewer")).to_be_hidden()


def test_closing_a_linked_record_stays_on_the_page(page):
    page.goto("?q=walrus&file=astral&dewey=1")
    page.click("#viewer-close")
    expect(page).to_have_url(re.compile(r"\?q=walrus$"))


def test_back_returns_to_where_the_page_was_scrolled(page):
    page.set_viewport_size({"width": 390, "height": 400})
    page.goto("?q=lantern")
    page.locator("[rel=next]").scroll_into_view_if_needed()
    scrolled = page.evaluate("scrollY")
    page.click("[rel=next]")
    expect(titles(page)).to_have_count(2)
    assert page.evaluate("scrollY") == 0 < scrolled
    page.go_back()
    expect(titles(page)).to_have_count(10)
    assert page.evaluate("scrollY") == scrolled


@pytest.mark.parametrize("mode", ["find", "search"])
def test_a_record_opens_at_a_match_far_down(page, mode):
    page.goto(f"?mode={mode}&q=quokka")
    page.click("a.open")
    expect(page.locator(".folding mark")).to_be_in_viewport()


def test_all_can_be_expanded(page):
    page.goto("?file=haystack&dewey=1")
    expect(page.locator(".folding .row")).to_have_count(162)
    page.click("text=Expand all")
    expect(page.locator(".folding .text").last).to_have_text("needle")
    page.click("text=Fold again")
    expect(page.locator(".folding .row")).to_have_count(162)


def test_blank_values_and_line_breaks_are_shown(page):
    page.goto("?file=blanks&dewey=1")
    rows = ["namevoids", "nnull", "l[]", 's""', "o{}", "wnull", "tone two", "z[]"]
    expect(page.locator(".folding ul .row")).to_have_text(rows)
    expect(page.locator(".folding .blank")).to_have_text(["null", "[]", '""', "{}", "[]"])
    assert page.locator(".folding .text").last.inner_text() == "one\ntwo"


def test_deep_trees_fit_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("?mode=search&q=abyss+summit")
    overflow = "(tree) => tree.scrollWidth - tree.clientWidth"
    assert page.locator(".connecting").evaluate(overflow) == 0
    page.click("a.open")
    expect(page.locator(".folding mark").first).to_have_text("abyss")
    assert page.locator("#viewer-body").evaluate(overflow) == 0
