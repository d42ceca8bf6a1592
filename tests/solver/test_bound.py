"""The lower bound never passes the best plan, and comes close to it."""

import random
from dataclasses import replace

import pytest

from dryend.model.order import Order
from dryend.model.plan import order_ids
from dryend.model.plant import Stock
from dryend.model.roll import OnHand, PaperBalance, supply_of
from dryend.solver.bound import Bound
from dryend.solver.families import split
from dryend.solver.problem import Problem
from dryend.solver.solve import solve
from dryend.solver.stop import Cancelled, IterationLimit
from tests.books import order, paper_example, random_orders, rolls_for, small_plant
from tests.solver.brute_force import cheapest_total


def tiny_book(seed, knives, count=3):
    """So few blanks that whole chops, overshoot and the minimum run all matter."""
    rng = random.Random(seed)
    plant = small_plant(
        corrugator={
            "widths": (1800, 2200),
            "knives": knives,
            "max_outs": rng.choice([3, 4]),
            "min_run": rng.choice([0, 2, 4]),
            "incompatible_scores": (("X", "Y"),),
        },
        costs={"pattern_change": rng.choice([0, 0.05, 0.5]), "stock_change": rng.choice([0, 0.4])},
        orders={"overrun_percent": rng.choice([0, 30]), "underrun_percent": rng.choice([0, 0, 25])},
    )
    orders = [
        Order(
            f"O{n}",
            rng.choice(["light", "heavy"]),
            rng.randrange(350, 1200),
            rng.randrange(600, 1900),
            rng.randint(1, 7),
            score_type=rng.choice([None, None, None, "X", "Y"]),
        )
        for n in range(count)
    ]
    return plant, orders


def totals(problem, planned=None):
    """The bound at the start and after each step, to the end."""
    bound, planned = Bound(problem), planned or problem.by_id
    found = [bound.total(planned)]
    while not bound.done:
        bound.step()
        found.append(bound.total(planned))
    return found


@pytest.mark.parametrize("knives", [1, 2, 3])
def test_no_plan_of_a_tiny_book_is_below_the_bound(knives):
    shares = []
    for seed in range(25):
        plant, orders = tiny_book(seed, knives)
        best, found = cheapest_total(plant, orders), totals(Problem(plant, orders))
        assert found == sorted(found)
        assert found[-1] <= best + 1e-6, seed
        shares.append(found[-1] / best)
    assert sum(shares) / len(shares) > 0.95


def test_the_bound_holds_for_plans_of_some_of_the_orders():
    for seed in range(25):
        plant, orders = tiny_book(seed, knives=2, count=5)
        some = orders[: 1 + seed % 3]
        found = totals(Problem(plant, orders), [x.order_id for x in some])
        assert 0 < max(found) <= cheapest_total(plant, some) + 1e-6, seed


def test_one_order_is_bounded_by_its_best_plan():
    for seed in range(10):
        problem = Problem(small_plant(), random_orders(seed, 1))
        best = solve(problem, IterationLimit(100), method="backtracking").plan.cost.total
        assert best - 0.1 <= totals(problem)[-1] <= best


@pytest.mark.parametrize("knives", [1, 2, 3])
def test_the_solver_finds_no_plan_below_the_bound(knives):
    plant = small_plant(corrugator={"knives": knives})
    problem = Problem(plant, random_orders(knives, 8, grades=("light", "heavy", "white")))
    cost = solve(problem, IterationLimit(2000), bound=False).plan.cost
    bound = sum(totals(family)[-1] for family in split(problem))
    assert cost.total - cost.excess < bound <= cost.total


def test_the_papers_example_is_bounded_within_three_percent_of_its_best_known_excess():
    plant, orders = paper_example()
    excess = totals(Problem(plant, orders))[-1] - sum(map(plant.blanks_cost, orders))
    assert 0.97 * 560.79 < excess <= 560.79


def test_a_loaded_stock_is_charged_no_change():
    plant = small_plant()
    problem = Problem(plant, [order("A")])
    loaded = replace(problem, loaded=frozenset({Stock("heavy", 2000)}))
    saving = totals(problem)[-1] - totals(loaded)[-1]
    assert saving == pytest.approx(plant.costs.stock_change, abs=0.1)


def test_scarce_paper_raises_the_bound_but_not_past_a_plan_that_keeps_within_it():
    rises = []
    for seed in range(8):
        plant = small_plant()
        problem = Problem(plant, random_orders(seed, 6, ("heavy",)))
        supply = supply_of(plant, rolls_for(plant, 50_000))
        best = solve(problem, IterationLimit(300), bound=False).plan
        used = PaperBalance(plant, None, best.runs).used
        supply = {**supply, **{paper: OnHand(length / 3, 2) for paper, length in used.items()}}
        scarce = replace(problem, supply=supply)
        plan = solve(scarce, IterationLimit(500), bound=False).plan
        bound = totals(scarce, order_ids(plan.runs))[-1]
        assert bound <= plan.cost.total + 1e-6, seed
        if not plan.unscheduled:
            rises.append(bound - best.cost.total)
    assert max(rises) > 1


def test_a_family_without_rolls_is_bounded_by_nothing():
    assert totals(Problem(small_plant(), [order("A")], supply={})) == [0, 0]


def test_no_gap_is_given_until_the_bound_has_settled_and_iterations_give_one():
    problem = Problem(small_plant(), random_orders(3, 20))
    assert solve(problem, Cancelled(lambda: True)).gap_percent is None
    assert 0 <= solve(problem, IterationLimit(1000)).gap_percent < 15
