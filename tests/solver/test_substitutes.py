"""Substitute papers and wider rolls. Per 1,000 m², kraft is 75, test 50 and medium 40."""

import pickle
from dataclasses import replace
from itertools import product
from random import Random

import pytest

import dryend
from dryend import Roll, Substitution
from dryend.model.plant import Stock
from dryend.model.roll import PaperBalance, supply_of
from dryend.model.substitutes import cheapest_variant
from dryend.solver.problem import Problem
from tests.books import order, papered_plant, random_orders, rolls_for
from tests.solver.test_bound import totals

METHODS = ("chains", "backtracking")
A = order("A", 495, 4000, "light", overrun_percent=0)  # 1,000 m at 2,000 mm


def rolls(**papers):
    """`test_2000=(5000, 5000)` is two rolls."""
    return [
        Roll(f"{key}-{n}", key.split("_")[0], int(key.split("_")[1]), length)
        for key, lengths in papers.items()
        for n, length in enumerate(lengths)
    ]


def solved(plant, orders, stock, method="chains"):
    solution = dryend.solve(plant, orders, stock, iterations=400, method=method)
    assert dryend.check(plant, orders, solution.plan, stock) == []
    return solution.plan


def test_a_grades_price_follows_from_its_layers():
    plant = papered_plant()
    assert plant.grade_price("light") == pytest.approx(50 + 1.4 * 40 + 50)
    assert solved(plant, [A], None).cost.board == pytest.approx(2 * 156)


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_paper_is_replaced_on_as_few_stands_as_it_takes(method):
    stock = rolls(test_2000=[5000], kraft_2000=[5000, 5000], medium_2000=[5000])
    plan = solved(papered_plant(), [A], stock, method)
    ((swap,),) = (run.substitutions for run in plan.runs)
    assert (swap.paper, swap.width) == ("kraft", 2000)
    # 2,000 m² of kraft in place of test.
    assert (plan.cost.substitutions, plan.cost.board) == pytest.approx((2 * 25, 2 * 156 + 50))


@pytest.mark.parametrize("method", METHODS)
def test_a_wider_roll_is_paid_in_full(method):
    stock = rolls(test_2000=[5000, 5000], medium_2060=[5000], medium_2200=[5000])
    assert solved(papered_plant(), [A], stock, method).runs == ()
    plan = solved(papered_plant(warehouse={"max_extra_width": 200}), [A], stock, method)
    assert plan.runs[0].substitutions == (Substitution(2, "medium", 2060),)
    assert plan.cost.substitutions == pytest.approx(1400 * 0.06 * 40 / 1000)


def test_one_wider_roll_is_used_where_it_is_cheaper_than_a_wider_web():
    stock = rolls(test_2000=[5000, 5000], test_2200=[5000, 5000], medium_2200=[5000])
    narrow, wide = (
        solved(papered_plant(warehouse={"max_extra_width": x}), [A], stock) for x in (200, 199)
    )
    assert (narrow.runs[0].width, wide.runs[0].width) == (2000, 2200)
    assert wide.cost.board - narrow.cost.board == pytest.approx(2 * 1000 * 0.2 * 50 / 1000)


def test_a_cheaper_substitute_is_used_unless_the_order_forbids_it():
    plant = papered_plant(substitutes={"kraft": ("test",)})
    free, strict = replace(A, grade="heavy"), replace(A, grade="heavy", no_substitutes=True)
    plan = solved(plant, [free], None)
    assert plan.cost.substitutions == pytest.approx(-2 * 2 * 25)
    assert solved(plant, [strict], None).runs[0].substitutions == ()
    assert dryend.check(plant, [strict], plan) == ["run 1: A may not run on a substitute"] * 2


def test_without_prices_a_substitute_costs_by_its_weight():
    plant = papered_plant()
    plant = replace(
        plant,
        grades={name: replace(x, price=195) for name, x in plant.grades.items()},
        papers={name: replace(x, price=None) for name, x in plant.papers.items()},
    )
    # The board weighs 125 + 140 + 125 g/m², so a gram is 0.5. Kraft has 25 more, on 2 m².
    stock = Stock("light", 2000).on((Substitution(1, "kraft", 2000),))
    assert plant.substitution_cost(stock) == pytest.approx(2 * 25 * 0.5 / 1000)


