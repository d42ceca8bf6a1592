"""From an export to a plan, without editing the export."""

import csv
import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from dryend import load_plant
from tests import exports

BOOK = exports.lines(30, bad_share=0.1)
GOOD = sum(line.length > 0 for line in BOOK)
EXPORTS = {
    "no-header.csv": (exports.without_header(BOOK), GOOD),
    "pedidos.csv": (exports.in_spanish(exports.lines(30)), 27),
    "papers.xlsx": (exports.as_workbook(Orders=exports.paper_by_paper(BOOK)), GOOD),
}


def suggested(out):
    return shlex.split(out.splitlines()[-1])[1:]


@pytest.mark.parametrize("name", EXPORTS)
def test_the_command_that_it_prints_plans_the_export(dryend, name):
    content, count = EXPORTS[name]
    Path(name).write_bytes(content)
    status, out, _ = dryend("init", "--from", name)
    assert (status, Path(name).read_bytes()) == (0, content)
    status, out, err = dryend(*suggested(out), "--iterations", 5)
    assert status == 0
    assert f"Orders planned: {count} of {count}" in out
    assert "the plan rests on guesses" in err


def test_rolls_follow_the_orders_and_a_long_export_is_planned_by_the_day(dryend):
    Path("all.csv").write_bytes(exports.without_header(exports.lines(700, days=70)))
    Path("rolls.csv").write_bytes(exports.as_text(exports.german_rolls(), ";"))
    _, out, _ = dryend("init", "my plant", "--from", "all.csv", "rolls.csv")
    assert suggested(out)[-4:] == ["--stock", "rolls.csv", "--due", "2026-07-12"]
    status, out, _ = dryend(*suggested(out), "--iterations", 5, "--format", "json")
    runs = json.loads(out)["runs"]
    assert (status, len({cut["order_id"] for run in runs for cut in run["cuts"]})) == (0, 10)
    assert {run["width"] for run in runs} <= {1800, 2050, 2300, 2450}


def test_bad_rows_are_summed_up_and_can_all_be_had(dryend):
    book = exports.lines(300, bad_share=0.5)
    Path("all.csv").write_bytes(exports.without_header(book))
    dryend("init", "--from", "all.csv")
    solve = ("solve", "all.csv", "--plant", "plant.toml")
    status, _, err = dryend(*solve)
    assert status == 2 and len(err.splitlines()) < 10 and "--bad-rows FILE" in err
    dryend(*solve, "--bad-rows", "bad.csv")
    rows = csv.DictReader(Path("bad.csv").read_text("utf-8-sig").splitlines())
    assert [int(row["row"]) for row in rows] == [n for n, x in enumerate(book, 1) if not x.length]
    assert "is an input" in dryend(*solve, "--bad-rows", "all.csv")[2]


def test_it_never_overwrites_a_plant_file(dryend):
    Path("plant.toml").write_text("mine")
    status, _, err = dryend("init", "--from", "absent.csv")
    assert (status, Path("plant.toml").read_text()) == (2, "mine")
    assert "already there" in err


def test_on_a_terminal_it_asks(tmp_path):
    (tmp_path / "pedidos.csv").write_bytes(EXPORTS["pedidos.csv"][0])
    terminal, its_end = pty.openpty()
    command = [Path(sys.executable).with_name("dryend"), "init", "--from", "pedidos.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=its_end, stdout=its_end) as process:
        os.close(its_end)
        os.write(terminal, b"\nclosed\n2100 2400\n")
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(terminal, 4096):
                shown += chunk
    os.close(terminal)
    assert process.returncode == 0
    assert b"Are the dates in 'F. Entrega' day-first or month-first? [day-first]" in shown
    plant = load_plant(tmp_path / "plant.toml")
    assert (plant.corrugator.widths, plant.files.statuses) == ((2100, 2400), {"Retenido": "closed"})


def test_it_names_what_it_does_not_read_and_finds_flutes_and_grammages_by_their_values(dryend):
    header = ["Ordernr", "Kvalitet", "Arkbredd (cm)", "Arklängd (cm)", "Antal (st)", "Läge"]
    rows = [
        [
            f"004{100 + n}",
            f"KL140/WF112/TL140 {'BC'[n % 2]}",
            44 + 3 * n,
            117 + 7 * n,
            500 * n,
            word,
        ]
        for n, word in enumerate(["Öppen"] * 7 + ["Makulerad"], 1)
    ]
    total = ["Summa", "", "", "", "18 000", ""]
    Path("order.csv").write_bytes(exports.as_text([header, *rows, total], ";"))
    papers = [("KL", 140), ("WF", 112), ("TL", 140)] * 4
    rolls = [[f"R{n:04}", *paper, 210, 2000 + 17 * n] for n, paper in enumerate(papers)]
    header = ["Rullnr", "Papper", "Ytvikt", "Bredd (cm)", "Vikt (kg)"]
    Path("rullar.csv").write_bytes(exports.as_text([header, *rolls], ";"))
    _, out, _ = dryend("init", "--from", "order.csv", "rullar.csv")
    assert "Not read: 'Läge' (Öppen  Makulerad). If one says which orders are cancelled" in out
    assert "orders 8, bad rows 0" in out and "No roll has" not in out
    assert set(load_plant("plant.toml").papers) == {"KL140", "WF112", "TL140"}
    status, out, _ = dryend(*suggested(out), "--iterations", 5, "--format", "json")
    grades = {run["grade"] for run in json.loads(out)["runs"]}
    assert (status, grades) == (0, {"KL140/WF112/TL140", "KL140/WF112/TL140:B"})

    Path("rullar.csv").write_bytes(exports.as_text([header, *rolls[::3]], ";"))
    assert (
        "No roll has the orders' TL140, WF112."
        in dryend("init", "other", "--from", "order.csv", "rullar.csv")[1]
    )
