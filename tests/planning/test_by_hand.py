"""Moves, and patterns that a planner builds."""

from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dryend.model.cost import blanks_made
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.model.steering import Pattern, PatternRun
from dryend.planning.workbench import preview
from dryend.solver.by_hand import best_outs, fitted
from tests.books import order, random_orders, rolls_for, small_plant
from tests.planning.floor import MONDAY, Floor

EVENING = MONDAY + timedelta(hours=12)


def pattern(width, *runs, grade="heavy", replaces=None):
    return Pattern(grade, width, tuple(PatternRun(tuple(run.items())) for run in runs), replaces)


def outs(runs):
    return [{cut.order_id: cut.outs for cut in one.run.cuts} for one in runs]


@pytest.fixture
def line():
    """A long frozen run, and then two stocks of three runs each."""
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.settle(order("first", quantity=40_000))
    whites = (order(name, grade="white", due=EVENING) for name in "XYZ")
    floor.settle(*(order(name, due=EVENING) for name in "ABC"), *whites)
    assert floor.order_ids == ["first", *"ABCXYZ"]
    return floor


@pytest.fixture
def shop():
    floor = Floor()
    floor.settle(order("first", grade="white", quantity=20_000))
    sizes = {"A": (490, 4000), "B": (600, 3000), "C": (700, 1500), "D": (390, 5000)}
    floor.settle(*(order(name, *size, due=EVENING) for name, size in sizes.items()))
    return floor


def test_an_element_goes_where_it_is_put_and_stays_through_later_changes(line):
    line.move("A", after="Y")
    assert line.order_ids == ["first", *"BCXYAZ"]
    assert line.today.causes[0].kind == "run_moved"
    line.settle(order("D", due=EVENING), order("W", grade="white", due=EVENING))
    line.facts.backlogs["gluer"] = 1  # It makes planning search the whole sequence again.
    line.revise()
    assert "YA" in "".join(line.order_ids)


def test_a_stock_moves_whole_and_may_lead_the_day(line):
    line.move(*"XYZ")
    assert line.order_ids == ["first", *"XYZABC"]
    line.settle(order("R", rush=True))
    assert line.order_ids[:5] == ["first", *"XYZ", "R"]


def test_a_move_that_is_not_kept_restores_the_order_and_leaves_no_pin(line):
    line.move("A", after="Z")
    line.move("A", after="first", keep=False)
    assert line.order_ids == ["first", *"ABCXYZ"]
    assert not any(element.pin for element in line.plan_state.elements.values())


def test_a_moved_element_follows_the_next_one_up_when_its_leader_goes(line):
    line.move("A", after="Y")
    line.cancel("Y")
    assert line.order_ids == ["first", *"BCXAZ"]


def test_planning_does_not_take_back_a_move_that_makes_the_order_late(line):
    line.place(order("A", due=line.runs_of("B")[0].end))
    line.move("A", after="Z")
    line.solve()
    assert (line.order_ids[-1], line.late) == ("A", {"A"})
    line.facts.unmoved[line.runs_of("A")[0].run_id] = line.tick()
    line.revise()
    assert not line.late


def test_a_pattern_gets_its_lengths_and_a_last_run_for_what_is_left(shop):
    shop.build(pattern(2000, {"A": 1, "C": 2}))
    both, rest = shop.runs_of("A")
    assert outs([both, rest]) == [{"A": 1, "C": 2}, {"A": 4}]
    made = blanks_made([both.run, rest.run])
    assert 1500 <= made["C"] <= 1651 and 4000 <= made["A"] <= 4403
    assert sorted(shop.order_ids) == [*"ABCD", "first"]


def test_a_pattern_outlasts_the_solver_and_new_orders_and_follows_an_amendment(shop):
    shop.build(pattern(2200, {"A": 1, "C": 2}))
    shop.settle(order("perfect", 390, 1500, due=EVENING))
    shop.settle(order("A", 490, 8000, due=EVENING))
    assert outs(shop.runs_of("A")) == [{"A": 1, "C": 2}, {"A": 4}]
    assert blanks_made(run.run for run in shop.runs_of("A"))["A"] >= 8000


