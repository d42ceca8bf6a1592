"""Stops, mistaken starts, odd counts and second thoughts."""

from dataclasses import replace
from datetime import timedelta

import pytest

from dryend.model.roll import Roll
from dryend.model.rules import BrokenPlanError
from dryend.planning.rolls.allocator import RollAllocator
from tests.books import order, small_plant
from tests.planning.floor import MONDAY, Floor

LINERS = [Roll(f"K{n}", "kraft", 2000, 50_000) for n in range(2)]


def floor_of(names, rolls=None, **planning):
    """Runs of five and a half minutes, the first three frozen."""
    floor = Floor(small_plant(corrugator={"knives": 1}, planning=planning), rolls)
    floor.settle(*(order(name) for name in names))
    return floor


def states(floor):
    return {run.run.cuts[0].order_id: run.state for run in floor.runs}


def test_a_second_stop_leaves_the_first_in_the_times():
    floor = floor_of("A", progress="clock")
    floor.wait(minutes=2)
    floor.stop()
    assert floor.today.reason == "corrugator stopped"
    floor.wait(minutes=60)
    floor.resume()
    assert floor.today.reason == "corrugator resumed"
    floor.wait(minutes=1)
    floor.stop()
    floor.wait(minutes=60)
    assert states(floor) == {"A": "running"}
    floor.resume()
    floor.wait(minutes=3)
    assert states(floor) == {"A": "done"}
    assert floor.runs[0].end - floor.runs[0].start == timedelta(minutes=125.5)


def test_a_stop_that_is_reported_late_takes_back_what_the_clock_had_booked():
    floor = floor_of("ABC", progress="clock")
    floor.wait(minutes=13)
    assert states(floor) == {"A": "done", "B": "done", "C": "running"}
    floor.stop(ago=5)
    assert states(floor) == {"A": "done", "B": "running", "C": "frozen"}
    assert floor.statuses["B"].blanks_made == 0
    assert {len(x.used) for x in floor.plan_state.rolls.values()} == {1}


@pytest.mark.parametrize(("left", "state"), [(1160, "frozen"), (1100, "unscheduled")])
def test_a_roll_that_is_measured_during_its_run_is_charged_only_for_the_rest(left, state):
    floor = floor_of("AB", [*LINERS, Roll("M", "medium", 2000, 1545)])
    floor.start(floor.runs[0])
    floor.wait(minutes=2.75)
    floor.measure("M", left - 100 * (state != "frozen"))
    assert floor.statuses["B"].state == state


def test_the_check_before_publishing_counts_the_paper_of_frozen_runs(monkeypatch):
    floor = floor_of("AB", [*LINERS, Roll("M", "medium", 2000, 1545)])
    monkeypatch.setattr(RollAllocator, "_left", lambda self, roll: 1e9)
    floor.facts.rolls["M"] = replace(floor.facts.rolls["M"], length=1000)
    with pytest.raises(BrokenPlanError, match="medium at 2000 mm is short by 540"):
        floor.place(order("later", grade="white"))


@pytest.fixture
def amended():
    """The medium's pull asked for M1, and two minutes ago came to ask for M2 as well."""
    floor = floor_of("A", [*LINERS, *(Roll(f"M{n}", "medium", 2000, 800) for n in (1, 2))])
    (first,) = (x for x in floor.open_pulls if x.paper == "medium")
    floor.wait(minutes=2)
    floor.settle(order("B"))
    floor.wait(minutes=2)
    assert floor.pulls[first.pull_id].roll_ids == ("M1", "M2")
    return floor, first


@pytest.mark.parametrize("by_revision", [False, True])
def test_a_late_delivery_confirms_only_the_rolls_that_the_pull_then_had(amended, by_revision):
    floor, first = amended
    floor.report(
        first, delivered=True, **({"revision": first.revision} if by_revision else {"ago": 3})
    )
    delivered = floor.pulls[first.pull_id]
    assert (delivered.state, delivered.roll_ids, delivered.length) == ("delivered", ("M1",), 770)
    assert ["M2" in x.roll_ids for x in floor.open_pulls if x.paper == "medium"] == [True]


def test_a_late_rejection_spares_the_rolls_that_were_added_since(amended):
    floor, first = amended
    floor.report(first, delivered=False, ago=3)
    assert [x.roll_ids for x in floor.open_pulls if x.paper == "medium"] == [("M2",)]


@pytest.mark.parametrize(("minutes", "first", "made"), [(1, "frozen", 0), (5, "done", 2200)])
def test_a_start_ends_the_run_before_as_done_or_as_still_to_make(minutes, first, made):
    floor = floor_of("ABC")
    one, other, _ = floor.runs
    floor.start(one)
    floor.wait(minutes=minutes)
    floor.start(other)
    floor.wait(minutes=5)
    assert states(floor) == {"A": first, "B": "running", "C": "frozen"}
    assert floor.statuses["A"].blanks_made == made
    floor.complete(other)
    assert states(floor)["A"] == first


