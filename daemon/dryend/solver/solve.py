"""The solver's one entry point."""

from collections.abc import Callable
from dataclasses import replace

from dryend.model.order import Order
from dryend.model.plant import Grade, Layer, Plant
from dryend.model.settings import Corrugator, Costs, Method
from dryend.model.units import Units
from dryend.solver.assembly import assemble, first_plan, valid_standing
from dryend.solver.families import split
from dryend.solver.problem import Problem, Solution
from dryend.solver.ranking import rank
from dryend.solver.reasons import impossible
from dryend.solver.solo import complete
from dryend.solver.stop import IterationLimit, StopRule, TimeLimit
from dryend.solver.watch import Watch

REPORTING_SHARE = 0.05
"""The most of a solve's time that goes into checking and reporting plans along the way."""


def solve(
    problem: Problem,
    stop: StopRule | None = None,
    *,
    method: Method | None = None,
    seed: int = 0,
    on_solution: Callable[[Solution], None] | None = None,
    bound: bool = True,
) -> Solution:
    """The best plan found before `stop`, which by default is the plant's time limit.

    `on_solution` gets a first plan at once and better ones after, on the calling thread.
    """
    plant = problem.plant
    watch = Watch(stop or TimeLimit(plant.solver.time_limit))
    method = method or plant.solver.method
    possible = replace(problem, orders=[x for x in problem.orders if not impossible(plant, x)])
    possible = replace(possible, standing=valid_standing(possible))
    families = split(possible)
    plans = [first_plan(family) for family in families]

    def solution() -> Solution:
        plan, deferred = assemble(problem, complete(possible, (x for p in plans for x in p)))
        return Solution(plan, method, watch.seconds, watch.iterations, watch.exhausted, deferred)

    if on_solution:
        on_solution(solution())
    from dryend.solver.paper.search import search  # Late, so the first plan waits for no compiler.

    ranks = [rank(family, plan) for family, plan in zip(families, plans, strict=True)]
    unreported, report_at = False, 0.0
    for found in search(families, plans, watch, seed):
        if found and (better := rank(families[found[0]], found[1])) < ranks[found[0]]:
            ranks[found[0]], plans[found[0]], unreported = better, found[1], True
            watch.improved()
        if on_solution and unreported and (began := watch.seconds) >= report_at:
            on_solution(solution())
            unreported, report_at = False, began + (watch.seconds - began) / REPORTING_SHARE
    return solution()


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache, so that no solve has to."""
    plant = Plant(
        name="warm-up",
        units=Units.METRIC,
        corrugator=Corrugator(widths=(2000,), edge_trim=10, speed=100),
        costs=Costs(hour=100, pattern_change=5, stock_change=5),
        grades={"board": Grade(price=100, layers=(Layer(paper="liner"),))},
    )
    orders = [Order(str(n), "board", 300 + 60 * n, 1000, 1000) for n in range(4)]
    solve(Problem(plant, orders), IterationLimit(1))
