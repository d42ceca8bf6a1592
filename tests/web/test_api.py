"""One daemon with tokens serves this module, and each test has a plant of its own."""

import io
import json
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from openpyxl import load_workbook
from service.rig import EXAMPLE, dryend, eventually, order
from web.site import event, serving

TOKEN, READ_TOKEN = "a-token-that-may-write", "a-token-that-only-reads"
PLANTS = ("events", "stale", "quote", "hours", "files", "pages", "guard")
PAGES = ("/", "/orders", "/rush", "/warehouse", "/runs", "/tools", "/log")


@pytest.fixture(scope="module")
def site(postgres, broker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    settings = folder / "settings.toml"
    settings.write_text(
        f'http_token = "{TOKEN}"\nhttp_read_token = "{READ_TOKEN}"\n'
        'http_allowed_hosts = ["board.test"]'
    )
    with serving(postgres, broker, folder, PLANTS, "--settings", settings, token=TOKEN) as site:
        yield site


def test_events_posted_over_http_take_effect_once_in_either_mode(site):
    site.open_day("events", "A")
    headers = {
        "ce-specversion": "1.0",
        "ce-id": "hold%201",
        "ce-time": "2020-01-01T08%3A00%3A00%2B01%3A00",
        "ce-source": "erp",
        "ce-type": "dryend.order.held",
    }
    for _ in range(2):
        answer = site.http.post(
            "/api/events", json={"plant": "events", "order_id": "B"}, headers=headers
        )
        assert answer.json()["accepted"] == 1
    again = event("order.held", {"plant": "events", "order_id": "B"}) | {"id": "hold 1"}
    assert site.http.post("/api/events", json=again).status_code == 202
    site.post("order.placed", order("events", "B"))
    eventually(lambda: site.state("events", "B") == "held")
    assert [x["type"] for x in site.get("events", "actions")] == ["dryend.order.held"]
    assert "order placed" in site.get("events", "revisions")[0]["reason"]


def test_a_batch_with_one_bad_event_is_refused_whole_with_the_cause(site):
    batch = [
        event("order.placed", order("events", "X")),
        event("order.placed", order("events", "Y", grade="B-lite")),
    ]
    answer = site.http.post("/api/events", json=batch)
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith("event 2: order 'Y': unknown grade 'B-lite'")
    assert site.state("events", "X") is None


def test_an_action_on_a_revision_that_no_longer_applies_is_refused_with_the_reason(site):
    site.open_day("stale")
    (schedule,) = site.get("stale", "schedules")
    first, *_, other, last = schedule["runs"]
    site.post("order.cancelled", {"plant": "stale", "order_id": last["cuts"][0]["order_id"]})
    eventually(lambda: len(site.runs("stale")) == 5)

    def act(kind, **data):
        answer = site.post(kind, {"plant": "stale"} | data, based_on=schedule["revision"])
        return answer.status_code, answer.json().get("detail", "")

    status, why = act("run.pinned", run_id=last["run_id"])
    assert status == 409
    assert "was replaced in revision" in why and "order cancelled" in why
    assert "is frozen" in act("order.held", order_id=first["cuts"][0]["order_id"])[1]
    assert act("run.pinned", run_id=other["run_id"], next=True)[0] == 202
    eventually(
        lambda: (
            next(x for x in site.runs("stale") if x["state"] == "planned")["run_id"]
            == other["run_id"]
        )
    )


def test_a_quote_changes_nothing(site):
    site.open_day("quote")
    before = site.runs("quote")
    quote = site.http.post("/api/plants/quote/quotes", json=order("quote", "R")).json()
    frozen_until = max(run["end"] for run in before if run["state"] == "frozen")
    assert frozen_until < quote["ready"] < before[-1]["end"]
    assert quote["added_cost"] > quote["added_excess"] > 0
    assert site.state("quote", "R") is None
    assert site.http.post("/api/plants/quote/quotes", json=order("quote", "A")).status_code == 409


def test_files_go_up_and_the_schedule_comes_down(site):
    def upload(content, **query):
        return site.http.post("/api/plants/files/files", content=content, params=query)

    assert upload((EXAMPLE / "rolls.csv").read_bytes()).status_code == 202
    rows = ["Order No;Grade;Width;Length;Qty", "=1+1;b-light;500;1000;2000", "bad;B-light;0;1000;5"]
    book = "\r\n".join(rows).encode("utf-16")
    assert "row 3" in upload(book, name="book.csv").json()["detail"]
    assert upload(book, skip_invalid=True).json()["accepted"] == 1
    eventually(lambda: site.runs("files") and site.get("files", "pulls"))
    path = f"/api/plants/files/schedules/{site.get('files', 'schedules')[0]['day']}"
    assert ",'=1+1," in site.http.get(path, params={"format": "csv"}).text
    sheets = load_workbook(io.BytesIO(site.http.get(path, params={"format": "xlsx"}).content))
    assert (sheets["orders"]["A2"].value, sheets["orders"]["A2"].data_type) == ("=1+1", "s")
    assert sheets["pulls"].max_row == 4


def test_every_page_shows_ids_as_text_and_has_shortages_in_sight(site):
    name = '<script>alert("x")</script>'
    site.open_day("pages", [name, "B"])
    site.post("order.placed", order("pages", "white", grade="B-white"))
    eventually(lambda: site.state("pages", "white") == "unscheduled")
    pages = [site.http.get(path, params={"plant": "pages"}) for path in PAGES]
    pages.append(site.http.get("/orders", params={"plant": "pages", "q": name}))
    for page in pages:
        assert page.status_code == 200
        assert "<script>alert" not in page.text
        assert "WT140" in page.text
    assert "&lt;script&gt;" in pages[0].text
    assert "Alone it would cost" in pages[-1].text


def test_the_stream_tells_of_a_change(site):
    with site.http.stream("GET", "/api/plants/guard/changes") as stream:
        marks = (line for line in stream.iter_lines() if line.startswith("data:"))
        first = next(marks)
        site.post("order.placed", order("guard", "A"))
        assert any(mark != first for mark, _ in zip(marks, range(10), strict=False))


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/api/plants", {"authorization": ""}, 401),
        ("GET", "/metrics", {"authorization": "Bearer wrong"}, 401),
        ("GET", "/readyz", {"authorization": ""}, 200),
        ("GET", "/", {"authorization": f"Bearer {READ_TOKEN}"}, 200),
        ("POST", "/api/events", {"authorization": f"Bearer {READ_TOKEN}"}, 403),
        ("POST", "/api/events", {"origin": "http://elsewhere.test"}, 403),
        ("POST", "/api/events", {"origin": "null"}, 403),
        ("POST", "/api/events", {"sec-fetch-site": "same-site"}, 403),
        ("GET", "/", {"host": "elsewhere.test"}, 400),
        ("POST", "/api/events", {"host": "board.test", "origin": "https://board.test"}, 202),
        ("POST", "/api/events", {"host": "board.test", "origin": "https://board.test:8443"}, 202),
        ("POST", "/api/events", {"host": "board.test:80", "origin": "http://board.test:81"}, 403),
        ("POST", "/api/events", {"host": "127.0.0.1:80", "origin": "http://127.0.0.1:81"}, 403),
        ("HEAD", "/readyz", {"authorization": ""}, 200),
        ("HEAD", "/healthz", {"authorization": ""}, 200),
        ("HEAD", "/", {}, 200),
        ("HEAD", "/", {"authorization": ""}, 401),
        ("GET", "/api/plants/nowhere/orders", {}, 404),
    ],
)
def test_the_guard(site, method, path, headers, status):
    body = event("order.placed", order("guard", "G")) if method == "POST" else None
    assert site.http.request(method, path, json=body, headers=headers).status_code == status


