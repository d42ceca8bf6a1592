"""Pulls that a driver can carry out, and what to buy."""

from dataclasses import replace
from datetime import timedelta

import pytest

from dryend.model.plant import Grade, Layer
from dryend.model.roll import Roll
from dryend.planning.purchases import paper_outlook
from dryend.planning.rolls.allocator import RollAllocator
from dryend.planning.rolls.pulls import revise_pulls
from dryend.planning.rolls.stock import stock_lines
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import announcements
from tests.books import order, papered_plant
from tests.planning.floor import MONDAY, Floor

MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)
LOSSES = {"core_stub": 20, "splice_loss": 12, "pattern_change_loss": 5, "min_stub": 100}


def roll(name, length=9000, **more):
    paper = {"K": "kraft", "T": "test", "M": "medium"}[name[0]]
    return Roll(name, paper, 2000, length, MONDAY, **more)


def job(name, grade="heavy", quantity=4000, **more):
    """1,000 m, in ten minutes."""
    return order(name, 495, quantity, grade, overrun_percent=0, **more)


def floor_with(*rolls, plant=None, **warehouse):
    plant = plant or papered_plant(warehouse=warehouse, corrugator={"knives": 1})
    return Floor(plant, [roll(x) if isinstance(x, str) else x for x in rolls])


def live(floor, stand):
    return [x for x in floor.plan_state.pulls.values() if x.live and x.stand == stand]


def test_a_pull_gives_each_rolls_place_length_weight_and_what_goes_back():
    floor = floor_with("K1", "K2", roll("M1", 1000, location="B7"), roll("M2", 5000), **LOSSES)
    floor.settle(job("A"))
    (pull,) = live(floor, 2)
    # 1.4 x 1,005 m and two splices. Medium is 0.2 kg a metre, and 20 m stay on a core.
    assert pull.length == 1407 + 24
    assert [(x.location, x.length, x.weight, x.takes, x.left, x.goes_back) for x in pull.rolls] == [
        ("B7", 1000, 200, 980, 20, False),
        (None, 5000, 1000, 451, 4549, True),
    ]


def test_a_roll_that_stays_for_the_next_grade_is_pulled_and_spliced_once():
    floor = floor_with("K1", "K2", "T1", "T2", "M1", "M2", **LOSSES)
    floor.settle(job("A"), job("B", "light"))
    (pull,) = live(floor, 2)
    assert (pull.roll_ids, len(pull.run_ids), pull.length) == (("M1",), 2, 2 * 1407 + 12)
    assert len(live(floor, 1)) == 2


def test_a_roll_that_comes_back_to_its_stand_begins_another_pull():
    floor = floor_with("K1", "K2", "M1", "M2")
    floor.settle(job("A"), job("B"), job("C"))
    elements = []
    for element, name in zip(floor.plan_state.in_order(), ("M1", "M2", "M1"), strict=True):
        (run,) = element.runs
        draws = tuple(replace(x, roll_id=name) if x.stand == 2 else x for x in run.draws)
        elements.append(replace(element, runs=(replace(run, draws=draws),)))
    allocator = RollAllocator(floor.plant, floor.facts.rolls.values())
    pulls = revise_pulls(allocator, floor.facts, PlanState(), {}, floor.now, elements).changed
    assert [(x.roll_ids, x.to_bring) for x in pulls if x.stand == 2] == [
        (("M1", "M2"), ("M1", "M2")),
        (("M1",), ()),
    ]


def test_more_runs_on_a_delivered_roll_ask_for_nothing():
    floor = floor_with("K1", "K2", "T1", "T2", "M1", "M2")
    floor.settle(job("A"))
    floor.start(floor.runs[0])
    floor.settle(job("B", "light"))
    (pull,) = live(floor, 2)
    assert (pull.state, len(pull.run_ids), pull.changes) == ("delivered", 2, ("1,400 m more",))
    assert {x.paper for x in floor.open_pulls} == {"test"}


