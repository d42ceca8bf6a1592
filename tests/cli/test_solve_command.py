import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from dryend.cli.search import search_seconds
from dryend.files.shipped import shipped

PAPER = shipped("config") / "haessler-talbot"
EXAMPLE = shipped("config") / "example"
PLANT = ("--plant", PAPER / "plant.toml", "--method", "backtracking", "--iterations", 10**6)
SOLVE = ("solve", PAPER / "orders.csv", *PLANT)


def book(*rows):
    Path("book.csv").write_text("\n".join(["order_id,grade,width,length,quantity", *rows]))
    return "book.csv"


def test_the_papers_example_costs_no_more_than_its_table_2(dryend):
    status, out, _ = dryend(*SOLVE, "--format", "json")
    plan = json.loads(out)
    assert (status, plan["unscheduled"]) == (0, [])
    assert plan["cost"]["total"] <= 7064.01
    assert len({cut["order_id"] for run in plan["runs"] for cut in run["cuts"]}) == 15


def test_the_table_shows_each_run_and_why_an_order_is_left_out(dryend):
    orders = book("L,standard,21.5625,63,2000", "[wide],standard,90,63,10")
    status, out, err = dryend("solve", orders, *PLANT)
    assert status == 3
    run = " ".join(out.splitlines()[1].split())
    assert run == "1 standard 87 2,888 0.75 1 L 4 21.5625 x 63 2,200 2,000"
    assert "Unscheduled (1)\n  [wide]: " in out
    assert "1 of 2 orders could not be planned" in err


def test_stock_limits_the_plan(dryend):
    rolls = [f"{n},{paper},67,9000" for n, paper in enumerate(["liner", "liner", "medium"])]
    Path("rolls.csv").write_text("\n".join(["roll_id,paper,width,length", *rolls]))
    orders = book("L,standard,21.5625,63,2000")
    status, out, _ = dryend("solve", orders, *PLANT, "--stock", "rolls.csv", "-o", "plan.json")
    assert (status, out) == (0, "")
    assert [run["width"] for run in json.loads(Path("plan.json").read_text())["runs"]] == [67]


def test_bad_rows_stop_the_command_unless_they_may_be_skipped(dryend):
    solve = ("solve", book("A,standard,20,60,100", "B,standard,0,60,100"), *PLANT)
    status, out, err = dryend(*solve)
    assert (status, out) == (2, "")
    assert err.startswith("error: book.csv has 1 bad row:\n  row 3, column 'width'")
    status, out, err = dryend(*solve, "--skip-invalid", "--format", "json")
    assert status == 0
    assert [(x["file"], x["row"]) for x in json.loads(out)["skipped"]] == [("book.csv", 3)]
    assert "skipped 1 bad row" in err


def test_a_book_without_orders_gives_an_empty_plan(dryend):
    status, out, _ = dryend("solve", book(), *PLANT, "--format", "json")
    assert (status, json.loads(out)["runs"]) == (0, [])


def test_a_tighter_trim_cap_leaves_a_dearer_plan(dryend):
    tight, loose = (dryend(*SOLVE, "--format", "json", "--trim-cap-percent", x)[1] for x in (0, 3))
    assert json.loads(tight)["cost"]["total"] > json.loads(loose)["cost"]["total"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--time-limit", "nan"), "greater than 0"),
        (("--time-limit", "0"), "greater than 0"),
        (("--trim-cap-percent", "101"), "from 0 to 100"),
        (("--method", "magic"), "backtracking"),
        (("--stock", "absent.csv"), "absent.csv: No such file"),
        (("-o", "absent/plan.json"), "there is no folder absent"),
        (("-o", "."), "is a folder"),
        (("-o", "book.csv"), "is an input"),
    ],
)
def test_a_bad_flag_is_named_before_any_search(dryend, flags, message):
    status, out, err = dryend("solve", book("A,standard,20,60,100"), *PLANT, *flags)
    assert (status, out) == (2, "")
    assert message in err


def test_start_up_counts_against_the_limit_but_leaves_the_search_half():
    assert 7 < search_seconds(10, spent=2) < 8
    assert search_seconds(2, spent=1.9) == 1


def test_ctrl_c_on_a_terminal_prints_the_best_plan_so_far():
    terminal, its_end = pty.openpty()
    command = [Path(sys.executable).with_name("dryend"), "solve", EXAMPLE / "orders.csv"]
    command += ["--plant", EXAMPLE / "plant.toml", "--time-limit", "600", "--format", "json"]
    command += ["--method", "backtracking", "--trim-cap-percent", "6"]
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=its_end, env=environment)
    os.close(its_end)
    try:
        shown = b""
        while b"Best so far" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        plan = json.loads(process.communicate(timeout=60)[0])
    finally:
        process.kill()
        os.close(terminal)
    assert (process.returncode, plan["unscheduled"], plan["search"]["exhausted"]) == (0, [], False)


def test_the_command_that_init_prints_plans_every_sample_order(dryend):
    status, out, _ = dryend("init", "my plant")
    assert status == 0
    status, out, err = dryend(*shlex.split(out.splitlines()[-1])[1:], "--iterations", 1)
    assert status == 0
    assert "Orders planned: 70 of 70" in out
    assert "warning" not in err


def test_init_writes_nothing_where_one_of_its_files_exists(dryend):
    Path("rolls.csv").write_text("mine")
    status, _, err = dryend("init")
    assert status == 2
    assert "rolls.csv: already there" in err
    assert {x.name: x.read_text() for x in Path().iterdir()} == {"rolls.csv": "mine"}


def test_help_loads_no_heavy_library():
    code = "import sys, dryend.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "typer" in loaded
    assert not {"aiokafka", "numba", "numpy", "openpyxl", "pydantic", "sqlalchemy"} & set(loaded)


CASES = Path(__file__).parents[1] / "files" / "cases"
OVERDUE = ("solve", CASES / "overdue.csv", "--plant", CASES / "plant.toml", "--iterations", 20)


def test_a_day_says_what_is_overdue_and_what_does_not_fit(dryend):
    _, out, err = dryend(*OVERDUE, "--day", "2026-03-02")
    assert "Overdue before the day starts (2): A, B." in out
    assert "Not fitting the day, by 5.4 hours (1): " in out
    assert "--due 2026-03-02" in err and "5.4 hours of the plan do not fit" in err
    plan = json.loads(dryend(*OVERDUE, "--day", "2026-03-02", "--format", "json")[1])
    assert plan["overdue"] == ["A", "B"]
    assert plan["not_fitting"] == [plan["runs"][-1]["cuts"][0]["order_id"]]


def test_one_due_day_can_be_taken_alone(dryend):
    status, out, err = dryend(*OVERDUE, "--day", "2026-03-02", "--due", "2026-03-02")
    assert (status, err) == (0, "")
    assert "Orders planned: 1 of 1" in out and "Overdue" not in out
    status, _, err = dryend(*OVERDUE, "--due", "2026-03-01")
    assert status == 2 and "2026-03-02 has 1" in err


@pytest.mark.parametrize("flags", [(), ("--day", "2026-03-02")])
def test_a_csv_plan_without_runs_has_the_usual_columns(dryend, flags):
    headers = []
    for rows in ([], ["A,standard,20,60,100"]):
        dryend("solve", book(*rows), *PLANT, *flags, "-o", "plan.csv")
        headers.append(Path("plan.csv").read_text().splitlines()[0])
    assert headers[0] == headers[1]
