import random
from dataclasses import replace
from datetime import date
from threading import Event

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dryend.model.order import Order
from dryend.model.plan import elements_of, order_ids
from dryend.model.roll import supply_of
from dryend.solver.chains import pool
from dryend.solver.chains.family import Family
from dryend.solver.memory import Memory
from dryend.solver.problem import Problem
from dryend.solver.solve import solve
from dryend.solver.stop import Cancelled, IterationLimit, TimeLimit
from tests.books import order, paper_example, random_orders, rolls_for, small_plant
from tests.solver.brute_force import cheapest_total

PLANT = small_plant()


def solved(problem, iterations=1500, **options):
    return solve(problem, IterationLimit(iterations), **{"bound": False} | options)


def longest(solution):
    return max(len(element) for element in elements_of(solution.plan.runs))


@st.composite
def problems(draw):
    rng = random.Random(draw(st.integers(0, 10**6)))
    plant = small_plant(
        corrugator={
            "knives": draw(st.integers(1, 3)),
            "max_outs": rng.choice([1, 2, 4, 9]),
            "min_run": rng.choice([0, 100, 900]),
            "incompatible_scores": rng.choice([(), (("X", "Y"), ("Z", "Z"))]),
        },
        costs={"pattern_change": rng.choice([0, 5, 80]), "stock_change": rng.choice([0, 25])},
        orders={"overrun_percent": rng.choice([0, 10]), "underrun_percent": rng.choice([0, 30])},
        solver={"max_chain_runs": rng.choice([None, None, 1, 3])},
    )
    orders = [
        Order(
            str(n),
            rng.choice(list(plant.grades)),
            round(rng.uniform(90, rng.choice([700, 2300])), 1),
            round(rng.uniform(100, 4000), 1),
            int(10 ** rng.uniform(0, 4.3)),
            due=date(2030, 1, rng.randint(1, 3)),
            score_type=rng.choice("XYZ"),
        )
        for n in range(draw(st.integers(1, 24)))
    ]
    rolls = [
        replace(x, length=rng.uniform(50, 6000)) for x in rolls_for(plant) if rng.random() < 0.8
    ]
    return Problem(
        plant,
        orders,
        supply_of(plant, rolls) if draw(st.booleans()) else None,
        optional={x.order_id: rng.uniform(0, 900) for x in orders if rng.random() < 0.15},
        max_chain_minutes=rng.choice([None, 15]),
    )


@given(problems())
@settings(max_examples=40)
def test_any_plant_gets_plans_that_keep_the_rules_and_its_caps(problem):
    """`solve` raises if a plan that it reports breaks a rule."""
    solution = solved(problem, 400, on_solution=lambda _: None)
    for element in elements_of(solution.plan.runs):
        minutes = sum(run.length / run.speed for run in element)
        assert len(element) <= (problem.plant.solver.max_chain_runs or len(element))
        assert len(element) == 1 or minutes <= (problem.max_chain_minutes or minutes) + 0.01


def test_the_papers_example_costs_less_than_with_the_papers_elements():
    problem = Problem(*paper_example())
    paper = solve(problem, IterationLimit(10**6), method="backtracking", bound=False)
    chains = solved(problem)
    assert chains.plan.cost.total < paper.plan.cost.total - 1
    assert longest(chains) > 2


@pytest.mark.parametrize("seed", range(6))
def test_tiny_books_lie_between_the_best_of_all_plans_and_the_papers_method(seed):
    plant = small_plant(corrugator={"widths": (1800, 2200), "min_run": 0}, costs={"hour": 3000})
    orders = [replace(x, quantity=12 + n) for n, x in enumerate(random_orders(seed, 3, ("heavy",)))]
    problem = Problem(replace(plant, solver=replace(plant.solver, trim_cap_percent=15)), orders)
    paper = solved(problem, 10**6, method="backtracking").plan.cost.total
    assert cheapest_total(plant, orders) - 1e-6 <= solved(problem).plan.cost.total <= paper + 1e-6


def test_each_knife_saves_and_is_used():
    orders = random_orders(5, 14)
    plans = [solved(Problem(small_plant(corrugator={"knives": n}), orders)).plan for n in (1, 2, 3)]
    assert [max(len(run.cuts) for run in plan.runs) for plan in plans] == [1, 2, 3]
    assert plans[0].cost.total > plans[1].cost.total > plans[2].cost.total


def test_two_orders_end_together_over_two_patterns():
    """Three of A with one of B fill the web, and so does one with two. Alone, neither does."""
    plant = small_plant(
        corrugator={"widths": (2000,), "max_outs": 4}, orders={"overrun_percent": 0}
    )
    orders = [order("A", 400, 30_000), order("B", 780, 30_000)]
    runs = solved(Problem(plant, orders)).plan.runs
    assert sorted(tuple(sorted((x.order_id, x.outs) for x in run.cuts)) for run in runs) == [
        (("A", 1), ("B", 2)),
        (("A", 3), ("B", 1)),
    ]