def test_a_stock_on_other_rolls_is_another_stock_in_any_process():
    plain = Stock("light", 2000)
    other = plain.on((Substitution(1, "kraft", 2000),))
    assert pickle.loads(pickle.dumps(other)).substitutions == other.substitutions
    assert other != other.plain == plain == ("light", 2000)


def test_the_reason_says_that_the_order_allows_no_substitute():
    stock = rolls(kraft_2000=[5000, 5000], medium_2000=[5000])
    (left,) = solved(papered_plant(), [replace(A, no_substitutes=True)], stock).unscheduled
    assert left.reason == "needs 2,000 m of test at 2000 mm; 0 m on hand; it allows no substitute"


def test_when_a_paper_runs_out_only_the_rest_goes_on_its_substitute():
    orders = [replace(A, order_id=name) for name in "ABC"]
    stock = rolls(test_2000=[2000, 2000], kraft_2000=[9000, 9000], medium_2000=[9000])
    plan = solved(papered_plant(), orders, stock)
    assert (plan.unscheduled, plan.cost.substitutions) == ((), pytest.approx(2 * 2 * 25))


@pytest.mark.parametrize(
    ("swap", "fault"),
    [
        (Substitution(2, "kraft", 2000), "kraft is no substitute for medium"),
        (Substitution(1, "test", 2001), "stand 1 may not run a roll of 2001 mm"),
        (Substitution(4, "test", 2000), "light has no layer on stand 4"),
    ],
)
def test_the_rules_know_which_rolls_are_allowed(swap, fault):
    plan = solved(papered_plant(), [A], None)
    plan = replace(plan, runs=(replace(plan.runs[0], substitutions=(swap,)),))
    assert dryend.check(papered_plant(), [A], plan) == [f"run 1: {fault}"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("length", "made"), [(1439, True), (1438.9, False)])
def test_stock_limits_count_the_core_the_splice_and_the_pattern_change(method, length, made):
    """1.4 x (1,000 + 5) + 12 + 20."""
    losses = {"core_stub": 20, "splice_loss": 12, "pattern_change_loss": 5}
    stock = rolls(test_2000=[5000, 5000], medium_2000=[length])
    assert bool(solved(papered_plant(warehouse=losses), [A], stock, method).runs) == made


@pytest.mark.parametrize("method", METHODS)
def test_chains_on_scarce_paper_keep_within_it_with_their_losses(method):
    plant = papered_plant(warehouse={"pattern_change_loss": 80, "max_extra_width": 200})
    plan = solved(plant, random_orders(3, 16), rolls_for(plant, 1200, each=2), method)
    assert plan.unscheduled and any(len(run.cuts) > 1 for run in plan.runs)


def every_variant(plant, stock, supply):
    layers = plant.grades[stock.grade].stands
    options = [
        [
            Substitution(stand, *x)
            for x in supply
            if 0 <= x.width - stock.width <= 200
            and x.name in (layer.paper, *plant.substitutes(layer.paper))
        ]
        for stand, layer in layers.items()
    ]
    variants = (stock.on(swaps) for swaps in product(*options))
    return [x for x in variants if PaperBalance(plant, supply).has(x, 0, 0)]


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_plans_on_any_allowed_rolls(seed):
    """The solver's plan, with each of its stocks on the cheapest of all variants."""
    rng = Random(seed)
    either = {"test": ("kraft",), "kraft": ("test",)}
    plant = papered_plant(substitutes=either, warehouse={"max_extra_width": 200})
    stock = [roll for roll in rolls_for(plant, each=2) if rng.random() < 0.55]
    orders = [replace(x, no_substitutes=rng.random() < 0.3) for x in random_orders(seed, 5)]
    supply = supply_of(plant, stock)
    for plain in plant.stocks_of("light", plant.corrugator.widths):
        costs = [plant.substitution_cost(x) for x in every_variant(plant, plain, supply)]
        found = cheapest_variant(PaperBalance(plant, supply), plain)
        assert (found and plant.substitution_cost(found)) == (
            pytest.approx(min(costs)) if costs else None
        )
    plan = solved(plant, orders, stock)
    made = [x for x in orders if x.order_id not in {y.order_id for y in plan.unscheduled}]
    if made:
        bound = totals(Problem(plant, made, supply))[-1]
        assert bound <= plan.cost.total + 1e-6
        # It lets every order use the substitutes that any may use.
        assert bound > 0.9 * plan.cost.total or len({x.no_substitutes for x in made}) == 2