def test_a_body_past_the_limit_is_refused_even_without_a_length(site):
    answer = site.http.post("/api/events", content=(b" " * 100_000 for _ in range(11)))
    assert answer.status_code == 413


def test_a_wall_display_signs_in_and_gets_no_buttons(site):
    with httpx.Client(
        base_url=site.url, trust_env=False, headers={"accept": "text/html"}
    ) as browser:
        assert "Sign in" in browser.get("/").text
        assert browser.post("/login", data={"token": "wrong"}).status_code == 401
        browser.post("/login", data={"token": READ_TOKEN})
        assert "data-event" not in browser.get("/tools").text
    assert "data-event" in site.http.get("/tools").text


def test_the_api_describes_itself(site):
    paths = json.loads(site.http.get("/api/openapi.json").text)["paths"]
    assert {
        "/api/events",
        "/api/plants/{plant}/quotes",
        "/api/plants/{plant}/pulls",
    } <= paths.keys()


def test_the_daemon_will_not_listen_beyond_loopback_without_a_token():
    result = dryend("run", "--plant", EXAMPLE / "plant.toml", "--http-host", "0.0.0.0")
    assert result.returncode == 2
    assert "DRYEND_HTTP_TOKEN" in result.stderr


def test_working_time_the_outlook_and_second_thoughts_go_through_the_daemon(site):
    def post(kind, **data):
        assert site.post(kind, {"plant": "hours"} | data).json()["applied"]

    def troubles():
        return [day for day in site.get("hours", "outlook") if day["late_count"]]

    site.open_day("hours")
    now = datetime.now(UTC)
    due = now + timedelta(hours=30)
    post("order.placed", **order("hours", "soon", due=due.isoformat()))
    post(
        "hours.removed",
        change_id="m",
        start=now.isoformat(),
        end=(due - timedelta(minutes=1)).isoformat(),
    )
    (day,) = eventually(troubles)
    assert ([x["order_id"] for x in day["at_risk"]], day["missing_hours"] > 0) == (["soon"], True)
    assert day in site.get("hours", "schedules")[0]["outlook"]
    post("hours.restored", change_id="m")
    eventually(lambda: not troubles())

    run = site.runs("hours")[0]
    name = run["cuts"][0]["order_id"]
    post("run.started", run_id=run["run_id"])
    eventually(lambda: site.state("hours", name) == "running")
    post("run.unstarted", run_id=run["run_id"])
    eventually(lambda: site.state("hours", name) == "frozen")
    post("order.unfrozen", order_id=name)
    eventually(lambda: site.state("hours", name) == "scheduled")
    post("order.completed", order_id=name)
    post("run.completed", run_id=run["run_id"], good_blanks={name: 100})
    eventually(lambda: site.state("hours", name) == "done")
    post("order.reopened", order_id=name)
    eventually(lambda: site.state("hours", name) in ("scheduled", "frozen"))