def test_score_types_that_may_not_share_a_pattern_run_apart():
    orders = [order("A", 1200, 500, score_type="X"), order("B", 780, 500, score_type="Y")]
    strict = small_plant(corrugator={"incompatible_scores": (("Y", "X"),)})
    assert [len(run.cuts) for run in solved(Problem(PLANT, orders)).plan.runs] == [2]
    assert [len(run.cuts) for run in solved(Problem(strict, orders)).plan.runs] == [1, 1]


def test_scarce_paper_plans_no_fewer_orders_than_the_papers_method():
    supply = supply_of(PLANT, rolls_for(PLANT, 1300, each=2))
    problem = Problem(PLANT, random_orders(4, 10), supply)
    paper = solve(problem, IterationLimit(10**6), method="backtracking", bound=False)
    assert 0 < len(solved(problem, 3000).plan.unscheduled) <= len(paper.plan.unscheduled)


def test_the_same_seed_and_iterations_give_the_same_plan():
    problem = Problem(PLANT, random_orders(2, 45, tuple(PLANT.grades)))
    first, again, other = (solved(problem, 500, seed=seed, bound=True).plan for seed in (7, 7, 8))
    assert first == again != other


def test_a_warm_start_is_the_first_plan_and_is_never_made_worse():
    orders = random_orders(2, 30)
    before = solved(Problem(PLANT, orders[1:]))
    standing = dict.fromkeys(elements_of(before.plan.runs), 0.0)
    seen = []
    after = solved(Problem(PLANT, orders, standing=standing), 50, on_solution=seen.append)
    assert set(before.plan.runs) < set(seen[0].plan.runs)
    assert after.plan.cost.total <= seen[0].plan.cost.total


def test_a_standing_element_stays_while_its_price_is_above_the_saving():
    orders = [order("A", 1200, 500), order("B", 780, 500)]
    apart = solve(Problem(PLANT, orders), Cancelled(lambda: True)).plan
    saving = apart.cost.total - solved(Problem(PLANT, orders)).plan.cost.total

    def runs(price):
        standing = dict.fromkeys(elements_of(apart.runs), price / 2)
        return solved(Problem(PLANT, orders, standing=standing)).plan.runs

    assert (runs(saving + 1), len(runs(saving - 1))) == (apart.runs, 1)


def test_memory_gives_back_the_generated_elements_that_are_still_valid():
    orders, memory = random_orders(2, 30), Memory()
    solved(Problem(PLANT, orders), memory=memory)
    changed = Problem(PLANT, [replace(orders[0], quantity=77), *reversed(orders[1:])])
    kept = memory.recall(changed)
    assert 30 < len(kept) < len(memory.recall(Problem(PLANT, orders)))
    assert memory.recall(Problem(small_plant(corrugator={"min_run": 500}), orders)) == []


def test_memory_makes_short_solves_cheaper_on_the_whole():
    saved = 0
    for seed in range(2, 8):
        orders, memory = random_orders(seed, 30), Memory()
        solved(Problem(PLANT, orders), memory=memory)
        changed = Problem(PLANT, [replace(orders[0], quantity=77), *reversed(orders[1:])])
        warm, cold = solved(changed, 80, memory=memory), solved(changed, 80)
        saved += cold.plan.cost.total - warm.plan.cost.total
    assert saved > 0


def test_a_search_whose_pool_fills_goes_on_with_a_new_one(monkeypatch):
    pools = []
    monkeypatch.setattr(
        "dryend.solver.chains.family.new_pool", lambda _: pools.append(1) or pool.new_pool(1500)
    )
    monkeypatch.setattr(Family, "full", property(lambda family: family.pool.chain_count > 700))
    problem = Problem(PLANT, random_orders(2, 40))
    assert len(order_ids(solved(problem, 3000).plan.runs)) == 40
    assert len(pools) > 1


def test_cancelling_from_a_report_ends_the_threads_with_a_whole_plan():
    cancelled = Event()
    problem = Problem(PLANT, random_orders(2, 80, tuple(PLANT.grades)))

    def report(solution):
        if solution.iterations:
            cancelled.set()

    solution = solve(problem, Cancelled(cancelled.is_set), on_solution=report)
    assert len(order_ids(solution.plan.runs)) == 80


def test_the_solution_reports_its_gap_to_a_bound():
    solution = solve(Problem(*paper_example()), TimeLimit(30))
    assert 500 < solution.excess_bound < solution.plan.cost.excess
    assert 0 < solution.gap_percent < 10


def test_an_error_in_a_search_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(Family, "anneal", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(Problem(PLANT, random_orders(2, 30, tuple(PLANT.grades))), TimeLimit(30))
