"""The solver's one entry point."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from dryend.model.plan import Plan, order_ids
from dryend.model.settings import Method
from dryend.solver.arrays import stocks_in
from dryend.solver.assembly import assemble, first_plan, valid_standing
from dryend.solver.bound import Bound
from dryend.solver.chains.parameters import Parameters
from dryend.solver.families import split
from dryend.solver.memory import Memory
from dryend.solver.problem import Problem, Solution
from dryend.solver.ranking import rank
from dryend.solver.reasons import impossible
from dryend.solver.scheduler import Scheduler
from dryend.solver.sequence.stocks import by_stock
from dryend.solver.solo import complete
from dryend.solver.state import Searcher, SolveState
from dryend.solver.stop import StopRule, TimeLimit

REPORTING_SHARE = 0.1
"""The most of the time that goes into checking and reporting plans along the way."""


def solve(
    problem: Problem,
    stop: StopRule | None = None,
    *,
    method: Method | None = None,
    seed: int = 0,
    on_solution: Callable[[Solution], None] | None = None,
    bound: bool = True,
    sequence: bool = True,
    memory: Memory | None = None,
    params: Parameters | None = None,
) -> Solution:
    """The best plan found before `stop`, which by default is the plant's time limit.

    `on_solution` gets a first plan at once and better ones after, on the calling thread, which
    also calls the stop rule. Plans run by flute and from wide to narrow,
    except that the sequence of the last is searched for unless `sequence` is false.
    """
    plant = problem.plant
    state = SolveState(stop or TimeLimit(plant.solver.time_limit))
    method = method or plant.solver.method
    possible = replace(problem, orders=[x for x in problem.orders if not impossible(plant, x)])
    possible = replace(possible, standing=valid_standing(possible))
    families = split(possible)
    plans = [first_plan(family) for family in families]
    bounds: list[tuple[Problem, Bound]] = []

    def solution(*, final: bool = False, exhausted: bool = False) -> Solution:
        elements = complete(possible, (x for p in plans for x in p))
        elements.sort(key=lambda x: (plant.grades[x[0].grade].flute, -x[0].width, x[0].grade))
        if final and sequence:
            elements = by_stock(possible, elements)
        plan, deferred = assemble(problem, elements)
        least = _excess_bound(bounds, plan)
        return Solution(plan, method, state.seconds, state.iterations, exhausted, deferred, least)

    def take_offers() -> bool:
        improved = False
        while state.improved:
            offer = list(state.lead(number := state.improved.pop()))
            if rank(families[number], offer) < rank(families[number], plans[number]):
                plans[number], improved = offer, True
        return improved

    if on_solution:
        on_solution(solution())
    workable = {number: family for number, family in enumerate(families) if stocks_in(family)}
    searcher = _searcher(method, state, workable, seed, memory, params or Parameters())
    pending = _bounds(possible) if bound else []
    sized = [(one, len(family.orders)) for family, one in pending]
    report_at = 0.0
    with closing(Scheduler(searcher, workable, sized, state).work()) as work:
        for _ in work:
            if on_solution and (began := state.seconds) >= report_at and take_offers():
                on_solution(solution())
                report_at = began + (state.seconds - began) / REPORTING_SHARE
    take_offers()
    searcher.take_in(searcher.findings())
    bounds += pending
    return solution(final=True, exhausted=searcher.exhausted)


def _searcher(
    method: Method,
    state: SolveState,
    families: dict[int, Problem],
    seed: int,
    memory: Memory | None,
    params: Parameters,
) -> Searcher:
    # Imported late, so that the first plan waits for no compiler.
    if method == "backtracking":
        from dryend.solver.haessler_talbot.search import Backtracking

        return Backtracking(state, families)
    from dryend.solver.chains.search import Chains

    return Chains(state, families, seed, memory, params)


def _bounds(problem: Problem) -> list[tuple[Problem, Bound]]:
    """Each family's bound has all the paper to itself, so scarce paper does not tie them."""
    unlimited = replace(problem, supply=None, batches={})
    families = [replace(x, supply=problem.supply) for x in split(unlimited)]
    return [(family, Bound(family)) for family in families]


def _excess_bound(bounds: Sequence[tuple[Problem, Bound]], plan: Plan) -> float | None:
    if not bounds or not all(bound.settled for _, bound in bounds):
        return None
    planned = set(order_ids(plan.runs))
    total = sum(bound.total(planned & family.by_id.keys()) for family, bound in bounds)
    return total - plan.cost.total + plan.cost.excess