def test_a_roll_at_the_machine_is_preferred_and_is_not_listed_to_bring():
    floor = floor_with("K1", "K2", roll("M1", 2000), roll("M2", 1000, at_machine=True))
    floor.settle(job("A", quantity=2000))
    assert [(x.state, x.roll_ids, x.to_bring) for x in live(floor, 2)] == [
        ("delivered", ("M2",), ())
    ]
    floor.settle(job("B", quantity=2000))
    assert [x.to_bring for x in floor.open_pulls if x.stand == 2] == [("M1",)]


@pytest.mark.parametrize(("keep", "trips"), [(240, 1), (0, 2)])
def test_a_roll_waits_at_the_machine_if_its_paper_is_needed_again_soon(keep, trips):
    plant = papered_plant(warehouse={"keep_minutes": keep}, planning={"progress": "clock"})
    whites = [Roll(f"W{n}", "white", 2000, 20_000) for n in range(2)]
    floor = floor_with("K1", "K2", roll("M1", 30_000), *whites, plant=plant)
    floor.settle(job("A"))
    floor.settle(job("B", "white", 36_000, rush=True), job("C"))
    floor.wait(minutes=200)
    assert [x.run.grade for x in floor.runs if x.state == "done"] == ["heavy", "white", "heavy"]
    assert sum("K1" in x.to_bring for x in floor.pulls.values()) == trips


def mirrored(**warehouse):
    """Kraft is the outer liner of one grade, and the inner liner of the other."""
    layers = (Layer(paper="kraft"), Layer(paper="medium", take_up=1.4), Layer(paper="test"))
    grades = {"out": Grade(layers=layers), "in": Grade(layers=layers[::-1])}
    return replace(papered_plant(warehouse=warehouse, substitutes={}), grades=grades)


def test_a_roll_is_not_rushed_to_another_stand_while_there_are_others():
    floor = floor_with("K1", "K2", "T1", "T2", "M1", plant=mirrored())
    floor.settle(job("A", "out"), job("B", "in"))
    first, second = floor.runs
    assert second.start - first.end == 1.5 * MINUTE
    assert sorted(name for x in floor.open_pulls for name in x.to_bring) == sorted(
        floor.facts.rolls
    )


@pytest.mark.parametrize("minutes", [10, 25])
def test_a_run_waits_for_the_only_roll_to_change_stands(minutes):
    floor = floor_with("K1", "T1", "M1", plant=mirrored(roll_move_minutes=minutes))
    floor.settle(job("A", "out"), job("B", "in"))
    for _ in range(3):
        first, second = floor.runs
        assert second.start - first.end == minutes * MINUTE
        floor.wait(minutes=6)
    assert sorted(name for x in floor.open_pulls for name in x.to_bring) == ["K1", "M1", "T1"]
    floor.complete(first)
    assert floor.runs[1].start == floor.now + minutes * MINUTE


def test_an_amendment_says_what_changed():
    floor = floor_with("K1", "K2", "M1", "M2")
    floor.settle(job("A"))
    del floor.facts.rolls["M1"]
    (sent,) = (x for x in announcements("small", floor.revise()) if hasattr(x, "pull_id"))
    assert (sent.added_roll_ids, sent.removed_roll_ids) == (("M2",), ("M1",))
    assert sent.changes == ("add M2", "leave M1")


def test_a_pull_whose_runs_move_hours_later_leaves_the_list_and_comes_back():
    floor = floor_with("K1", "K2", "M1")
    floor.settle(job("A"))
    names = {x.pull_id for x in floor.open_pulls}
    floor.stop(until=floor.now + 300 * MINUTE)
    assert (floor.open_pulls, {x.state for x in floor.pulls.values()}) == ([], {"postponed"})
    floor.wait(minutes=205)
    assert floor.open_pulls == []
    floor.wait(minutes=10)
    assert {x.pull_id for x in floor.open_pulls} == names


@pytest.mark.parametrize("delivered", [False, True])
def test_one_roll_of_a_pull_is_rejected_with_a_reason(delivered):
    floor = floor_with("K1", "K2", roll("M1", 1000), "M2", "M3")
    floor.settle(job("A"))
    (pull,) = live(floor, 2)
    if delivered:
        floor.report(pull, delivered=True)
    floor.report(pull, delivered=False, roll_ids=("M2",), reason="wet")
    floor.wait(minutes=6)
    (again,) = live(floor, 2)
    assert (floor.pulls[pull.pull_id].reason, again.roll_ids) == ("wet", ("M1", "M3"))
    assert again.to_bring == (("M3",) if delivered else ("M1", "M3"))
    lines = stock_lines(floor.plant, floor.facts, floor.plan_state, floor.now)
    assert {x.roll.roll_id: x.rejected for x in lines if x.rejected} == {"M2": "wet"}


