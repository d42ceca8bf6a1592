from dataclasses import fields, replace
from datetime import timedelta

import pytest

from dryend.model.order import Order
from dryend.service.planner.announce import announcements
from tests.books import order, scored, small_plant
from tests.planning.floor import MONDAY, Floor

AMENDMENTS = {
    "grade": "light",
    "width": 480,
    "length": 1001,
    "quantity": 2001,
    "due": MONDAY + timedelta(hours=9),
    "overrun_percent": 11,
    "underrun_percent": 1,
    "score_type": "X",
    "converting_machine": "gluer",
    "rush": True,
    "received": MONDAY,
    "panels": (245, 245),
    "spoilage_percent": 1,
    "setup_blanks": 1,
    "sold_overrun_percent": 50,
    "customer": "C",
    "article": "A",
    "note": "N",
    "no_substitutes": True,
}


@pytest.mark.parametrize("name", [x.name for x in fields(Order) if x.name != "order_id"])
def test_amending_any_field_solves_the_family_again(name):
    floor = Floor()
    floor.place(order("A"))
    floor.solve()
    assert floor.place(replace(order("A"), **{name: AMENDMENTS[name]})).task


def test_other_panels_make_another_run_and_a_new_note_reaches_a_frozen_one():
    floor = Floor()
    floor.place(order("A"))
    (plain,) = floor.runs
    floor.settle(scored(order("A")))
    (run,) = floor.runs
    assert (run.run_id != plain.run_id, len(run.run.cuts[0].scores), run.state) == (
        True,
        8,
        "frozen",
    )
    schedule, status = announcements("small", floor.place(scored(order("A", note="Print side up"))))
    assert (schedule.runs[0].run_id, schedule.runs[0].cuts[0].note) == (run.run_id, "Print side up")
    assert (status.note, status.notice) == ("Print side up", None)


def test_a_short_blank_takes_its_time_on_the_timeline_and_in_the_outlook():
    floor = Floor(small_plant(corrugator={"cuts_per_minute": 50}))
    later = order("B", 490, 48_000, length=500, overrun_percent=0, due=MONDAY + timedelta(days=9))
    floor.place(order("A", length=500), later)
    assert floor.runs[0].end - floor.runs[0].start == timedelta(minutes=11)
    assert floor.today.outlook[9].load_hours + floor.today.outlook[8].load_hours == pytest.approx(
        4, abs=0.05
    )


def test_spoilage_is_allowed_for_once_when_a_count_is_short():
    floor = Floor(
        small_plant(orders={"spoilage_percent": 10, "setup_blanks": 100, "overrun_percent": 0})
    )
    floor.settle(order("A"))
    floor.complete(floor.runs[0], A=2000)
    assert [x.run.cuts[0].blanks for x in floor.runs] == [2300, 300]


def test_a_long_order_ends_only_in_its_last_lot():
    floor = Floor()
    floor.settle(order("A", quantity=120_000))
    assert [x.run.cuts[0].ends for x in floor.runs] == [False, False, True]


def test_a_new_limit_voids_a_frozen_run_but_not_what_has_been_cut():
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.settle(order("A"), order("B"))
    floor.start(floor.runs[0])
    floor.plant = small_plant(corrugator={"knives": 1, "min_slit": 500})
    floor.revise()
    assert ([x.state for x in floor.runs], floor.statuses["B"].state) == (
        ["running"],
        "unscheduled",
    )
