"""Both methods and the bound, with each of the machine's rules on and off."""

from dataclasses import replace
from random import Random

import pytest

from dryend.model.plan import elements_of
from dryend.solver.problem import Problem
from dryend.solver.reasons import impossible
from dryend.solver.solve import solve
from dryend.solver.stop import IterationLimit
from tests.books import order, random_orders, scored, small_plant
from tests.solver.brute_force import cheapest_total
from tests.solver.test_bound import tiny_book, totals

METHODS = ("chains", "backtracking")


def with_rule(plant, rule):
    knives = plant.corrugator.knives
    machine = {
        "scores": {"max_scores": 4},
        "chops": {"min_chop": (0, 1400, 0)[:knives], "max_chop": (1400, 2000, 700)[:knives]},
        "waste": {"max_edge_trim": 10 if (rule, knives) == ("waste", 3) else 110},
        "cuts": {"cuts_per_minute": 70},
    }
    tolerance = {
        "spoilage": {"spoilage_percent": 10, "setup_blanks": 1},
        "sold": {"overrun_percent": 50, "sold_overrun_percent": 30},
    }
    for name in [*machine, *tolerance, "edge"] if rule == "all" else [rule]:
        corrugator = replace(plant.corrugator, **machine.get(name, {}))
        plant = replace(
            plant, corrugator=corrugator, orders=replace(plant.orders, **tolerance.get(name, {}))
        )
        if name == "edge":
            heavy = replace(plant.grades["heavy"], edge_trim=90)
            plant = replace(plant, grades=plant.grades | {"heavy": heavy})
    return plant


def solved(plant, orders, method="chains", iterations=300):
    limit = IterationLimit(iterations if method == "chains" else 10**5)
    return solve(Problem(plant, orders), limit, method=method, bound=False).plan


@pytest.mark.parametrize("knives", [1, 2, 3])
@pytest.mark.parametrize(
    "rule", ["none", "scores", "chops", "waste", "cuts", "spoilage", "sold", "edge", "all"]
)
def test_on_tiny_books_the_bound_is_below_the_best_plan_and_the_methods_are_above(rule, knives):
    """`solve` raises if a plan breaks a rule. Brute force knows the rules by itself."""
    shares, differences = [], 0
    for seed in range(40):
        if seed >= 4 and (differences or rule == "none"):
            break
        bare, orders = tiny_book(seed + 10 * knives, knives)
        plant = with_rule(bare, rule)
        orders = [scored(replace(x, quantity=min(x.quantity, 4))) for x in orders]
        if not (orders := [x for x in orders if not impossible(plant, x)]):
            continue
        best, bound = cheapest_total(plant, orders), totals(Problem(plant, orders))[-1]
        assert bound <= best + 1e-6, seed
        for method in METHODS:
            assert best - 1e-6 <= solved(plant, orders, method, 60).cost.total, (seed, method)
        shares.append(bound / best)
        differences += len(orders) < 3 or abs(best - cheapest_total(bare, orders)) > 1e-6
    assert sum(shares) / len(shares) > 0.9
    assert differences or rule == "none"


@pytest.mark.parametrize("knives", [1, 2, 3])
@pytest.mark.parametrize("method", METHODS)
def test_larger_books_keep_all_rules_at_once_and_still_combine(method, knives):
    plant = with_rule(
        small_plant(corrugator={"knives": knives}, solver={"trim_cap_percent": 8}), "all"
    )
    chops = {"min_chop": (0, 900, 0)[:knives], "max_chop": (2000, 2000, 1300)[:knives]}
    plant = replace(plant, corrugator=replace(plant.corrugator, max_scores=8, **chops))
    for seed in range(3):
        rng = Random(seed)
        orders = [scored(x) if rng.random() < 0.7 else x for x in random_orders(seed, 20)]
        plan = solved(plant, orders, method)
        assert max(len(run.cuts) for run in plan.runs) == min(
            knives, 3 if method == "chains" else 2
        )
        assert all(
            impossible(plant, x)
            for x in orders
            if x.order_id in {y.order_id for y in plan.unscheduled}
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_carried_order_takes_the_knife_that_its_partners_cannot_use(method):
    plant = small_plant(corrugator={"max_chop": (3000, 1200), "widths": (2000,)})
    orders = [
        order("A", 1200, 2000),
        order("B", 780, 500, length=2000),
        order("C", 770, 500, length=2000),
    ]
    (element,) = elements_of(solved(plant, orders, method).runs)
    assert {(x.order_id, x.knife) for run in element for x in run.cuts} == {
        ("A", 2),
        ("B", 1),
        ("C", 1),
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_short_blank_is_kept_from_slowing_a_partner_where_time_is_dear(method):
    orders = [order("long", 1200, 500, length=2000), order("short", 390, 5000, length=400)]
    plants = (
        small_plant(corrugator={"cuts_per_minute": x}, costs={"hour": 9000}) for x in (None, 50)
    )
    fast, slow = (solved(plant, orders, method).runs for plant in plants)
    assert ([run.speed for run in fast], sorted(run.speed for run in slow)) == ([100], [20, 100])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("share", "blanks"), [(100, 2200), (50, 2100), (0, 2000)])
def test_only_the_overrun_that_is_sold_is_made(method, share, blanks):
    (run,) = solved(small_plant(orders={"sold_overrun_percent": share}), [order("A")], method).runs
    assert run.cuts[0].blanks == blanks


def test_unsold_overrun_is_still_made_where_it_saves_a_run():
    plant = small_plant(orders={"sold_overrun_percent": 0}, solver={"max_chain_runs": 3})
    (run,) = solved(plant, [order("A", 1200, 500), order("B", 780, 520)]).runs
    assert [cut.blanks for cut in run.cuts] == [520, 520]


@pytest.mark.parametrize(
    ("machine", "reason"),
    [
        (
            {"min_slit": 700},
            "490 mm is narrower than min_slit (700 mm); 2 across as one blank (980 mm) would fit",
        ),
        (
            {"min_chop": 2500},
            "1000 mm is shorter than min_chop (2500 mm); "
            "3 in a row as one blank (3000 mm) would fit",
        ),
        ({"max_chop": (900, 800)}, "1000 mm is longer than max_chop (900 mm)"),
        ({"max_scores": 1}, "its 2 scores are more than max_scores (1)"),
        (
            {"knives": 1, "max_edge_trim": 15},
            "every roll leaves more than max_edge_trim (15 mm), and no knife is free for the waste",
        ),
    ],
)
def test_an_order_that_the_tools_cannot_make_is_unscheduled_with_the_limit(machine, reason):
    (entry,) = solved(small_plant(corrugator=machine), [scored(order("A"))]).unscheduled
    assert entry.reason == reason
