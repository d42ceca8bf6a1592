import json
from dataclasses import replace
from datetime import timedelta

from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.files.shipped import shipped
from dryend.simulation.replay import Replay, as_received, for_replay, once_a_day
from tests.books import random_orders, small_plant
from tests.planning.floor import MONDAY

PLANT = small_plant()
EXAMPLE = shipped("config") / "example" / "plant.toml"
ORDERS = [
    replace(x, received=MONDAY + timedelta(hours=2 * n), due=MONDAY.date() + timedelta(n // 12 + 2))
    for n, x in enumerate(random_orders(1, 48, tuple(PLANT.grades)))
]


def test_a_replay_makes_each_order_once_for_less_than_planning_once_a_day():
    ours = Replay(for_replay(PLANT), as_received(ORDERS)).run().figures()
    daily = Replay(for_replay(PLANT, musts_alone=True), once_a_day(PLANT, ORDERS)).run().figures()
    for figures in (ours, daily):
        assert (figures.made_once, figures.late_orders, figures.frozen_runs_changed) == (48, 0, 0)
    assert ours.excess < daily.excess
    assert ours.pulls_withdrawn < ours.pulls / 10


def test_an_order_that_comes_in_on_its_due_day_is_late_when_planned_once_a_day():
    orders = [replace(ORDERS[0], due=MONDAY.date())]
    assert Replay(for_replay(PLANT), as_received(orders)).run().figures().late_orders == 0
    assert Replay(for_replay(PLANT), once_a_day(PLANT, orders)).run().figures().late_orders == 1


def test_the_command_names_the_rows_that_it_rejects(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(
        "order_id,grade,width,length,quantity,due,received\n"
        "good,B-light,500,1000,2000,2030-01-08,2030-01-07T09:00\n"
        "flat,B-light,0,1000,2000,2030-01-08,2030-01-07T09:00\n"
    )
    result = CliRunner().invoke(
        app, ["replay", str(path), "--plant", str(EXAMPLE), "--format", "json"]
    )
    figures = json.loads(result.stdout)
    assert (result.exit_code, figures["continuous"]["made_once"]) == (0, 1)
    assert [cell["row_id"] for cell in figures["skipped"]] == ["flat"]
    assert "'flat'" in result.stderr


def test_solving_a_day_plans_its_musts_and_lists_the_rest(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(
        "order_id,grade,width,length,quantity,due\n"
        "must,B-light,1500,1000,2000,2030-01-07\n"
        "fills,B-light,960,1000,2000,2030-01-09\n"
        "apart,B-white,500,1000,2000,2030-01-09\n"
        "far,B-light,960,1000,2000,2030-02-01\n"
    )
    flags = [
        "--plant",
        str(EXAMPLE),
        "--day",
        "2030-01-07",
        "--iterations",
        "300",
        "--format",
        "json",
    ]
    result = CliRunner().invoke(app, ["solve", str(path), *flags])
    plan = json.loads(result.stdout)
    assert (result.exit_code, plan["deferred"]) == (0, ["apart", "far"])
    assert {cut["order_id"] for run in plan["runs"] for cut in run["cuts"]} == {"must", "fills"}
    assert plan["unscheduled"][1] == {"order_id": "far", "reason": "not needed before 2030-02-01"}
