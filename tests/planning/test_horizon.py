from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import pytest

from dryend.model.settings import Shift
from tests.books import order, random_orders, small_plant
from tests.planning.floor import MONDAY, Floor

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
TODAY = MONDAY.date()


def at(day, hour, minute=0):
    """Day 0 is the Monday on which the floor opens, at 08:00."""
    return datetime(2030, 1, 7 + day, hour, minute, tzinfo=UTC)


def floor_with(*shifts, knives=1, **planning):
    shifts = tuple(Shift(days=WEEKDAYS, start=time(a), end=time(b)) for a, b in shifts or [(8, 16)])
    plant = small_plant(
        calendar={"shifts": shifts},
        corrugator={"knives": knives, "pattern_change_minutes": 0},
        planning={"progress": "clock", "optional_days": 0, **planning},
        warehouse={"track_rolls": False},
    )
    return Floor(plant)


def lasting(name, minutes, due, **more):
    """Four out on 2000 mm, at 100 m a minute."""
    return order(name, quantity=400 * minutes, overrun_percent=0, due=due, **more)


def outlook(floor, day):
    return floor.plan_state.summary.outlook[day]


def play(floor, days):
    for _ in range(48 * days):
        floor.solve()
        floor.wait(minutes=30)


def test_work_that_its_due_day_cannot_hold_starts_on_the_days_before():
    floor = floor_with()
    floor.place(*(lasting(f"O{n}", 30, at(3, 16)) for n in range(30)))
    loads = [outlook(floor, day).load_hours for day in range(5)]
    assert loads[0] == loads[4] == 0
    assert sum(loads) == pytest.approx(15, abs=0.2) and max(loads) <= 8
    play(floor, 4)
    assert ({x.state for x in floor.statuses.values()}, floor.late) == ({"done"}, set())


def test_orders_due_as_tomorrow_opens_are_made_today():
    floor = floor_with(knives=2)
    floor.settle(*random_orders(1, 30, due=at(1, 8)))
    assert (len(floor.order_ids), floor.late) == (30, set())
    assert floor.runs[-1].end <= at(0, 16)


@pytest.mark.parametrize(("margin", "day"), [(0, 2), (60, 2), (200, 1)])
def test_the_safety_margin_makes_an_order_a_must_sooner(margin, day):
    floor = floor_with(safety_minutes=margin)
    floor.place(lasting("A", 30, at(2, 11)))
    assert floor.statuses["A"].day == TODAY + timedelta(day)


def test_a_new_order_can_make_another_a_must_and_its_run_moves_with_its_id():
    floor = floor_with()
    floor.settle(lasting("early", 100, at(1, 12)))
    (run,) = floor.runs
    floor.place(*(lasting(f"N{n}", 100, at(1, 16)) for n in range(3)))
    assert run.run_id in [x.run_id for x in floor.today.runs]
    assert "order brought forward: early" in floor.today.reason


def test_the_outlook_covers_two_weeks_and_goes_out_when_a_far_day_fills():
    floor = floor_with()
    (schedule,) = floor.place(lasting("far", 60, at(10, 16))).schedules
    assert [x.hours for x in schedule.outlook] == [8, 8, 8, 8, 8, 0, 0] * 2 + [8]
    assert (schedule.runs, round(schedule.outlook[10].load_hours)) == ((), 1)
    assert floor.place(lasting("small", 5, at(10, 16))).schedules == ()


def test_a_long_order_starts_in_time_and_no_lot_straddles_a_break():
    floor = floor_with((8, 12), (13, 17))
    floor.place(order("long", quantity=240_000, due=at(3, 17)))
    play(floor, 4)
    runs = floor.runs
    assert (floor.statuses["long"].state, floor.late) == ("done", set())
    assert 240_000 <= floor.statuses["long"].blanks_made <= 264_000
    assert len(runs) == 6 and runs[0].start < at(3, 0)
    assert all(x.end - x.start <= timedelta(hours=2) for x in runs)
    assert all(x.end.hour <= 12 or x.start.hour >= 13 for x in runs)
    assert all(pull.state != "cancelled" for pull in floor.pulls.values())


def test_another_order_passes_between_the_lots_of_a_long_one():
    floor = floor_with()
    floor.settle(lasting("long", 400, at(0, 16)))
    floor.wait(minutes=30)
    floor.settle(lasting("small", 10, at(0, 11), grade="white"))
    assert [x.run.grade for x in floor.runs][:3] == ["heavy", "white", "heavy"]
    assert floor.late == set()


@pytest.mark.parametrize(("due", "start"), [(at(0, 17), at(0, 13)), (at(0, 14), at(0, 11, 30))])
def test_a_run_waits_for_the_end_of_a_break_unless_that_makes_it_late(due, start):
    floor = floor_with((8, 12), (13, 17))
    floor.now = at(0, 11, 30)
    floor.place(lasting("A", 80, due))
    assert (floor.runs[0].start, floor.late) == (start, set())


