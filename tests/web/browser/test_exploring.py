"""Facets, ranges, kinds, the table, the download and references, as a newcomer to the data uses them."""

import csv
import json
import re
import shutil

import pytest
from playwright.sync_api import expect

from cohesive_es import Index, Layer
from cohesive_es.web import create_app
from tests.layer.conftest import make  # noqa: F401
from tests.web.browser.conftest import MARKUP, ROOT, titles
from tests.web.browser.test_changes import log_in
from tests.web.serving import in_thread

pytestmark = pytest.mark.slow

NEW_YEAR = 1_577_836_800_000
DAY = 86_400_000
BOATS = [
    {
        "id": f"boat-{n}",
        "name": f"{'Swift' if n < 3 else 'Calm'} {'heron' if n % 10 == 0 else 'otter'} {n}",
        "hull": ["wood", "wood", "steel", "glass"][n % 4],
        "length": 10 + n,
        "launch_time": NEW_YEAR + n * DAY,
        "flag": MARKUP if n == 0 else f"flag {n:02}",
        "serial": 2**53 + 1 + n % 2,
        "harbour_id": "harbour-a" if n < 25 else "harbour-b",
    }
    for n in range(40)
]
HARBOURS = [{"id": "harbour-a", "name": "Amber Quay"}, {"id": "harbour-b", "name": "Birch Dock"}]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    file = tmp_path_factory.mktemp("fleet") / "fleet.json"
    file.write_text(json.dumps({"registry": "Coastal list", "boats": BOATS, "harbours": HARBOURS}))
    with Index.temporary() as index:
        index.add(file)
        with in_thread(create_app(index)) as site:
            yield site.url


def facet(page, field):
    return page.get_by_role("region", name=field, exact=True)


def expect_total(page, text):
    expect(page.locator("#summary")).to_have_text(text)


def test_it_opens_on_the_commonest_records_and_a_facet_narrows_them(page, fleet):
    page.goto(fleet)
    expect(page.locator("#kinds a")).to_have_text(["All 43", "boats 40", "harbours 2", "documents 1"])
    expect_total(page, "40 records")
    hulls = facet(page, "hull").locator("label")
    expect(hulls).to_have_text(["wood 20", "glass 10", "steel 10"])
    hulls.get_by_text("steel").click()
    expect_total(page, "10 records")
    expect(page.locator("#kinds a").first).to_have_text("All 10")
    expect(hulls).to_have_text(["wood 20", "glass 10", "steel 10"])
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Space")
    expect_total(page, "20 records")
    page.reload()
    expect(page.locator(".chip")).to_have_text(["Only boats ✕", "hull: steel ✕", "hull: glass ✕"])
    expect(hulls.locator(":checked")).to_have_count(2)
    page.click(".chip:has-text('steel')")
    expect_total(page, "10 records")
    page.click("text=Clear all")
    expect_total(page, "43 records")
    page.click("#kinds >> text=harbours")
    expect(titles(page)).to_have_text(["Amber Quay", "Birch Dock"])


def test_a_range_is_picked_from_a_histogram_or_typed(page, fleet):
    page.goto(f"{fleet}?label=boats&facet=length&facet=launch_time")
    length = facet(page, "length")
    bars = length.locator(".bar")
    expect(length.locator(".figures > *")).to_have_text(["least 10", "most 49", "mean 29.5", "sum 1180"])
    bars.nth(1).drag_to(bars.nth(3))
    expect(page.locator(".chip").last).to_have_text("length: 12 to under 18 ✕")
    expect_total(page, "6 records")
    expect(length.locator("[aria-pressed=true]")).to_have_count(3)
    bars.nth(3).press("ArrowRight")
    page.keyboard.press("Shift+Enter")
    expect_total(page, "8 records")
    length.get_by_label("length to").fill("")
    length.get_by_label("length from").fill("40")
    page.keyboard.press("Enter")
    expect_total(page, "10 records")
    length.get_by_text("most").click()
    expect(titles(page).first).to_have_text("Calm otter 39")
    expect(page.locator(".card time").first).to_have_text("2020-02-09 00:00:00 UTC")

    times = facet(page, "launch_time")
    times.get_by_label("launch_time to").fill("2020-02-06")
    page.keyboard.press("Enter")
    expect_total(page, "7 records")
    expect(times.locator(".figures > *")).to_have_text(["earliest 2020-01-31", "latest 2020-02-06"])
    page.goto(f"{fleet}?label=boats&facet=launch_time")
    bar = times.locator(".bar").nth(2)
    count = re.search(r"^(\d) in 2020-01-", bar.get_attribute("aria-label"))[1]
    bar.click()
    expect_total(page, f"{count} records")


def test_any_field_becomes_a_facet_and_offers_more(page, fleet):
    page.goto(fleet)
    page.get_by_role("button", name="Count by flag").click()
    flags = facet(page, "flag")
    expect(flags.locator("label")).to_have_count(6)
    flags.get_by_text("More").click()
    expect(flags.locator("label")).to_have_count(24)
    flags.get_by_text(MARKUP).click()
    expect(titles(page)).to_have_text(["Swift heron 0"])
    expect(page.locator(".chip").last).to_have_text(f"flag: {MARKUP} ✕")
    page.goto(f"{fleet}?facet=serial")
    facet(page, "serial").get_by_text(str(2**53 + 1)).click()  # JavaScript's numbers cannot hold it.
    expect_total(page, "20 records")
    page.goto(f"{fleet}?facet=nothing")
    page.click("text=Remove the added facets")
    expect(facet(page, "hull")).to_be_visible()


