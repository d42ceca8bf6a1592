import re
import signal

import pytest
from playwright.sync_api import expect
from service.rig import eventually, order
from web.site import serving


@pytest.fixture(scope="module")
def site(postgres, broker, tmp_path_factory):
    with serving(
        postgres,
        broker,
        tmp_path_factory.mktemp("site"),
        ("live", "rush", "pulls", "scan", "floor", "typing", "files"),
    ) as site:
        yield site


def test_the_board_follows_revisions_and_says_when_it_cannot(site, page):
    site.open_day("live")
    page.goto("/?plant=live")
    expect(page.locator("#live")).to_have_text("● Live")
    site.post("order.placed", order("live", "NEW", width=1100, quantity=6000))
    expect(page.locator("#changes")).to_contain_text("New order: NEW")
    expect(page.locator(".chain.new")).to_contain_text("NEW")
    site.daemon.process.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#offline")).to_be_visible()
    finally:
        site.daemon.process.send_signal(signal.SIGCONT)
    expect(page.locator("#offline")).to_be_hidden()


def test_a_rush_order_is_quoted_and_placed_by_keyboard(site, page):
    site.open_day("rush")
    page.goto("/quote?plant=rush")
    page.get_by_label("Order id").focus()
    for text in ("R1", "B-light", "540", "1200"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.keyboard.type("2000")
    page.keyboard.press("Enter")
    expect(page.locator("#quote")).to_contain_text("Earliest")
    assert site.state("rush", "R1") is None
    page.get_by_role("button", name="Enter R1 as rush").press("Enter")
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


def test_a_short_count_is_asked_about_and_can_be_accepted(site, page):
    site.open_day("floor")
    name = site.runs("floor")[0]["cuts"][0]["order_id"]
    page.goto("/runs?plant=floor")
    page.get_by_role("button", name="Start run").click()
    page.locator(".current").get_by_label(f"Good {name}").fill("2000")
    page.get_by_role("button", name="Done", exact=True).click()
    expect(page.get_by_role("dialog")).to_contain_text(f"The count of {name} is 2,000")
    page.get_by_role("button", name="Done anyway").click()
    expect(page.locator("#done-toggle")).to_be_visible()
    page.goto(f"/orders?plant=floor&q={name}")
    page.get_by_role("button", name="Accept 2,000 as complete").click()
    expect(page.locator("#details")).to_contain_text("Accepted with 2,000")
    assert [run["state"] for run in site.runs("floor") if run["cuts"][0]["order_id"] == name] == [
        "done"
    ]


@pytest.mark.parametrize(
    ("path", "label"),
    [
        ("/warehouse", "Reason"),
        ("/outlook", "Reason"),
        ("/runs", "Reason for a stop"),
        ("/quote", "Customer"),
        ("/orders", "Order or customer"),
    ],
)
def test_no_update_touches_a_form_in_use_the_focus_or_the_scroll_position(site, page, path, label):
    if not site.runs("typing"):
        site.open_day("typing")
    page.set_viewport_size({"width": 820, "height": 300})
    page.goto(f"{path}?plant=typing")
    if path == "/warehouse":
        page.get_by_text("Reject a roll").last.click()
    field = page.get_by_label(label, exact=True).locator("visible=true").last
    field.press_sequentially("damged")
    for _ in range(3):
        page.keyboard.press("ArrowLeft")
    before = field.bounding_box()
    for name in (f"white{path}", f"more{path}"):  # The first one puts an alert above the form.
        mark = page.locator("body").get_attribute("data-mark")
        site.post("order.placed", order("typing", name, grade="B-white"))
        expect(page.locator("body")).not_to_have_attribute("data-mark", mark)
    expect(page.locator("#short")).to_be_attached()
    assert field.bounding_box()["y"] == pytest.approx(before["y"], abs=1)
    page.keyboard.type("a")
    expect(field).to_have_value("damaged")


def test_an_upload_shows_what_differs_before_it_sends_that(site, page, tmp_path):
    def upload(*rows):
        book = tmp_path / "book.csv"
        book.write_text("\n".join(["order_id,grade,width,length,quantity", *rows]))
        page.get_by_label("CSV, TSV or xlsx").set_input_files(book)
        page.get_by_role("button", name="See what would change").click()

    page.goto("/tools?plant=files")
    upload("A,B-light,500,1000,2000", "B,B-light,600,1000,2000")
    page.get_by_role("button", name="Send 2 changes").click()
    eventually(lambda: site.state("files", "B"))
    site.post("order.cancelled", {"plant": "files", "order_id": "B"})
    upload("A,B-light,500,1000,3000", "B,B-light,600,1000,2000")
    expect(page.get_by_role("dialog")).to_contain_text("1 changed since the file was made")
    page.get_by_role("button", name="Send 1 change").click()
    expect(page.locator("#message")).to_contain_text("1 change sent")
    assert site.state("files", "B") == "cancelled"
