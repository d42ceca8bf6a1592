"""The board in a real browser. DRYEND_TEST_CHROMIUM names one that is not on the PATH."""

import os
import re
import shutil
import signal

import pytest
from playwright.sync_api import expect, sync_playwright
from service.rig import order
from web.site import serving

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def site(postgres, broker, tmp_path_factory):
    with serving(
        postgres,
        broker,
        tmp_path_factory.mktemp("site"),
        ("live", "rush", "pulls", "scan", "floor"),
    ) as site:
        yield site


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("DRYEND_TEST_CHROMIUM") or shutil.which("chromium")
    assert path, "Install Chromium, or name it in DRYEND_TEST_CHROMIUM."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, site):
    page, faults = browser.new_page(base_url=site.url), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda x: "Content Security Policy" in x.text and faults.append(x.text))
    page.on("request", lambda x: x.url.startswith(site.url) or faults.append(x.url))
    yield page
    page.close()
    assert faults == []


def test_the_board_follows_revisions_and_says_when_it_cannot(site, page):
    site.open_day("live")
    page.goto("/?plant=live")
    expect(page.locator("#live")).to_have_text("● Live")
    site.post("order.placed", order("live", "NEW", width=1100, quantity=6000))
    expect(page.locator("#changes")).to_contain_text("order placed: NEW")
    expect(page.locator(".chain.new")).to_contain_text("NEW")
    site.daemon.process.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#offline")).to_be_visible()
    finally:
        site.daemon.process.send_signal(signal.SIGCONT)
    expect(page.locator("#offline")).to_be_hidden()


def test_a_rush_order_is_quoted_and_placed_by_keyboard(site, page):
    site.open_day("rush")
    page.goto("/rush?plant=rush")
    page.get_by_label("Order id").focus()
    for text in ("R1", "B-light", "540", "1200"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.keyboard.type("2000")
    page.keyboard.press("Enter")
    expect(page.locator("#quote")).to_contain_text("Ready at")
    assert site.state("rush", "R1") is None
    page.get_by_role("button", name="Place order R1").press("Enter")
    expect(page.locator("h1")).to_have_text("Order R1")
    expect(page.locator(".tag.rush").first).to_be_visible()


def test_the_warehouse_delivers_one_pull_and_rejects_another(site, page):
    site.open_day("pulls")
    page.set_viewport_size({"width": 820, "height": 1100})
    page.goto("/warehouse?plant=pulls")
    expect(page.locator("h1")).to_have_text("3 pulls to bring")
    page.get_by_role("button", name="Delivered").first.click()
    expect(page.locator("h1")).to_have_text("2 pulls to bring")
    medium = page.locator(".pulls .pull", has_text="FL100")
    expect(medium).to_contain_text("FL100-0")
    medium.get_by_role("button", name="Rejected").click()
    expect(medium).to_contain_text("FL100-1")
    assert [x["type"] for x in site.get("pulls", "actions")] == [
        "dryend.pull.rejected",
        "dryend.pull.delivered",
    ]


def test_a_driver_works_with_a_scanner_and_prints_the_list(site, page):
    def scan(name):
        page.keyboard.type(f"{name}\n")
        expect(page.locator("main")).to_contain_text(re.compile(f"oll {name}(:| in stock)", re.I))
        expect(page.locator("#scan")).to_be_focused()

    def medium():
        return [(x["state"], x["roll_ids"]) for x in site.get("scan", "pulls") if x["stand"] == 2]

    site.open_day("scan")
    page.set_viewport_size({"width": 820, "height": 1100})
    page.goto("/warehouse?plant=scan")
    expect(page.locator("#scan")).to_be_focused()
    scan("unknown")
    scan("fl100-3")
    page.get_by_role("button", name="Brought to stand 2 in place of FL100-0").click()
    expect(page.locator("h1")).to_have_text("2 pulls to bring")
    assert medium() == [("delivered", ["FL100-3"])]

    card = page.locator("#scanned")
    card.get_by_label("Reason").fill("wet")
    card.get_by_role("button", name="Reject FL100-3").click()
    expect(card).to_contain_text("rejected: wet")
    assert medium() == [("requested", ["FL100-0"])]
    card.get_by_label("weight").fill("440")
    card.get_by_label("Put at").fill("B7")
    card.get_by_role("button", name="Save what is left").click()
    expect(card.locator("h2")).to_have_text("Roll FL100-3: FL100 at 2200 mm 2,000 m, 440 kg, B7")
    assert page.evaluate("document.documentElement.scrollWidth") <= 820

    page.emulate_media(media="print")
    expect(page.get_by_text(re.compile(r"scan, \w+ \d{4}-\d\d-\d\d"))).to_be_visible()
    expect(page.get_by_role("button")).to_have_count(0)
    page.emulate_media(media="screen")
    page.get_by_role("link", name="Stock").click()
    expect(page.locator("tr", has_text="FL100-3")).to_contain_text("B7")


def test_what_to_buy_shows_a_paper_that_is_missing(site, page):
    site.post("order.placed", order("floor", "W", grade="B-white"))
    page.goto("/buy?plant=floor")
    expect(page.locator("tr", has_text="WT140")).to_contain_text("▲")
    (white,) = (x for x in site.get("floor", "paper") if x["paper"] == "WT140")
    assert white["to_buy"] == white["needed"] > 0
    site.post("order.cancelled", {"plant": "floor", "order_id": "W"})


def test_an_operator_reports_a_short_count(site, page):
    site.open_day("floor")
    name = site.runs("floor")[0]["cuts"][0]["order_id"]
    page.goto("/runs?plant=floor")
    page.get_by_role("button", name="Started").first.click()
    page.get_by_label(f"Good {name}").fill("4000")
    page.get_by_role("button", name="Done").first.click()
    expect(page.locator("#done-toggle")).to_be_visible()
    assert site.get("floor", f"orders/{name}")["blanks_made"] == 4000
