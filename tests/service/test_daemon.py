"""One daemon serves this module, and each test has a plant of its own."""

import json
import subprocess
from base64 import b64decode
from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from uuid import uuid4

import psutil
import pytest
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent
from service.rig import (
    DRYEND,
    ENVIRONMENT,
    EXAMPLE,
    Client,
    dryend,
    eventually,
    order,
    plant_file,
    running,
)
from store.databases import new_database, query

from dryend.events.outputs import RunInSchedule
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.files.rolls import read_rolls
from dryend.model.roll import PaperBalance, supply_of
from dryend.model.rules import run_faults, supply_faults

PLANTS = ("day", "changes", "bad", "worker", "watched", "outage", "floor", "rush")


@pytest.fixture(scope="module")
def site(postgres, broker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    prefix = f"test-{uuid4().hex[:8]}"
    kafka = ["--kafka-bootstrap", broker, "--topic-prefix", prefix]
    plants = [f"--plant={plant_file(folder, name)}" for name in PLANTS]
    with (
        new_database(postgres) as url,
        running(folder, "--database-url", url, "--topic-partitions=2", *kafka, *plants) as daemon,
        closing(Client(broker, prefix)) as client,
    ):
        yield SimpleNamespace(daemon=daemon, client=client, folder=folder, kafka=kafka, url=url)


def test_a_day_sent_from_files_comes_back_as_a_valid_improved_schedule_with_pulls(site):
    path, client = site.folder / "day.toml", site.client
    plant = load_plant(path)
    orders = {each.order_id: each for each in read_orders(EXAMPLE / "orders.csv", plant)}
    rolls = {roll.roll_id: roll for roll in read_rolls(EXAMPLE / "rolls.csv", plant)}
    sent = dryend(
        "send", EXAMPLE / "orders.csv", EXAMPLE / "rolls.csv", "--plant", path, *site.kafka
    )
    assert sent.stdout == f"Sent to day: orders {len(orders)}, rolls {len(rolls)}.\n", sent.stderr

    eventually(lambda: client.scheduled("day") == orders.keys())
    eventually(lambda: any(len(run["cuts"]) > 1 for run in client.runs("day")))
    runs = [RunInSchedule(**run).run() for run in client.runs("day")]
    assert run_faults(plant, orders, runs) == []
    assert supply_faults(PaperBalance(plant, supply_of(plant, rolls.values()), runs)) == []
    for pull in eventually(lambda: client.heard("pull.requested", "day")):
        pull = pull["data"]
        named = [rolls[roll_id] for roll_id in pull["roll_ids"]]
        assert {(roll.paper, roll.width) for roll in named} == {(pull["paper"], pull["width"])}
    kept = query(site.url, "SELECT revision FROM schedules WHERE plant = 'day'")
    assert len(kept) >= len(client.heard("schedule", "day")) > 1


def test_an_amendment_amends_the_pulls_and_a_cancellation_cancels_them(site):
    client = site.client
    client.stock_up("changes")
    client.send("order.placed", order("changes", "A"), binary=True)
    eventually(lambda: len(client.current("pull", "changes")) == 3)

    def paper_pulled():
        pulls = client.current("pull", "changes").values()
        return sum(pull["length"] for pull in pulls if pull["state"] == "requested")

    before = paper_pulled()
    client.send("order.amended", order("changes", "A", quantity=3000))
    eventually(lambda: paper_pulled() > 1.4 * before)
    client.send("order.cancelled", {"plant": "changes", "order_id": "A"})
    eventually(lambda: not paper_pulled() and not client.runs("changes"))
    eventually(lambda: client.current("order.status", "changes")["A"]["state"] == "cancelled")
    assert client.heard("pull.cancelled", "changes")
    for event in client.heard("", "changes"):
        published = {name: value for name, value in event.items() if name != "key"}
        assert JSONFormat().read(CloudEvent, json.dumps(published)).get_id() == event["id"]


def test_a_rush_order_is_published_in_a_short_round_and_the_whole_one_follows(site):
    client = site.client
    client.stock_up("rush")
    client.send("order.placed", order("rush", "A"))
    eventually(lambda: client.current("order.status", "rush").get("A", {}).get("state") == "frozen")
    client.send("order.placed", order("rush", "R", rush=True))

    def with_it():
        heard = (event["data"] for event in client.heard("schedule.updated", "rush"))
        return [x for x in heard if any(run["cuts"][0]["order_id"] == "R" for run in x["runs"])]

    eventually(lambda: len(with_it()) > 1)
    short, whole, *_ = with_it()
    assert (short["reason"], len(short["added_run_ids"])) == ("order placed: R", 1)
    assert whole["runs"][1]["run_id"] == short["added_run_ids"][0]
    kept = query(site.url, "SELECT revision FROM schedules WHERE plant = 'rush'")
    assert {short["revision"], whole["revision"]} <= {row["revision"] for row in kept}


def test_bad_messages_become_dead_letters_and_the_partition_moves_on(site):
    client = site.client
    client.stock_up("bad")
    client.send_bytes("orders", b"\xff\x00 not JSON")
    client.send_bytes("orders", None)
    client.send("order.placed", order("nowhere", "X"))
    client.send("order.placed", order("bad", "Y", grade="Z-flute"))
    client.send("order.placed", order("bad", "good"))

    eventually(lambda: client.scheduled("bad") == {"good"})
    eventually(lambda: len(client.heard("event.rejected", None)) == 2)
    garbage, nowhere = sorted(
        (event["data"] for event in client.heard("event.rejected", None)), key=lambda x: x["offset"]
    )
    (grade,) = eventually(lambda: client.heard("event.rejected", "bad"))
    assert b64decode(garbage["original_base64"]) == b"\xff\x00 not JSON"
    assert garbage["topic"] == f"{client.prefix}.orders"
    assert "unknown plant 'nowhere'" in nowhere["cause"]
    assert "unknown grade 'Z-flute'" in grade["data"]["cause"]


def test_a_worker_that_dies_is_replaced_and_solves_what_came_meanwhile(site):
    daemon, client = site.daemon, site.client
    psutil.Process(eventually(lambda: daemon.logged("worker_ready"))[-1]["pid"]).kill()
    client.stock_up("worker")
    for name in "ABCDEFGH":  # More than can freeze before the worker is back.
        client.send("order.placed", order("worker", name, quantity=6000))
    eventually(lambda: any(entry["plant"] == "worker" for entry in daemon.logged("solved")))
    assert len(daemon.logged("worker_ready")) == 2
    eventually(lambda: client.scheduled("worker") == set("ABCDEFGH"))


def test_watch_prints_what_is_published_until_it_is_stopped(site):
    site.client.send("order.placed", order("watched", "A", width=9000))
    site.client.flush()
    command = [DRYEND, "watch", "order-status", *site.kafka]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT) as watch:
        try:
            line = next(line for line in watch.stdout if line.startswith("watched"))
        finally:
            watch.terminate()
        watch.communicate()
    assert line.startswith("watched  order A unscheduled: ") and "widest roll" in line
    assert watch.returncode == 0