def test_dropping_a_pattern_brings_back_the_very_runs_that_it_replaced(shop):
    before = {(run.run_id, run.number) for run in shop.runs}
    shop.build(pattern(2200, {"A": 1, "C": 2}))
    shop.solve()
    assert before != {(run.run_id, run.number) for run in shop.runs}
    shop.build(None)
    assert before == {(run.run_id, run.number) for run in shop.runs}


def test_other_outs_keep_the_place_of_the_run(line):
    line.build(pattern(2000, {"B": 3}, replaces=line.runs_of("B")[0].run_id))
    assert (line.order_ids, outs(line.runs_of("B"))) == (["first", *"ABCXYZ"], [{"B": 3}])


@pytest.mark.parametrize(
    ("built", "fault"),
    [
        (pattern(1800, {"A": 2, "C": 2}), "too wide"),
        (pattern(2000, {"first": 4}, grade="white"), "frozen; unfreeze it first"),
        (pattern(2000, {"A": 4}, grade="white"), "A may not run on white"),
        (pattern(2000, {"A": 1}, {"B": 1}, {"A": 1}), "A is not in consecutive runs"),
    ],
)
def test_a_pattern_that_breaks_a_rule_changes_nothing_and_says_why(shop, built, fault):
    before = shop.runs
    assert any(fault in one for one in preview(shop.standing, built).built.faults)
    shop.build(built)
    assert shop.runs == before
    assert fault in shop.plan_state.edits["pattern P"].fault


def test_a_pattern_needs_its_paper_and_says_when_it_has_lapsed():
    plant = small_plant()
    floor = Floor(plant, [roll for roll in rolls_for(plant) if roll.width != 1800])
    floor.settle(order("first", grade="white", quantity=20_000))
    floor.settle(order("A", due=EVENING))
    floor.build(pattern(1800, {"A": 3}))
    assert "not enough paper" in floor.plan_state.edits["pattern P"].fault
    floor.build(pattern(2200, {"A": 3}))
    floor.facts.rolls = {name: x for name, x in floor.facts.rolls.items() if x.width != 2200}
    floor.revise()
    assert floor.runs_of("A")[0].run.width == 2000
    assert "no longer fits" in floor.plan_state.edits["pattern P"].fault


def test_a_pattern_waits_for_an_order_that_is_still_on_its_way(shop):
    shop.build(pattern(2200, {"new": 2}))
    shop.place(order("new", due=EVENING))
    assert outs(shop.runs_of("new")) == [{"new": 2}]


def test_the_preview_is_what_then_happens_and_suggests_the_least_trim_first(shop):
    start = preview(shop.standing, pattern(2000, {"A": 4}))
    best = start.suggestions[0]
    assert (best.width, best.partner.cuts, best.partner.trim) == (2200, (("A", 2), ("B", 2)), 20)
    chosen, before = pattern(2200, {"A": 2, "B": 2}), shop.today.cost.excess
    seen = preview(shop.standing, chosen)
    shop.build(chosen)
    assert [run.run for run in shop.runs if {"A", "B"} & outs([run])[0].keys()] == [
        *seen.built.runs
    ]
    assert seen.effect.added_excess == pytest.approx(shop.today.cost.excess - before, abs=0.01)


@given(st.integers(0, 10_000))
def test_any_two_orders_that_share_the_web_get_lengths_that_keep_the_rules(seed):
    plant, stock = small_plant(corrugator={"min_run": 0}), Stock("heavy", 2200)
    pair = random_orders(seed, 2)
    orders = {one.order_id: one for one in pair}
    cuts = tuple(zip(orders, best_outs(plant, stock, pair), strict=True))
    assert run_faults(plant, orders, fitted(plant, orders, stock, [PatternRun(cuts)])) == []


def test_runs_have_short_numbers_that_stay_and_are_not_soon_used_again(line):
    before = {run.run_id: run.number for run in line.runs}
    assert sorted(before.values()) == [1, 2, 3, 4, 5, 6, 7]
    gone = line.runs_of("B")[0].number
    line.cancel("B")
    line.settle(replace(order("N"), due=EVENING))
    assert line.runs_of("N")[0].number not in (*before.values(), gone)
    assert all(before.get(run.run_id, run.number) == run.number for run in line.runs)
