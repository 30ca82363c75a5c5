"""Clicks in the outline, suggestions, and the choices that they leave behind."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.browser.conftest import titles

pytestmark = pytest.mark.slow


def choose(page, path):
    """The facets stand above the outline and move it when they arrive, so this waits for them."""
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#facets")).to_have_attribute("aria-busy", "false")
    page.locator(f'#outline .row:is([title="{path}"], [title^="{path}\\a "]) button.label').click()


def test_a_records_label_keeps_the_hits_inside_such_records(page):
    page.goto("?mode=search&q=stone")
    places = page.locator(".card .steps")
    expect(places.filter(has_text="/dblp/inproceedings/").first).to_be_visible()
    in_articles = places.filter(has_text="/dblp/article/").count()
    choose(page, "/dblp/article")
    expect(places).to_have_text([" · /dblp/article/author"] * in_articles)
    assert in_articles
    page.click("#mode-find")
    expect(places).to_have_text([" · /dblp/article"] * in_articles)
    expect(page.locator(".chip")).to_have_text("Only article ✕")


@pytest.mark.parametrize("mode", ["find", "search"])
def test_the_values_of_a_map_can_be_chosen(page, mode):
    page.goto(f"?mode={mode}&q=ferret")
    for name in ("paths", "schemas"):
        choose(page, f"/{name}/*")
        expect(page.locator(".card .steps")).to_have_text([re.compile(f" · /{name}/")] * 10)
    page.goto(f"{page.url}&page=6")
    expect(titles(page)).to_have_count(5)


@pytest.mark.parametrize("mode", ["find", "search"])
def test_a_field_is_meant_where_it_stands(page, mode):
    page.goto(f"?mode={mode}&q=spatial")
    choose(page, "/dblp/inproceedings/title")
    expect(page.locator("#query")).to_have_value("inproceedings.title:spatial")
    expect(titles(page)).to_have_text(["Spatial Databases on the Back of a Turtle"])
    page.fill("#query", "ferret")
    choose(page, "/schemas/*/summary")
    expect(page.locator("#query")).to_have_value("summary:ferret")
    expect(page.locator(".card .steps")).to_have_text([re.compile(" · /schemas/")] * 10)


def test_counts_are_exact_without_hovering(page):
    page.route(
        re.compile("api/outline"),
        lambda route: route.fulfill(
            json={"paths": [route.fetch().json()["paths"][0] | {"nodes": 1_234_567, "records": 1_234}]}
        ),
    )
    page.goto("")
    expect(page.locator("#outline .row")).to_have_text(re.compile("1,234 records1,234,567$"))


@pytest.mark.parametrize(
    ("mode", "typed", "near", "meant"),
    [
        ("search", '"parallel sortnig" socks', "sorting", '"parallel sorting" socks'),
        ("search", "parallelism paralle crema", "parallel", "parallelism parallel crema"),
        ("search", "(Title:Sortnig odd) sortnig", "sorting", "(Title:sorting odd) sorting"),
        ("search", '"Cafè créam"', "crema", '"Cafè crema"'),
        ("find", "title:sortnig -eggs", "sorting", "title:sorting -eggs"),
    ],
)
def test_a_suggestion_replaces_just_the_misspelt_word(page, mode, typed, near, meant):
    page.goto(f"?mode={mode}&q={typed}")
    page.get_by_role("link", name=near, exact=True).first.click()
    expect(page.locator("#query")).to_have_value(meant)


def test_whole_files_show_as_a_choice_that_can_be_removed(page):
    page.route(
        re.compile("api/search"),
        lambda route: route.fulfill(json=route.fetch().json() | {"containers_may_help": True}),
        times=1,
    )
    page.goto("?mode=search&q=socks")
    page.click("text=Try whole files")
    page.fill("#query", "turtle")
    expect(page).to_have_url(re.compile("turtle.*containers=true"))
    page.click(".chip:has-text('Whole files too')")
    expect(page).to_have_url(re.compile(r"\?q=turtle&mode=search$"))
    expect(page.locator(".chip")).to_have_count(0)


def test_the_arrows_work_on_after_a_suggestion_and_after_new_results(page):
    page.goto("?mode=search&q=lantren+")
    page.get_by_role("link", name="lantern", exact=True).press("Enter")
    links = page.locator("a.open")
    expect(links.first).to_be_focused()
    page.keyboard.press("ArrowDown")
    expect(links.nth(1)).to_be_focused()
    held = []
    page.route(re.compile("api/search"), lambda route: held.append(route), times=1)
    with page.expect_request(re.compile("api/search")):
        page.fill("#query", "stone")
    page.keyboard.press("ArrowDown")
    expect(links.first).to_be_focused()
    held[0].continue_()
    expect(page.locator(".card mark").first).to_have_text("Stone")
    page.keyboard.press("ArrowDown")
    expect(links.nth(1)).to_be_focused()
