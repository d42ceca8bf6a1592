"""Grades that are given paper by paper, and have no entry of their own."""

import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import dryend
from dryend.events.decode import RejectedError, decode
from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.source import Upload
from dryend.model.errors import InputError

PLANT = """
name = "north"
units = "metric"
corrugator = { widths = [1800, 2000], edge_trim = 10, speed = 200 }
costs = { hour = 300, pattern_change = 5, stock_change = 25 }
files = { grade_columns = ["P1", "P2", "P3", "P4", "P5"] }
"""
PAPERS = """
[papers]
KL = { grammage = 150, price = 800 }
FL = { grammage = 100, price = 500 }
"W/T" = { grammage = 140, price = 1000 }
free = { grammage = 100 }
"""
STANDS = """
[stands]
2 = { flute = "C", take_up = 1.5 }
3 = { speed = 130 }
4 = { flute = "B" }
"""
LISTED = """
[grades.usual]
flute = "C"
layers = [{ paper = "KL" }, { paper = "FL", take_up = 1.5 }, { paper = "KL" }]
"""


def load(*tables):
    return load_plant(Upload("plant.toml", "".join((PLANT, *tables)).encode()))


def read(plant, *rows):
    lines = [f"{n},600,1200,1000,{row}" for n, row in enumerate(rows)]
    text = "\n".join(["id,w,l,qty,P1,P2,P3,P4,P5,Flute", *lines])
    return scan_orders(Upload("orders", text.encode()), plant)


@pytest.mark.parametrize(
    ("name", "flute", "speed", "price", "stands"),
    [
        ("KL/FL/-/-/KL", "C", 200, 240 + 1.5 * 50, [1, 2, 5]),
        ("KL/-/-/FL/W/T", "B", 200, 260 + 1.32 * 50, [1, 4, 5]),
        ("KL/FL/FL/FL/KL", "BC", 130, 240 + 3.82 * 50, [1, 2, 3, 4, 5]),
        ("KL/FL/-/-/KL:E", "E", 200, 240 + 1.27 * 50, [1, 2, 5]),
    ],
)
def test_flute_speed_and_price_follow_from_the_stands(name, flute, speed, price, stands):
    plant = load(PAPERS, STANDS)
    grade = plant.grades[name]
    assert (grade.flute, plant.speed(name), list(grade.stands)) == (flute, speed, stands)
    assert plant.grade_price(name) == pytest.approx(price)


def test_without_stands_every_second_one_is_fluted():
    plant = load(PAPERS)
    one, other = (plant.grades[name] for name in ("KL/FL/KL", "KL/-/-/FL/KL"))
    assert [layer.take_up for layer in one.layers] == [1, 1.4, 1]
    assert one.flute != other.flute


@pytest.mark.parametrize("name", ["KL", "KL/-/KL", "KL/XX/KL", "KL/free/KL", "KL/FL/KL:BC", "", 7])
def test_other_names_are_no_grades(name):
    grades = load(PAPERS).grades
    assert name not in grades and grades.get(name) is None
    with pytest.raises(KeyError):
        grades[name]


def test_a_plant_needs_grades_or_priced_papers():
    with pytest.raises(InputError, match="grades is missing"):
        load()


def test_looking_up_changes_neither_the_plant_nor_its_fingerprint():
    used, fresh = load(PAPERS, STANDS), load(PAPERS, STANDS)
    grade = used.grades["KL/FL/KL"]
    sent = pickle.loads(pickle.dumps(used))
    assert used == fresh == sent and used.fingerprint == fresh.fingerprint
    assert (sent.grades["KL/FL/KL"], list(sent.grades)) == (grade, [])
    assert "KL/FL/KL" not in replace(used, papers={}).grades


def test_a_file_gives_such_grades_and_they_are_planned():
    plant = load(PAPERS, STANDS)
    orders = read(plant, "kl,FL,,,KL,", "KL,0,-,FL,W/T,B", "KL,FL,,,KL,E flute").accept()
    names = ["KL/FL/-/-/KL", "KL/-/-/FL/W/T", "KL/FL/-/-/KL:E"]
    assert [order.grade for order in orders] == names
    plan = dryend.solve(plant, orders, iterations=5).plan
    assert {run.grade for run in plan.runs} == set(names)
    assert dryend.check(plant, orders, plan) == []


def test_a_listed_grade_comes_first_unless_the_stands_show_another_flute():
    orders = read(load(PAPERS, STANDS, LISTED), "KL,FL,,,KL,", "KL,,,FL,KL,").accept()
    assert [order.grade for order in orders] == ["usual", "KL/-/-/FL/KL"]


def test_a_row_whose_papers_make_no_board_says_why():
    reading = read(load(PAPERS), "KL,XX,,,KL,", "KL,,,,KL,", "KL,FL,KL,,,BC", ",,,,,")
    assert [cell.cause for cell in reading.bad_cells] == [
        "has the paper 'XX', which has no price under [papers]",
        "needs both a liner and a fluted paper",
        "has 1 fluted papers, which is not flute BC",
        "needs both a liner and a fluted paper",
    ]


def test_an_event_may_name_such_a_grade():
    def placed(grade):
        order = {"order_id": "A", "grade": grade, "width": 600, "length": 900, "quantity": 5}
        envelope = {"specversion": "1.0", "id": "1", "source": "erp", "type": "dryend.order.placed"}
        value = json.dumps(envelope | {"data": {"plant": "north", **order}}).encode()
        now = datetime.now(UTC)
        return decode(value, [], timestamp=now, plants={"north": load(PAPERS)}, now=now)

    assert placed("KL/FL/KL").data.grade == "KL/FL/KL"
    with pytest.raises(RejectedError, match="KL/XX/KL"):
        placed("KL/XX/KL")
