"""The short round for a rush order gives what the whole round would, or leaves it to that."""

from dataclasses import asdict, replace
from datetime import timedelta

import pytest

from dryend.planning.revise import revise
from dryend.service.planner.announce import Announcer, announcements
from tests.books import order, random_orders, rolls_for, small_plant
from tests.planning.floor import Floor


def busy_floor(seed=0, length=30_000):
    plant = small_plant(planning={"progress": "clock" if seed % 2 else "events"})
    floor = Floor(plant, rolls_for(plant, length, each=4))
    floor.settle(*random_orders(seed, 14, ("light", "heavy", "white")))
    floor.wait(minutes=7 * seed)
    return floor


def outline(schedule):
    return [(x.run_id, x.number, x.run, x.start, x.end) for x in schedule.runs]


@pytest.mark.parametrize("seed", range(6))
def test_it_gives_the_whole_rounds_runs_times_and_cost_and_the_next_round_keeps_them(seed):
    floor = busy_floor(seed)
    for number, one in enumerate(random_orders(seed + 50, 3, ("heavy", "white"))):
        short = floor.short_round(replace(one, order_id=f"rush-{number}", rush=True))
        whole = revise(floor.plant, floor.facts, floor.plan_state, floor.now)
        (ours,), theirs = short.schedules, whole.schedules[0]
        assert outline(ours) == outline(theirs)
        assert asdict(ours.cost) == pytest.approx(asdict(theirs.cost))
        assert (ours.late_orders, ours.added_run_ids) == (theirs.late_orders, theirs.added_run_ids)
        assert short.statuses[0] in whole.statuses

        floor.take(short)
        (after,) = floor.revise().schedules
        assert outline(after) == outline(ours) and after.revision == ours.revision + 1
        assert after.added_run_ids == () and not floor.plan_state.summary.rescue_due


def test_a_rush_order_that_is_cancelled_before_the_whole_round_leaves_the_schedule():
    floor = busy_floor()
    short = floor.short_round(order("R", rush=True))
    floor.take(short)
    (after,) = floor.cancel("R").schedules
    assert after.removed_run_ids == short.schedules[0].added_run_ids


def test_the_orders_that_it_makes_late_are_put_down_to_it_in_the_round_after():
    floor = Floor(small_plant(planning={"freeze_minutes": 0, "safety_minutes": 0}))
    floor.place(order("A", due=floor.now + timedelta(minutes=15)))
    short = floor.short_round(order("R", quantity=10_000, rush=True))
    assert [late.order_id for late in short.schedules[0].late_orders] == ["A"]
    floor.take(short)
    floor.revise()
    assert floor.statuses["R"].made_late_order_ids == ("A",)


def test_all_else_is_left_to_the_whole_round():
    def declined(rush, floor=None):
        return (floor or busy_floor()).short_round(rush) is None

    assert declined(order("ordinary"))
    assert declined(order("O1", rush=True))  # It is known already.
    assert declined(order("wide", 9000, rush=True))
    assert declined(order("long", quantity=400_000, rush=True))
    assert declined(order("no paper", quantity=9000, rush=True), busy_floor(length=400))
    floor = busy_floor()
    floor.facts.held.add("held")
    assert declined(order("held", rush=True), floor)
    floor = busy_floor()
    floor.take(floor.short_round(order("first", rush=True)))
    assert declined(order("second", rush=True), floor)


def test_an_announcer_that_remembers_says_what_a_fresh_one_would():
    floor, announcer = busy_floor(), Announcer()
    first = floor.today.runs[0]
    steps = (
        lambda: floor.place(order("R", rush=True)),
        lambda: floor.place(order("R", rush=True, note="Call first")),
        lambda: floor.start(first),
        lambda: floor.complete(first),
        lambda: floor.count(first, **{first.run.cuts[0].order_id: first.run.cuts[0].blanks - 1}),
    )
    for step in steps:
        decision = step()
        assert decision.schedules
        assert announcer.announcements("small", decision) == announcements("small", decision)
