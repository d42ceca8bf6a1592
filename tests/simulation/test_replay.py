import json
from dataclasses import replace
from datetime import timedelta

from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.files.shipped import shipped
from dryend.simulation.comparison import WORTH_A_PROCESS, compare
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
    assert "'flat'" in result.stderr and "Continuous: 0 of 1" in result.stderr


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


def test_solving_a_day_makes_what_is_due_early_tomorrow_and_shows_the_outlook(tmp_path):
    header, *rows = (EXAMPLE.parent / "orders.csv").read_text().splitlines()
    path = tmp_path / "orders.csv"
    path.write_text("\n".join([f"{header},due", *(f"{row},2030-01-08 08:00" for row in rows)]))
    flags = [str(path), "--plant", str(EXAMPLE), "--day", "2030-01-07", "--iterations", "300"]
    plan = json.loads(CliRunner().invoke(app, ["solve", *flags, "--format", "json"]).stdout)
    today, tomorrow, *_ = plan["outlook"]
    assert (plan["late_orders"], tomorrow["late_count"]) == ([], 0)
    assert tomorrow["load_hours"] < 8 < today["load_hours"] + tomorrow["load_hours"]
    assert plan["runs"][0]["start"] == "2030-01-07T00:00:00+01:00"
    assert "Late orders: 0." in CliRunner().invoke(app, ["solve", *flags]).stdout


def test_once_a_day_looks_as_far_ahead_and_both_run_side_by_side_with_progress():
    due = MONDAY + timedelta(days=4)
    orders = random_orders(2, WORTH_A_PROCESS, ("white",), received=MONDAY, due=due)
    plant, seen = small_plant(corrugator={"knives": 1}), []
    ours, daily = compare(plant, orders, 0, lambda *closed: seen.append(closed))
    assert (ours.late_orders, daily.late_orders, daily.made_once) == (0, 0, len(orders))
    assert ours.roll_changes >= 3 and seen[0][0] == 0 and seen[-1][0] == len(orders)