def test_the_driver_brings_another_roll_and_its_paper_is_the_one_used():
    floor = floor_with("K1", "K2", "M1", "M2")
    floor.settle(job("A"))
    (pull,) = floor.report(live(floor, 2)[0], delivered=True, roll_ids=("M2",)).pulls
    assert (pull.state, pull.roll_ids, pull.rolls[0].left) == ("delivered", ("M2",), 7600)
    floor.wait(minutes=10)
    floor.complete(floor.runs[0])

    def mediums():
        lines = stock_lines(floor.plant, floor.facts, floor.plan_state, floor.now)
        return [(x.length, x.goes_back) for x in lines if x.roll.paper == "medium"]

    assert mediums() == [(9000, False), (7600, True)]
    floor.wait(minutes=1)
    floor.measure("M2", 7500)
    assert mediums() == [(9000, False), (7500, False)]


@pytest.mark.parametrize(
    ("brought", "to_bring"), [("M2", ("M1",)), ("T1", ("M1",)), ("?", ("M1",))]
)
def test_what_another_roll_does_not_cover_is_asked_for_again(brought, to_bring):
    floor = floor_with("K1", "K2", "T1", roll("M1", 1500), roll("M2", 1450))
    floor.settle(job("A", quantity=4200))
    floor.report(live(floor, 2)[0], delivered=True, roll_ids=(brought,))
    assert [x.to_bring for x in floor.open_pulls if x.stand == 2] == [to_bring]


def test_runs_pulls_and_costs_say_that_a_substitute_is_used():
    floor = floor_with("K1", "K2", "M1")
    floor.settle(job("A", "light"))
    assert [(x.paper, x.instead_of) for x in floor.open_pulls][:2] == [
        ("kraft", "test"),
        ("medium", None),
    ]
    assert floor.today.cost.substitutions == pytest.approx(100)


def test_a_total_feeds_both_liners_and_is_not_overdrawn():
    floor = floor_with(roll("K", 2500, is_total=True), roll("M", is_total=True))
    floor.settle(job("A"), job("B"))
    assert sorted(x.state for x in floor.statuses.values()) == ["frozen", "unscheduled"]
    assert [(x.to_bring, x.length) for x in floor.open_pulls] == [
        (("K",), 1000),
        (("M",), 1400),
        (("K",), 1000),
    ]


def test_a_roll_on_order_counts_from_its_arrival():
    floor = floor_with("K1", "K2", roll("M1", arrives=MONDAY + 100 * MINUTE))
    floor.settle(job("A"))
    floor.wait(minutes=99)
    assert floor.statuses["A"].state == "unscheduled"
    assert floor.decision.wake_at == MONDAY + 100 * MINUTE
    floor.wait(minutes=2)
    assert floor.order_ids == ["A"]


def test_what_to_buy_follows_each_paper_by_day():
    floor = floor_with("K1", "K2", roll("M1", 2000), roll("M2", 1000, arrives=MONDAY + 8 * DAY))
    today = MONDAY.date()
    days = {"A": 0, "B": 7, "C": 9, "D": 40}
    floor.settle(*(job(name, due=today + n * DAY) for name, n in days.items()))
    medium, kraft = paper_outlook(floor.plant, floor.facts, floor.plan_state, floor.now)
    assert [((x.day - today).days, x.needed, x.arriving, x.left) for x in medium.days] == [
        (0, 1400, 0, 600),
        (7, 1400, 0, -800),
        (8, 0, 1000, 200),
        (9, 1400, 0, -1200),
    ]
    assert (medium.runs_out, medium.to_buy, medium.to_buy_weight) == (today + 7 * DAY, 1200, 240)
    assert (kraft.on_hand, kraft.needed, kraft.runs_out) == (18_000, 6000, None)
