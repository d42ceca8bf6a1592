"""What the board asks and can undo, its lists, and files that are sent again."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from service.rig import dryend, eventually, order
from store.databases import query
from web.site import event, serving

PLANTS = ("undo", "asking", "lists", "topics", "database")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def site(postgres, broker, folder):
    with serving(postgres, broker, folder, PLANTS) as site:
        yield site


def test_an_action_is_undone_once_and_never_over_a_later_change(site):
    def act(kind, **data):
        posted = event(kind, {"plant": "undo"} | data) | {"source": "dryend-board"}
        return site.http.post("/api/events", json=posted).json()["undo"]

    def undo(step):
        answer = site.http.post(f"/api/plants/undo/undo/{step}")
        return answer.json().get("detail", "")

    def page():
        return site.http.get("/runs", params={"plant": "undo"}).text

    site.open_day("undo")
    before = [run["run_id"] for run in site.runs("undo")]
    step = act("run.moved", run_id=before[-1], after_run_id=before[1])
    eventually(lambda: site.runs("undo")[2]["run_id"] == before[-1])
    assert undo(step) == ""
    eventually(lambda: [run["run_id"] for run in site.runs("undo")] == before)
    assert "undone already" in undo(step)

    stop, restart = act("corrugator.stopped", reason="jam"), act("corrugator.resumed")
    assert "later action first (Restarted" in undo(stop)
    assert (undo(restart), "has been stopped" in page()) == ("", True)
    assert (undo(stop), "No stop today" in page()) == ("", True)

    step = act("order.amended", **order("undo", "F", quantity=700))
    site.post("order.amended", order("undo", "F", quantity=900))
    assert "order F has changed since" in undo(step)
    assert site.post("order.held", {"plant": "undo", "order_id": "F"}).json()["undo"] is None


def test_a_doubtful_report_is_only_held_back_for_a_sender_that_asks(site):
    site.open_day("asking")
    data = {"plant": "asking", "run_id": site.runs("asking")[-1]["run_id"]}
    answer = site.post("run.started", data, ask=True)
    assert (answer.status_code, "other runs" in answer.json()["detail"]) == (428, True)
    assert site.post("run.started", data).status_code == 202


def test_orders_are_sorted_and_filtered_and_odd_addresses_get_a_page(site):
    def listed(**query):
        text = site.http.get("/orders", params={"plant": "lists"} | query).text
        return "".join(re.findall(r'<tbody id="order-(\w)"', text))

    site.open_day("lists", "A")
    now = datetime.now(UTC)
    for name, hours, grade in (("B", -2, "B-light"), ("C", 500, "B-white"), ("D", -30, "B-light")):
        due = (now + timedelta(hours=hours)).isoformat()
        site.post("order.placed", order("lists", name, due=due, grade=grade))
    eventually(lambda: site.state("lists", "D"))
    assert (listed(sort="due"), listed(sort="-due"), listed(sort="-late")[:2]) == (
        "DBCA",
        "CBDA",
        "DB",
    )
    assert (listed(show="late"), listed(grade="B-white"), listed(show="waiting")) == (
        "BD",
        "C",
        "C",
    )
    cut = "step=0&order_id=C&outs"
    for address in (
        *(
            "/?day=0001-01-01",
            "/runs?day=2020-01-01",
            "/report?day=2020-01-01",
            "/orders?due=x&sort=x",
        ),
        *("/quote?amend=none", "/quote?grade=x", "/pattern?run=none", "/pattern?order=none"),
        *(f"/pattern?grade=x&width=1&{cut}=1", f"/pattern?grade=B-white&width=1&{cut}=50&add=Z"),
        *(f"/pattern?{cut}=", "/pattern?order=A", "/orders?q=A&cancel=true"),
    ):
        assert site.http.get(f"{address}&plant=lists", follow_redirects=True).status_code == 200, (
            address
        )


@pytest.mark.parametrize("plant", ["topics", "database"])
def test_the_mornings_file_sent_again_undoes_nothing(site, folder, plant):
    book, stock = folder / f"{plant}.csv", folder / f"{plant}-rolls.csv"
    flags = ["--kafka-bootstrap", site.broker, "--topic-prefix", site.prefix]
    flags += ["--database-url", site.database] * (plant == "database")

    def send(orders, rolls, *more):
        rows = (
            f"{name},B-white,500,1000,{quantity},{status}"
            for name, (quantity, status) in orders.items()
        )
        book.write_text("\n".join(["order_id,grade,width,length,quantity,status", *rows]))
        stock.write_text(
            "\n".join(["roll_id,paper,width,length", *(f"{x},FL100,2200,5000" for x in rolls)])
        )
        result = dryend("send", book, stock, "--plant", folder / f"{plant}.toml", *flags, *more)
        assert result.returncode == 0, result.stderr
        return result.stderr + result.stdout

    morning = dict.fromkeys("ABCDEF", (2000, "open"))
    assert "orders 6, rolls 2" in send(morning, "RS")
    eventually(lambda: site.state(plant, "F"))
    site.post("order.cancelled", {"plant": plant, "order_id": "A"})
    site.post("order.amended", order(plant, "B", grade="B-white", quantity=10))
    noon = {name: morning[name] for name in "ABC"} | {"D": (3000, "open"), "E": (2000, "cancelled")}
    told = send(noon, "R", "--cancel-missing")
    for line in (
        "Orders: 1 unchanged",
        "Orders: 1 changed: D",
        "Orders: 2 changed since the file was made, left as they are: A, B",
        "Orders: 1 marked cancelled or closed, so cancelled: E",
        "Orders: 1 no longer listed, cancelled: F",
        "Rolls: 1 no longer listed, removed: S",
        "orders 3, rolls 1",
    ):
        assert line in told
    eventually(lambda: site.state(plant, "F") == site.state(plant, "E") == "cancelled")
    assert site.state(plant, "A") == "cancelled"
    assert f"Would send to {plant}: orders 2, rolls 0" in send(
        noon, "R", "--overwrite", "--dry-run"
    )


def test_a_blank_in_another_unit_is_taken_with_a_warning(site):
    answers = (site.post("order.placed", order("lists", "tiny", width=x)) for x in (6, 600))
    assert [answer.json()["warnings"] for answer in answers] == [
        ["order 'tiny' is 6 x 1200 mm, which no corrugator cuts. Is the unit right?"],
        [],
    ]


def test_every_page_says_when_planning_has_a_fault(site):
    def alerts():
        query(site.database, """UPDATE daemons SET faults = '{"asking": ["It keeps failing."]}'""")
        pages = (site.http.get(x, params={"plant": "asking"}) for x in ("/", "/runs", "/warehouse"))
        return all("It keeps failing. The plan may be out of date" in page.text for page in pages)

    eventually(lambda: "planning-fault" not in site.http.get("/?plant=asking").text)
    eventually(alerts)