@pytest.fixture
def overloaded():
    """1,060 minutes of work are due after 960. One long order late is enough to make up for it."""
    floor = floor_with()
    small = (lasting(f"S{n}", 20, at(1, 16)) for n in range(41))
    floor.settle(lasting("big", 120, at(1, 12)), lasting("large", 120, at(1, 12)), *small)
    return floor


def test_an_overload_gives_up_the_fewest_orders_and_says_so_a_day_ahead(overloaded):
    assert overloaded.late in ({"big"}, {"large"})
    tomorrow = overloaded.today.outlook[1]
    assert {x.order_id for x in tomorrow.at_risk if x.late} == overloaded.late
    assert tomorrow.missing_hours == 1.75
    play(overloaded, 3)
    assert overloaded.late in ({"big"}, {"large"})
    assert {x.state for x in overloaded.statuses.values()} == {"done"}


def test_the_missing_hours_as_overtime_cure_it(overloaded):
    hours = timedelta(hours=overloaded.today.outlook[1].missing_hours)
    overloaded.change_hours(at(0, 16), at(0, 16) + hours, working=True)
    assert "hours changed" in overloaded.today.reason
    assert (overloaded.late, overloaded.today.outlook[1].missing_hours) == (set(), 0)
    play(overloaded, 2)
    assert ({x.state for x in overloaded.statuses.values()}, overloaded.late) == ({"done"}, set())


def test_maintenance_moves_its_days_work_to_the_day_before():
    floor = floor_with()
    floor.settle(lasting("A", 60, at(1, 16)))
    floor.change_hours(at(1, 0), at(2, 0), working=False)
    assert (len(floor.today.runs), len(floor.runs), outlook(floor, 1).hours) == (1, 1, 0)


def test_overdue_work_gives_way_to_what_can_still_be_on_time():
    floor = floor_with()
    overdue = (lasting(f"old{n}", 100, at(-3, 8)) for n in range(12))
    floor.settle(*overdue, lasting("new", 100, at(1, 16)))
    play(floor, 4)
    assert {x.state for x in floor.statuses.values()} == {"done"}
    assert "new" not in floor.late


def test_the_solver_keeps_an_early_batch_out_of_the_chains_of_a_later_one():
    floor = floor_with(knives=2)
    soon = [order(f"soon{n}", 380, 2500, due=at(0, 8, 30)) for n in range(3)]
    later = [order(f"later{n}", 1600, 2500, due=at(0, 16)) for n in range(3)]
    floor.place(*soon, *later)
    proposal = floor.proposal()
    assert all(
        len({c.order_id[0] for x in runs for c in x.cuts}) == 1 for runs in proposal.elements
    )
    floor.revise(proposal)
    assert floor.late == set()


@pytest.mark.parametrize(("minutes", "width", "blanks"), [(41, 2200, 20_000), (180, 1740, 22_000)])
def test_overrun_and_a_narrow_roll_are_given_up_only_to_be_on_time(minutes, width, blanks):
    floor = floor_with()
    widths = replace(floor.plant.corrugator, widths=(1740, 2200))
    floor.plant = replace(floor.plant, corrugator=widths, costs=replace(floor.plant.costs, hour=0))
    floor.settle(order("A", 430, 20_000, due=MONDAY + timedelta(minutes=minutes)))
    (run,) = floor.runs
    assert (run.run.cuts[0].blanks, floor.late) == (blanks, set())
    assert run.run.width == width


@pytest.mark.parametrize(("quantity", "today"), [(300, False), (8000, True)])
def test_an_optional_order_gets_a_flute_change_only_if_it_runs_long(quantity, today):
    floor = floor_with(knives=2, optional_days=5, optional_discount_percent=0)
    later = [
        order(x, width, quantity, "white", due=at(3, 16)) for x, width in (("B", 1200), ("b", 980))
    ]
    floor.settle(lasting("must", 30, at(0, 16)), *later)
    assert ("B" in floor.order_ids) == today


def test_a_rush_order_goes_out_at_once_and_what_it_makes_late_is_saved_a_moment_later():
    floor = floor_with()
    floor.place(lasting("first", 20, at(0, 9)), order("tight", quantity=40_000, due=at(0, 10, 15)))
    floor.wait(seconds=10)
    floor.place(lasting("rush", 10, None, rush=True))
    assert floor.statuses["rush"].made_late_order_ids == ("tight",)
    floor.wait(seconds=1)
    assert (floor.late, floor.statuses["rush"].made_late_order_ids) == (set(), ())
