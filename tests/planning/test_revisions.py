from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest

from dryend.model.roll import Roll
from dryend.planning.optimise.proof import gap_percent, proof_task
from dryend.planning.optimise.propose import propose
from dryend.solver.stop import IterationLimit
from tests.books import order, random_orders, rolls_for, small_plant
from tests.planning.floor import MONDAY, Floor

TODAY = MONDAY.date()


def test_a_first_plan_goes_out_before_any_solve_and_a_better_one_after():
    floor = Floor()
    (first,) = floor.place(*random_orders(1, 12)).schedules
    floor.solve()
    better = floor.schedules[TODAY]
    assert {status.state for status in floor.statuses.values()} == {"scheduled"}
    assert better.revision > first.revision
    assert better.cost.total < first.cost.total
    assert all(a.start < a.end <= b.start for a, b in pairwise(better.runs))


def test_nothing_new_publishes_nothing():
    floor = Floor()
    floor.settle(*random_orders(1, 12))
    plan_state, decision = floor.plan_state, floor.revise()
    assert (decision.schedules, decision.pulls, decision.statuses) == ((), (), ())
    assert decision.task is None
    assert decision.plan_state == plan_state


def test_only_the_family_that_changed_is_solved_again():
    floor = Floor()
    floor.settle(*random_orders(1, 12))
    before = {run.run_id for run in floor.runs}
    task = floor.place(order("W", grade="white")).task
    floor.solve()
    assert [x.order_id for x in task.problem.orders] == ["W"]
    assert before < {run.run_id for run in floor.runs}


def test_more_of_a_plentiful_paper_sets_no_task_but_a_shortage_does():
    floor = Floor()
    floor.place(order("A", quantity=40_000), order("W", grade="white", quantity=40_000))
    floor.solve()
    floor.facts.rolls["more"] = Roll("more", "white", 2000, 5000)
    assert floor.revise().task is None
    for roll in rolls_for(floor.plant, 4000):
        if roll.paper == "white" and roll.width == 1800:
            floor.facts.rolls[roll.roll_id] = roll
    assert [x.order_id for x in floor.revise().task.problem.orders] == ["W"]


def test_a_proposal_for_an_order_that_has_since_changed_is_not_used():
    floor = Floor()
    floor.place(order("A", 1200, 500), order("B", 780, 500))
    stale = floor.proposal()
    floor.place(order("B", 700, 500))
    assert floor.revise(stale).schedules == ()
    assert floor.decision.task is not None


def test_cancelling_an_order_keeps_its_partner_planned():
    floor = Floor()
    floor.place(order("A", 1200, 500), order("B", 780, 500))
    floor.solve()
    assert floor.runs_of("A") == floor.runs_of("B")
    floor.cancel("B")
    assert floor.statuses["B"].state == "cancelled"
    assert (len(floor.runs_of("A")), floor.runs_of("B")) == (1, [])


def test_cancelling_the_last_order_publishes_an_empty_schedule():
    floor = Floor()
    floor.settle(order("A"))
    floor.cancel("A")
    assert (floor.runs, floor.open_pulls) == ([], [])


def test_an_order_without_paper_is_planned_when_rolls_come():
    floor = Floor(rolls=[])
    floor.settle(order("A"))
    assert "track_rolls" in floor.schedules[TODAY].unscheduled[0].reason
    floor.facts.rolls |= {roll.roll_id: roll for roll in rolls_for(floor.plant)}
    floor.revise()
    assert floor.schedules[TODAY].unscheduled == ()
    assert len(floor.open_pulls) == 3


def test_today_and_tomorrow_are_planned_and_later_orders_wait():
    floor = Floor()
    dues = {"old": date(2020, 1, 1), "next": TODAY + timedelta(1), "far": TODAY + timedelta(30)}
    floor.place(*(order(name, due=due) for name, due in dues.items()))
    assert [(x.state, x.day) for x in floor.statuses.values()] == [
        ("scheduled", TODAY),
        ("scheduled", dues["next"]),
        ("waiting", dues["far"]),
    ]


def test_runs_on_a_width_that_the_plant_has_dropped_are_planned_anew():
    floor = Floor()
    floor.place(order("A"), order("W", grade="white"))
    plant = small_plant(corrugator={"widths": (2200,)})
    floor.plant = replace(plant, grades={"heavy": plant.grades["heavy"]})
    floor.revise()
    assert [x.run.width for x in floor.runs] == [2200]
    assert floor.statuses["W"].reason == "grade white is not in the plant file"


def test_a_shared_paper_ties_grades_only_while_an_order_lacks_it():
    liners = [x for x in rolls_for(small_plant()) if x.paper != "medium"]
    floor = Floor(rolls=[*liners, Roll("M", "medium", 2000, 1600)])
    floor.place(order("A"))
    floor.solve()
    assert list(floor.place(order("W", grade="white")).task.problem.by_id) == ["W"]
    floor.place(order("rush", grade="white", rush=True))
    assert set(floor.decision.task.problem.by_id) == {"A", "W", "rush"}
    floor.solve()
    assert floor.statuses["rush"].state == "scheduled"


def test_an_idle_solver_proves_the_days_gap_and_then_only_what_changed():
    floor = Floor()
    floor.settle(*random_orders(1, 8), order("W", grade="white"))
    assert gap_percent(floor.plant, floor.plan_state, TODAY) is None
    proposal = propose(proof_task(floor.plant, floor.plan_state, TODAY), IterationLimit(1))
    decision = floor.revise(proposal)
    assert (decision.schedules, proof_task(floor.plant, floor.plan_state, TODAY)) == ((), None)
    assert (
        0 < gap_percent(floor.plant, floor.plan_state, TODAY) == pytest.approx(proposal.gap_percent)
    )
    floor.settle(order("V", grade="white"))
    (lots,) = proof_task(floor.plant, floor.plan_state, TODAY).proof.families.values()
    assert {lot.order_id for lot in lots} == {"V", "W"}