def test_records_with_every_word_are_counted_and_partial_ones_offered(page, fleet):
    page.goto(f"{fleet}?q=swift+heron")
    expect(titles(page)).to_have_text(["Swift heron 0"])
    page.click("text=5 more with only some of the words")
    expect_total(page, "6 records")
    expect(titles(page).first).to_have_text("Swift heron 0")
    page.click(".chip:has-text('Partial matches')")
    expect_total(page, "1 record")
    page.goto(f"{fleet}?q=swift+glass")
    expect(page.locator("#notices")).to_contain_text("No record holds every word.")
    expect(page.locator(".lacks")).to_have_count(10)


def test_a_slow_count_holds_back_neither_records_nor_typing(page, fleet):
    held = []
    page.route(re.compile("count=true"), lambda route: held.append(route), times=1)
    with page.expect_request(re.compile("count=true")):
        page.goto(fleet)
    expect(titles(page)).to_have_count(10)
    page.fill("#query", "swift")
    expect(titles(page)).to_have_count(3)
    held[0].continue_()
    expect(page.locator("#kinds a").first).to_have_text("All 3")
    expect(facet(page, "hull").locator("label")).to_have_text(["wood 2", "steel 1"])


def downloaded(page, format):
    page.click("summary:text('Download')")
    with page.expect_download() as download:
        page.get_by_role("link", name=format).click()
    page.keyboard.press("Escape")
    return download.value.path().read_text(encoding="utf-8-sig").splitlines()


def test_the_table_sorts_by_a_column_and_downloads_on_a_phone(page, fleet):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{fleet}?q=otter")
    page.get_by_role("button", name="Table").click()
    names = page.locator("tbody th")
    expect(names).to_have_count(25)
    for first in ("Calm otter 39", "Swift otter 1"):
        page.locator("thead").get_by_role("link", name="length").press("Enter")
        expect(names.first).to_have_text(first)
    page.click("summary:text('Columns')")
    page.locator(".sheet").get_by_label("flag").uncheck()
    expect(page.locator("thead")).not_to_contain_text("flag")
    heads = page.locator("thead th").all_inner_texts()
    rows = list(csv.DictReader(downloaded(page, "CSV")))
    assert [row["name"] for row in rows] == [each["name"] for each in BOATS if "otter" in each["name"]]
    assert {head.removesuffix(" ↑") for head in heads} <= set(rows[0]) - {"flag"}
    assert len(downloaded(page, "JSON Lines")) == len(rows)
    page.click("#facets-panel > summary")
    expect(facet(page, "hull")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.press("#query", "ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#viewer-title")).to_have_text("Swift otter 1")
    page.goto(f'{fleet}?layout=table&where={{"id":"harbour-a"}}')
    expect(names).to_have_text(["Amber Quay"])
    expect(page.locator("thead")).not_to_contain_text("hull")


def test_a_reference_is_a_link_and_an_open_record_lists_its_referrers(page, fleet):
    page.goto(f"{fleet}?facet=harbour_id")
    facet(page, "harbour_id").get_by_text("Birch Dock").click()
    expect_total(page, "15 records")
    expect(page.locator(".chip").last).to_have_text("harbour_id: Birch Dock ✕")
    page.goto(f"{fleet}?q=swift+amber")
    page.locator(".card .reference", has_text="Amber Quay").first.click()
    expect(page.locator("#viewer-title")).to_have_text("Amber Quay")
    expect(page.locator(".referrers h3")).to_have_text("Referred to by 25 records")
    page.locator(".referrers").get_by_role("button", name="More").click()
    expect(page.locator(".referrers .card")).to_have_count(25)
    page.locator(".referrers a.open").last.click()
    expect(page.locator("#viewer-title")).to_have_text("Calm otter 24")
    page.reload()
    page.locator(".folding .reference").press("Enter")
    expect(page.locator("#viewer-title")).to_have_text("Amber Quay")
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile(r"\?q=swift\+amber$"))


def test_an_index_of_format_2_is_listed_and_counted_without_facets(page, home, run):
    shutil.copy(ROOT / "tests/stores/formats/format-2/sample.cohesive", home)
    with Index.open("sample") as index:
        page.goto(f"{run(create_app(index)).url}?under=all&layout=table")
        expect_total(page, f"{len(index.find('*', limit=None))} records")
        expect(page.locator("#facets")).to_contain_text("needs an upgrade")
        page.locator("thead a").first.click()
        page.click("text=Drop the order")
        page.locator("tbody a.open").first.click()
        expect(page.locator(".folding")).to_be_visible()
        expect(page.locator("#viewer .notice")).to_have_count(0)


def test_over_a_layer_it_keeps_to_the_filter_and_has_no_search(page, make, client, run):  # noqa: F811
    def of_the_tenant(request):
        return {"term": {"harbour_id.keyword": request.cookies["tenant"]}}

    raw = make({each["id"]: each for each in BOATS})
    log_in(page, "harbour-b")
    page.goto(run(create_app(Layer(client, raw.name), filter=of_the_tenant)).url)
    expect_total(page, "15 records")
    expect(page.locator("#modes")).to_be_hidden()
    hulls = facet(page, "hull").locator("label")
    expect(hulls).to_have_text(["wood 7", "glass 4", "steel 4"])
    hulls.get_by_text("glass").click()
    expect_total(page, "4 records")
    page.get_by_role("button", name="Table").click()
    page.locator("thead").get_by_text("length").click()
    names = [f"Calm otter {n}" for n in (39, 35, 31, 27)]
    expect(page.locator("tbody th")).to_have_text(names)
    assert [row["name"] for row in csv.DictReader(downloaded(page, "CSV"))] == names
    page.locator("tbody th a").first.click()
    expect(page.locator(".folding")).to_contain_text("flag 39")
    expect(page.locator("#viewer .notice")).to_have_count(0)