def test_lost_database_connections_cost_no_event(site):
    query(
        site.url,
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE application_name = 'dryend' AND datname = current_database()",
    )
    site.client.stock_up("outage")
    site.client.send("order.placed", order("outage", "A"))
    eventually(lambda: site.client.scheduled("outage") == {"A"})
    assert site.daemon.logged("retrying")


def test_reports_from_the_floor_and_the_warehouse_move_the_schedule(site):
    client, plant = site.client, {"plant": "floor"}
    client.stock_up("floor")
    client.send("order.placed", order("floor", "A"))
    pull, *_ = eventually(lambda: list(client.current("pull", "floor").values()))
    client.send("pull.rejected", plant | {"pull_id": pull["pull_id"], "reason": "torn"})
    eventually(lambda: client.current("pull", "floor")[pull["pull_id"]]["state"] == "rejected")

    (run,) = client.runs("floor")
    client.send("backlog.updated", plant | {"converting_machine": "gluer", "hours": 2})
    client.send("run.completed", plant | {"run_id": run["run_id"], "good_blanks": {"A": 900}})
    client.send("run.started", plant | {"run_id": run["run_id"]})
    eventually(lambda: len(client.runs("floor")) == 2)
    assert client.runs("floor")[0]["state"] == "done"
    assert eventually(lambda: client.current("order.status", "floor")["A"]["blanks_made"]) == 900

    until = (datetime.now(UTC) + timedelta(hours=2)).replace(microsecond=0)
    client.send("corrugator.stopped", plant | {"until": until.isoformat()})
    eventually(lambda: datetime.fromisoformat(client.runs("floor")[1]["start"]) >= until)
    client.send("corrugator.resumed", plant)
    eventually(lambda: datetime.fromisoformat(client.runs("floor")[1]["start"]) < until)