@pytest.mark.parametrize("minutes", [1, 5])
def test_taking_back_a_start_restores_the_run_that_it_ended(minutes):
    floor = floor_of("ABCDEFGH")
    floor.start(floor.runs[0])
    floor.wait(minutes=minutes)
    before, last = states(floor), floor.runs[-1]
    floor.start(last)
    floor.take_back(last)
    assert states(floor) == before
    assert (floor.statuses["A"].blanks_made, floor.plan_state.rolls) == (0, {})
    assert "start taken back" in floor.today.reason


def test_taking_back_a_start_unbooks_the_chain_before_it_and_asks_for_its_rolls_again():
    floor = Floor()
    floor.settle(order("A", 1200, 1000), order("B", 780, 500), order("C", 770, 500))
    floor.start(floor.runs[1])
    assert ([x.state for x in floor.runs], floor.open_pulls) == (["done", "running"], [])
    floor.take_back(floor.runs[1])
    assert ([x.state for x in floor.runs], len(floor.open_pulls)) == (["frozen"] * 2, 3)
    assert floor.plan_state.work == {}


def test_a_count_that_the_run_cannot_have_made_is_doubted_until_it_is_corrected():
    floor = floor_of("A")
    floor.complete(floor.runs[0], A=22_000)
    assert floor.statuses["A"].notice.startswith("the count of 22,000 is more than run")
    assert (floor.statuses["A"].blanks_made, "count doubted: A" in floor.today.reason) == (
        2200,
        True,
    )
    floor.complete(floor.runs[0], A=2150)
    assert (floor.statuses["A"].blanks_made, floor.statuses["A"].notice) == (2150, None)


def test_a_count_for_an_order_that_is_not_in_the_run_is_doubted():
    floor = floor_of("A")
    floor.complete(floor.runs[0], a=900)
    assert "is for a, which is not in it" in floor.statuses["A"].notice


@pytest.mark.parametrize("amend_first", [True, False])
def test_an_unfrozen_order_follows_its_amendment(amend_first):
    floor = floor_of("ABC")
    steps = [lambda: floor.place(order("B", quantity=400)), lambda: floor.unfreeze("B")]
    for step in steps if amend_first else reversed(steps):
        step()
        floor.wait(minutes=1)
    assert (floor.statuses["B"].state, floor.statuses["B"].notice) == ("scheduled", None)
    floor.wait(minutes=5)
    assert [(x.state, x.run.cuts[0].blanks) for x in floor.runs_of("B")] == [("frozen", 440)]


def test_unfreezing_stops_a_chain_under_way_before_the_amended_order():
    floor = Floor()
    floor.settle(order("A", 1200, 1000), order("B", 780, 500), order("C", 770, 500))
    first, second = floor.runs
    name = next(cut.order_id for cut in second.run.cuts if cut.order_id != "A")
    floor.start(first)
    floor.place(replace(floor.facts.orders[name], quantity=100))
    floor.unfreeze(name)
    assert [x.run.cuts[0].blanks for x in floor.runs_of(name)] == [110]


def test_a_short_count_can_be_accepted_and_reopened():
    floor = floor_of("A")
    floor.complete(floor.runs[0], A=1900)
    floor.facts.accepted.add("A")
    floor.revise()
    assert (len(floor.runs), floor.statuses["A"].state) == (2, "frozen")
    floor.unfreeze("A")
    status = floor.statuses["A"]
    assert (len(floor.runs), status.state, status.notice) == (
        1,
        "done",
        "accepted with 1,900 of 2,000",
    )


@pytest.mark.parametrize(("count", "runs"), [(1900, 1), (1700, 2), (0, 2)])
def test_a_remainder_too_small_to_run_is_let_go(count, runs):
    floor = floor_of("A", min_remainder=50)
    floor.complete(floor.runs[0], A=count)
    assert len(floor.runs) == runs


def test_named_stands_are_the_ones_that_pulls_go_to():
    plant = small_plant()
    layers = tuple(
        replace(x, stand=n) for x, n in zip(plant.grades["heavy"].layers, (1, 4, 5), strict=True)
    )
    floor = Floor(replace(plant, grades={"heavy": replace(plant.grades["heavy"], layers=layers)}))
    floor.settle(order("A", received=MONDAY))
    assert [(x.stand, x.paper) for x in floor.open_pulls] == [
        (1, "kraft"),
        (4, "medium"),
        (5, "kraft"),
    ]
