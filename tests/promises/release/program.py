"""A program that was written against the release, and uses every name of its library."""

from dataclasses import replace
from pathlib import Path

import dryend

here = Path(__file__).parent
plant = dryend.load_plant(here / "plant.toml")
orders = dryend.read_orders(here / "orders.csv", plant)
rolls = dryend.read_rolls(here / "rolls.csv", plant)
print(plant.name, len(orders), "orders,", len(rolls), "rolls")
assert isinstance(plant, dryend.Plant) and isinstance(rolls[0], dryend.Roll)

chosen = [*orders[:8], dryend.Order("too wide", "B-light", 9000, 1200, 100)]
found = []
solution = dryend.solve(
    plant, chosen, rolls, iterations=50, seed=1, on_solution=found.append, cancelled=lambda: False
)
plan = solution.plan
assert isinstance(solution, dryend.Solution) and isinstance(plan, dryend.Plan) and found
assert isinstance(plan.cost, dryend.Cost) and plan.cost.total > 0 <= plan.cost.trim_percent
assert solution.gap_percent is None or solution.excess_bound is not None
print("faults:", dryend.check(plant, chosen, plan, rolls))
print("made:", sorted({cut.order_id for run in plan.runs for cut in run.cuts}))
print("left:", [x.order_id for x in plan.unscheduled if isinstance(x, dryend.Unscheduled)])
print(
    "a run fewer is a fault:", bool(dryend.check(plant, chosen, replace(plan, runs=plan.runs[1:])))
)

rebuilt = [
    dryend.Run(
        grade=run.grade,
        width=run.width,
        length=run.length,
        cuts=tuple(dryend.Cut(cut.order_id, cut.outs, cut.blanks) for cut in run.cuts),
    )
    for run in plan.runs
]
print("faults when rebuilt:", dryend.check(plant, chosen, replace(plan, runs=tuple(rebuilt))))
try:
    dryend.read_orders(here / "absent.csv", plant)
except dryend.InputError:
    print("an absent file is an InputError")
