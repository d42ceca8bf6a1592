"""What holds for every method."""

from datetime import date
from typing import get_args

import pytest

from dryend.model.plan import Cut, Run, order_ids
from dryend.model.roll import Roll, supply_of
from dryend.model.rules import BrokenPlanError
from dryend.model.settings import Method
from dryend.solver.assembly import assemble
from dryend.solver.families import split
from dryend.solver.problem import Problem
from dryend.solver.reasons import NOT_FOUND
from dryend.solver.solve import solve
from dryend.solver.stop import Cancelled, IterationLimit
from tests.books import order, random_orders, rolls_for, small_plant

PLANT = small_plant()
ONE_STOCK = [Roll("K1", "kraft", 2000, 600), Roll("K2", "kraft", 2000, 600)]


@pytest.fixture(params=get_args(Method))
def solved(request):
    def run(problem, stop=None, **options):
        return solve(problem, stop or IterationLimit(2000), method=request.param, **options)

    return run


def reasons(solution):
    return {x.order_id: x.reason for x in solution.plan.unscheduled}


def test_no_orders_make_an_empty_plan(solved):
    assert solved(Problem(PLANT, [])).plan.runs == ()


def test_an_impossible_order_costs_the_others_nothing(solved):
    solution = solved(Problem(PLANT, [order("wide", 2600), order("A"), order("B", grade="gone")]))
    assert order_ids(solution.plan.runs) == ["A"]
    assert "wider than the widest roll (2200 mm)" in reasons(solution)["wide"]
    assert reasons(solution)["B"] == "grade gone is not in the plant file"


def test_a_shortage_names_the_paper_and_the_lengths(solved):
    supply = supply_of(PLANT, [*ONE_STOCK, Roll("M", "medium", 2000, 300)])
    solution = solved(Problem(PLANT, [order("A")], supply))
    assert reasons(solution) == {"A": "needs 700 m of medium at 2000 mm; 300 m on hand"}


def test_a_paper_in_two_layers_needs_two_rolls(solved):
    supply = supply_of(PLANT, [Roll("K", "kraft", 2000, 9000), Roll("M", "medium", 2000, 9000)])
    solution = solved(Problem(PLANT, [order("A")], supply))
    assert reasons(solution) == {"A": "needs 2 rolls of kraft at 2000 mm at once; 1 on hand"}


def test_with_no_rolls_at_all_every_order_has_a_reason(solved):
    assert "0 m on hand" in reasons(solved(Problem(PLANT, [order("A")], {})))["A"]


@pytest.mark.parametrize("urgent", [{"rush": True}, {"due": date(2030, 1, 1)}])
def test_scarce_paper_goes_to_one_urgent_order_before_two_later_ones(solved, urgent):
    later = [order(name, quantity=1000, due=date(2030, 1, 2)) for name in "AB"]
    supply = supply_of(PLANT, [*ONE_STOCK, Roll("M", "medium", 2000, 9000)])
    solution = solved(Problem(PLANT, [*later, order("first", **urgent)], supply))
    assert order_ids(solution.plan.runs) == ["first"]
    assert "of which other orders take" in reasons(solution)["A"]


def test_paper_is_not_called_short_while_a_better_plan_might_have_room(solved):
    supply = supply_of(PLANT, [*ONE_STOCK, Roll("M", "medium", 2000, 9000)])
    orders = [order("A", 1200, quantity=500), order("B", 780, quantity=500)]
    problem = Problem(PLANT, orders, supply)
    assert list(reasons(solved(problem, Cancelled(lambda: True))).values()) == [NOT_FOUND]
    assert reasons(solved(problem)) == {}


def test_making_least_lets_more_orders_share_scarce_paper(solved):
    supply = supply_of(PLANT, [*ONE_STOCK, Roll("M", "medium", 2000, 9000)])
    orders = [order(name, quantity=1200) for name in "AB"]
    assert solved(Problem(PLANT, orders, supply)).plan.unscheduled == ()


def test_an_order_is_upgraded_where_that_pays_and_never_downgraded(solved):
    orders = [order("L", 1200, 500, "light"), order("H", 780, 500, "heavy")]
    assert [run.grade for run in solved(Problem(PLANT, orders)).plan.runs] == ["heavy"]


def test_plans_stream_from_the_first_to_the_best(solved):
    seen = []
    final = solved(Problem(PLANT, random_orders(3, 20)), on_solution=seen.append)
    costs = [x.plan.cost.total for x in (*seen, final)]
    assert seen[0].iterations == 0
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


def test_a_solve_cancelled_before_it_starts_still_gives_a_whole_plan(solved):
    solution = solved(Problem(PLANT, random_orders(3, 20)), Cancelled(lambda: True))
    assert len(order_ids(solution.plan.runs)) == 20


def test_grades_are_tied_by_upgrades_and_by_scarce_paper_only():
    orders = [order(name, grade=name) for name in PLANT.grades]

    def families(length):
        supply = supply_of(PLANT, rolls_for(PLANT, length))
        return [[x.order_id for x in f.orders] for f in split(Problem(PLANT, orders, supply))]

    assert families(50_000) == [["light", "heavy"], ["white"]]
    assert families(500) == [["light", "heavy", "white"]]


def test_a_plan_that_breaks_a_rule_is_never_handed_out():
    too_few = Run("heavy", 2000, 100, (Cut("A", 4, 400),))
    with pytest.raises(BrokenPlanError, match="400 blanks"):
        assemble(Problem(PLANT, [order("A")]), [(too_few,)])
