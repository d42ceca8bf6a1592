import random
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from dryend.model.cost import element_cost
from dryend.model.order import Order
from dryend.model.plan import order_ids
from dryend.model.roll import PaperBalance, supply_of
from dryend.model.rules import run_faults, supply_faults
from dryend.solver.haessler_talbot import elements
from dryend.solver.haessler_talbot.lists import row_order
from dryend.solver.haessler_talbot.search import Family
from dryend.solver.problem import Problem
from dryend.solver.ranking import rank
from dryend.solver.solve import solve
from dryend.solver.stop import IterationLimit
from tests.books import order, paper_example, random_orders, rolls_for, small_plant

TO_THE_END = IterationLimit(10**8)


def backtrack(problem):
    return solve(problem, TO_THE_END, method="backtracking", bound=False)


def generated(problem):
    family = Family(problem, lambda: False)
    return [family.element(row) for row in range(len(family.elements.cost))], family


def brute_force(problem, candidates):
    """The best rank of all sets of disjoint elements that there is paper for."""

    def best(chosen, left):
        runs = [run for element in chosen for run in element]
        if supply_faults(PaperBalance(problem.plant, problem.supply, runs)):
            return [len(problem.orders) + 1], 0
        if not left:
            return rank(problem, chosen)
        first = min(left)
        fitting = [(x, names) for x, names in named if first in names and names <= left]
        tries = [best([*chosen, x], left - names) for x, names in fitting]
        return min([best(chosen, left - {first}), *tries])

    named = [(x, set(order_ids(x))) for x in candidates]
    return best([], set(problem.by_id))


def test_the_example_is_solved_to_proof_at_or_below_table_2():
    solution = backtrack(Problem(*paper_example()))
    assert solution.exhausted
    assert solution.plan.cost.total <= 7064.01
    assert solution.plan.unscheduled == ()


@pytest.mark.parametrize(
    ("hour", "outs", "width", "feet"), [(100, 4, 67, 12000), (130, 5, 85, 9600)]
)
def test_four_out_against_five_out_turns_on_the_value_of_an_hour(hour, outs, width, feet):
    """Five out adds 1,000 sq ft of scrap ($15) and saves 8 minutes: even at $112.50 an hour."""
    plant, _ = paper_example()
    plant = replace(plant, costs=replace(plant.costs, hour=hour))
    blanks = Order("A", "standard", 16.5, 48, 12_000, overrun_percent=0)
    (run,) = backtrack(Problem(plant, [blanks])).plan.runs
    assert (run.cuts[0].outs, run.width, run.length) == (outs, width, feet)


def test_all_four_types_are_generated_valid_and_priced_as_the_model_prices_them():
    problem = Problem(*paper_example())
    found, family = generated(problem)
    assert {(len(x), len(order_ids(x))) for x in found} == {(1, 1), (1, 2), (2, 2), (2, 3)}
    for element, cost in zip(found, family.elements.cost, strict=True):
        assert run_faults(problem.plant, problem.by_id, element) == []
        assert element_cost(problem.plant, problem.by_id, element) == pytest.approx(cost, abs=1e-3)


def test_patterns_keep_to_the_trim_cap_but_every_order_keeps_its_own_element():
    problem = Problem(small_plant(solver={"trim_cap_percent": 1}), random_orders(1, 25))
    found, _ = generated(problem)
    assert {order_ids(x)[0] for x in found if len(order_ids(x)) == 1} == set(problem.by_id)
    combined = [run for x in found if len(order_ids(x)) > 1 for run in x]
    assert combined
    for run in combined:
        used = sum(cut.outs * problem.by_id[cut.order_id].width for cut in run.cuts)
        assert run.width - 20 - used <= run.width / 100 + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_dropping_dominated_elements_loses_no_optimum(seed, monkeypatch):
    problem = Problem(small_plant(solver={"trim_cap_percent": 8}), random_orders(seed, 7))
    lean, count = backtrack(problem), len(generated(problem)[0])
    monkeypatch.setattr(elements, "_undominated", lambda book, found: found)
    assert len(generated(problem)[0]) > count
    assert backtrack(problem).plan.cost.total == pytest.approx(lean.plan.cost.total)


@pytest.mark.parametrize("seed", range(16))
def test_backtracking_matches_brute_force(seed):
    rng = random.Random(seed)
    plant = small_plant(corrugator={"widths": (1800, 2200)}, solver={"trim_cap_percent": 5})
    orders = [
        replace(x, due=date(2030, 1, rng.randint(1, 3)), rush=rng.random() < 0.2)
        for x in random_orders(seed, 5, grades=("heavy",))
    ]
    rolls = [replace(x, length=rng.randrange(900, 3000)) for x in rolls_for(plant, each=2)]
    optional = {orders[0].order_id: rng.uniform(100, 900)} if seed % 4 == 0 else {}
    problem = Problem(
        plant, orders, supply_of(plant, rolls) if seed % 2 else None, optional=optional
    )
    solution = backtrack(problem)
    missing, cost = brute_force(problem, generated(problem)[0])
    left_out = sum(optional[name] for name in solution.deferred)
    assert solution.exhausted
    assert len(solution.plan.unscheduled) == sum(missing)
    assert solution.plan.cost.total + left_out == pytest.approx(cost, abs=1e-3)


def test_rows_are_counted_again_after_each_one_is_placed():
    # Order 2 is in most elements, but once order 0 has its list, order 2 has the fewest left.
    held = [[0, 2, -1]] * 2 + [[2, -1, -1]] * 2 + [[1, -1, -1]] * 3
    assert row_order(3, np.array(held)).tolist() == [0, 2, 1]


def test_one_knife_runs_every_order_alone():
    orders = [order("A", 700), order("B", 290)]
    solution = backtrack(Problem(small_plant(corrugator={"knives": 1}), orders))
    assert [len(run.cuts) for run in solution.plan.runs] == [1, 1]
