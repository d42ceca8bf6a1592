"""One shift, as a planner and an operator live it."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta, timezone

import pytest
from playwright.sync_api import expect
from service.rig import eventually, order
from web.site import serving

PLANT = "shift"
OFFSET = 12 - datetime.now(UTC).hour
"""Of a zone in which it is about noon, so that a day can be made to end during the test."""
NEW_GRADE = '[grades.extra]\nflute = "B"\nprice = 200\nlayers = [{ paper = "TL125" }]\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("shift")


@pytest.fixture(scope="module")
def site(postgres, broker, folder):
    with serving(postgres, broker, folder, [PLANT]) as site:
        yield site


def local_now():
    return datetime.now(timezone(timedelta(hours=OFFSET)))


def sequence(site):
    return [cut["order_id"] for run in site.runs(PLANT) for cut in run["cuts"] if cut["ends"]]


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def test_a_shift(site, page, folder):
    file = folder / f"{PLANT}.toml"
    zone = f'timezone = "Etc/GMT{-OFFSET:+}"'
    usual = re.sub(r'timezone = ".*"', zone, file.read_text())
    file.write_text(usual + "day_starts = 18:00:00\n")
    day = (local_now() - timedelta(days=1)).date()
    eventually(lambda: site.http.get("/api/plants").json()[0]["today"] == str(day))
    eventually(lambda: "Etc" in site.http.get("/api/plants").json()[0]["timezone"])

    load(site, page, folder)
    build_a_pattern(site, page)
    move(site, page)
    quote_a_rush_order(site, page)
    stop(page)
    first = count_while_updates_arrive(site, page)
    take_back_a_wrong_tap(site, page)
    undo(site, page)
    change_the_plant_file(site, page, file)

    file.write_text(f"{usual}day_starts = {local_now():%H:%M:%S}\n{NEW_GRADE}")
    look_back(site, page, day, first)


def load(site, page, folder):
    stock = [
        f"{paper}-{n},{paper},2200,60000" for paper in ("TL125", "FL100", "WT140") for n in range(4)
    ]
    sizes = {"A": 1100, "B": 1100, "C": 1100, "D": 1100, "E": 1300, "F": 520}
    book = [f"{name},B-light,{width},1200,5000" for name, width in sizes.items()]
    book += [f"{name},B-white,1100,1200,1000" for name in "VW"]
    files = {
        "rolls.csv": ["roll_id,paper,width,length", *stock],
        "first.csv": ["order_id,grade,width,length,quantity", book[0]],
        "orders.csv": ["order_id,grade,width,length,quantity", *book],
    }
    page.goto("/tools")
    for (name, lines), count in zip(
        files.items(), ("12 changes", "1 change", "7 changes"), strict=True
    ):
        (folder / name).write_text("\n".join(lines))
        page.get_by_label("CSV, TSV or xlsx").set_input_files(folder / name)
        press(page, "See what would change")
        press(page, f"Send {count}")
        expect(page.locator("#message")).to_contain_text(f"{count} sent")
        eventually(lambda name=name: name == "rolls.csv" or site.state(PLANT, "A") == "frozen")
    eventually(lambda: len(sequence(site)) == 8)
    page.goto("/")
    expect(page.locator(".timeline")).to_be_visible()


def build_a_pattern(site, page):
    page.get_by_role("link", name="Build a pattern").click()
    page.get_by_label("Start from order").fill("D")
    press(page, "Find partners")
    page.get_by_role("link", name="Add F").click()
    outs = page.get_by_label("Outs of F")
    outs.fill("3")
    expect(page.locator(".broken").first).to_contain_text("too wide")
    expect(page.get_by_role("button", name="Save this pattern")).to_have_count(0)
    outs.fill("2")
    expect(page.locator(".broken")).to_have_count(0)
    expect(page.locator("#pattern-trim")).to_contain_text("%")
    expect(outs).to_be_focused()
    press(page, "Save this pattern")
    expect(page.get_by_text("by hand")).to_be_visible()
    assert {"D": 1, "F": 2} in [
        {x["order_id"]: x["outs"] for x in run["cuts"]} for run in site.runs(PLANT)
    ]


def move(site, page):
    page.set_viewport_size({"width": 1440, "height": 1400})
    page.goto("/")
    white, light = (
        page.locator(".stretch[data-runs]", has_text=x).first for x in ("B-white", "B-light")
    )
    white.get_by_role("button", name="Move B-white").hover()
    page.mouse.down()
    box = light.bounding_box()
    page.mouse.move(box["x"] + 3, box["y"] + 30, steps=4)
    page.mouse.up()
    eventually(lambda: set(sequence(site)[1:3]) == {"V", "W"})
    expect(page.locator(".stretch").nth(1)).to_contain_text("B-white")
    expect(page.locator(".chain .tag", has_text="moved")).to_have_count(2)

    last = sequence(site)[-1]
    handle = page.locator(".chain").last.get_by_role("button")
    handle = page.locator(f"#{handle.get_attribute('id')}")
    for key in ("Enter", "Home", "ArrowRight", "ArrowRight", "Enter"):
        handle.press(key)
    expect(page.locator(".chain .tag", has_text="moved")).to_have_count(3)
    assert last in [cut["order_id"] for run in site.runs(PLANT)[3:5] for cut in run["cuts"]]
    expect(handle).to_be_focused()


def quote_a_rush_order(site, page):
    page.get_by_role("link", name="New order").click()
    fields = {
        "Order id": "R",
        "Grade": "B-light",
        "Width": "1100",
        "Length": "1200",
        "Quantity": "900",
    }
    for label, text in (fields | {"Due on": f"{local_now() + timedelta(days=1):%Y-%m-%d}"}).items():
        page.get_by_label(label).fill(text)
    press(page, "See what it would do")
    expect(page.locator("#offer-cheapest")).to_contain_text("Cheapest that is on time")
    expect(page.locator("#offer-earliest")).to_contain_text("It makes no other order late")
    assert site.state(PLANT, "R") is None
    press(page, "Enter R as rush")
    expect(page.locator("h1")).to_have_text("Order R")
    expect(page.locator("#heading .tag.rush")).to_be_visible()
    assert sequence(site).index("R") < sequence(site).index("C")


def stop(page):
    page.set_viewport_size({"width": 820, "height": 1100})
    page.goto("/runs")
    page.get_by_label("Reason for a stop").fill("web break")
    press(page, "Corrugator stopped")
    expect(page.locator("#stopped")).to_be_visible()
    paths = page.locator("header nav a").evaluate_all("links => links.map((link) => link.pathname)")
    for path in (*paths, "/stock", "/pattern", "/runs"):
        page.goto(path)
        expect(page.locator("#stopped")).to_contain_text(
            re.compile(r"stopped for \d+ min.*web break")
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 820, path
        assert not re.search(
            r"R[0-9a-f]{12}|[Ee]xcess|True|roll\.updated", page.inner_text("main")
        ), path
    press(page, "Running again")
    expect(page.locator("#stopped")).to_have_count(0)


def count_while_updates_arrive(site, page):
    run = site.runs(PLANT)[0]
    press(page, f"Start run {run['number']}")
    field = page.locator(".current").get_by_label("Good A")
    field.click()
    for digit in "5123":
        page.keyboard.type(digit)
        site.post("order.placed", order(PLANT, f"N{digit}", width=1100, quantity=500))
        expect(page.locator("#list")).to_contain_text(f"N{digit}")
    expect(field).to_have_value("5123")
    press(page, "Done")
    press(page, "Done anyway")
    page.locator("#done-toggle").click()
    done = page.locator("#done")
    expect(done).to_contain_text("5,123 good")
    done.get_by_text("Correct").click()
    done.get_by_label("Good A").fill("5132")
    press(done, "Save count")
    expect(done).to_contain_text("5,132 good")
    return run


def take_back_a_wrong_tap(site, page):
    def states():
        return {run["run_id"]: run["state"] for run in site.runs(PLANT)}

    wrong, before = [x for x in site.runs(PLANT) if x["cuts"][0]["order_id"] in "DF"][-1], states()
    row = page.locator(f"#run-{wrong['run_id']}")
    press(row, "Start")
    expect(page.get_by_role("dialog")).to_contain_text("of the same chain would be booked as done")
    press(page, "No, go back")
    assert states() == before
    press(row, "Start")
    press(page, "Start anyway")
    expect(page.locator(".current h2")).to_have_text(f"Run {wrong['number']}")
    assert site.get(PLANT, "orders/F")["blanks_made"]
    press(page, "Not started")
    eventually(lambda: states() == before and not site.get(PLANT, "orders/F")["blanks_made"])


def undo(site, page):
    page.goto("/orders?q=C")
    page.get_by_role("link", name="Amend").click()
    page.get_by_label("Quantity").fill("100")
    press(page, "See what it would do")
    with page.expect_navigation():  # A click on a page that is about to be left would be lost.
        press(page, "Amend C")
    page.get_by_role("link", name="Cancel…").click()
    with page.expect_navigation():
        press(page, "Cancel order C")
    expect(page.locator(".tag.cancelled")).to_be_visible()
    press(page, "Undo: Cancelled order C")
    expect(page.locator("#details")).to_contain_text("100 blanks")
    press(page, "Undo: Amended order C")
    expect(page.locator("#details")).to_contain_text("5,000 blanks")
    page.goto("/log")
    press(page.locator("#steps tr", has_text="Built a pattern"), "Undo")
    eventually(
        lambda: all({"D", "F"} - {x["order_id"] for x in run["cuts"]} for run in site.runs(PLANT))
    )


def change_the_plant_file(site, page, file):
    good = file.read_text()
    site.send("order.placed", order(PLANT, "X", grade="extra"))
    expect(page.locator("#refused")).to_contain_text("unknown grade 'extra'")
    file.write_text(good + NEW_GRADE.replace("200", "-1"))
    expect(page.locator("#plant-fault")).to_contain_text("grades.extra.price is -1")
    assert site.state(PLANT, "C") == "scheduled"
    file.write_text(good + NEW_GRADE)
    expect(page.locator("#plant-fault, #refused")).to_have_count(0)
    eventually(lambda: site.state(PLANT, "X") == "scheduled")


def look_back(site, page, day, first):
    page.goto("/")
    page.get_by_role("link", name="Yesterday").click()
    expect(page.locator("h1")).to_have_text(f"{day:%A %d %B}")
    expect(page.locator(".chain")).to_have_count(1)
    page.get_by_role("link", name="The day's report").click()
    expect(page.locator("#figures tr", has_text="Good blanks")).to_contain_text("5,132")
    expect(page.locator("#stops")).to_contain_text("web break")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert re.search(r"(?m)^blanks,\d+,5132", download.value.path().read_text())

    site.post(
        "run.counted", {"plant": PLANT, "run_id": first["run_id"], "good_blanks": {"A": 5100}}
    )
    text = site.http.get(f"/api/plants/{PLANT}/schedules/{day}", params={"format": "csv"}).text
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["run_number"], row["good_blanks"]) == (str(first["number"]), "5100")
