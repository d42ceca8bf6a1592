from datetime import timedelta

import pytest

from tests.books import order, small_plant
from tests.planning.floor import MONDAY, Floor


@pytest.fixture
def floor():
    """Eight runs of five and a half minutes, the first three frozen."""
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.settle(*(order(name, due=MONDAY + timedelta(minutes=50)) for name in "ABCDEFGH"))
    return floor


def test_a_held_order_leaves_the_schedule_until_it_is_released(floor):
    name = floor.order_ids[5]
    floor.facts.held.add(name)
    floor.revise()
    assert (floor.statuses[name].state, floor.runs_of(name)) == ("held", [])
    assert floor.today.reason == f"order held: {name}"
    floor.facts.held.clear()
    floor.revise()
    assert floor.statuses[name].state == "scheduled"


def test_a_rush_mark_and_run_next_both_follow_the_frozen_work(floor):
    *_, rushed, pinned = floor.order_ids
    floor.facts.rushed.add(rushed)
    floor.facts.pins[floor.runs_of(pinned)[0].run_id] = "next"
    floor.revise()
    assert floor.order_ids[3:5] == [pinned, rushed]


def test_run_next_brings_an_element_over_from_tomorrow():
    floor = Floor()
    floor.settle(order("A", due=MONDAY.date() + timedelta(1)))
    floor.facts.pins[floor.runs[0].run_id] = "next"
    floor.revise()
    floor.solve()
    assert len(floor.today.runs) == len(floor.runs) == 1


@pytest.mark.parametrize("pinned", [False, True])
def test_the_solver_leaves_a_pinned_element_alone(pinned):
    floor = Floor()
    floor.place(order("A", 1200, 500), order("B", 780, 500))
    stale = floor.proposal()
    floor.facts.pins |= {floor.runs[0].run_id: "kept"} if pinned else {}
    floor.revise(stale)
    floor.solve()
    assert len(floor.runs) == 1 + pinned


def test_a_grade_kept_to_one_width_runs_only_there():
    floor = Floor()
    floor.place(order("A"), order("B", 700), order("wide", 2100))
    floor.solve()
    floor.facts.widths["heavy"] = 1800
    floor.revise()
    floor.solve()
    assert {x.run.width for x in floor.runs} == {1800}
    assert floor.statuses["wide"].reason.startswith("too wide for 1800 mm")


def test_a_pin_on_tomorrow_lapses_when_its_order_turns_rush():
    floor = Floor()
    floor.settle(order("A", due=MONDAY.date() + timedelta(1)))
    floor.facts.pins[floor.runs[0].run_id] = "kept"
    floor.facts.rushed.add("A")
    floor.revise()
    assert len(floor.today.runs) == len(floor.runs) == 1
