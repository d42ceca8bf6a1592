"""The solver's one entry point."""

import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Protocol, get_args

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
from dryend.solver.sample import sample_problem
from dryend.solver.scheduler import SearchScheduler, thread_count
from dryend.solver.sequence.stocks import by_stock
from dryend.solver.solo import complete
from dryend.solver.state import Search, SolveState
from dryend.solver.stop import IterationLimit, StopRule, TimeLimit

REPORTING_SHARE = 0.12
"""The most of the time that goes into checking and reporting plans along the way."""


class Searcher(Protocol):
    """A method, for the length of one solve."""

    @property
    def exhausted(self) -> bool: ...

    def searches(self, problems: dict[int, Problem], threads: int) -> list[Search]: ...

    def finish(self) -> None: ...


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

    `on_solution` gets a first plan at once and better ones after, on the calling thread. The stop
    rule is called from the solver's threads, one at a time. Plans run by flute and from wide to
    narrow, except that the sequence of the last is searched for unless `sequence` is false.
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
        least = _excess_bound(bounds, plan) if bounds else None
        return Solution(plan, method, state.seconds, state.iterations, exhausted, deferred, least)

    def take_offers() -> bool:
        improved = False
        for number in list(state.offers):
            offer = list(state.offers.pop(number))
            if rank(families[number], offer) < rank(families[number], plans[number]):
                plans[number], improved = offer, True
        return improved

    if on_solution:
        on_solution(solution())
    workable = {number: family for number, family in enumerate(families) if stocks_in(family)}
    searcher = _searcher(method, state, seed, memory, params or Parameters())
    pending = _bounds(possible) if bound else []
    tightening = [_tightening(x, len(family.orders)) for family, x in pending]
    report_at = 0.0
    for _ in SearchScheduler(
        searcher.searches(workable, thread_count(state)), tightening, state
    ).work():
        if on_solution and (began := state.seconds) >= report_at and take_offers():
            on_solution(solution())
            report_at = began + (state.seconds - began) / REPORTING_SHARE
    take_offers()
    searcher.finish()
    bounds += pending
    return solution(final=True, exhausted=searcher.exhausted)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache, so that no solve has to."""
    problem = sample_problem()
    for method in get_args(Method):
        solve(problem, IterationLimit(60), method=method, bound=False)
    bound = Bound(problem)
    for _ in range(4):
        bound.step(1)
    # Loading leaves so many objects that the collector's first look at them would stall a solve.
    gc.collect()
    gc.freeze()


def _searcher(
    method: Method, state: SolveState, seed: int, memory: Memory | None, params: Parameters
) -> Searcher:
    # Imported late, so that the first plan waits for no compiler.
    if method == "backtracking":
        from dryend.solver.haessler_talbot.search import Backtracking

        return Backtracking(state)
    from dryend.solver.chains.search import Chains

    return Chains(state, seed, memory, params)


def _bounds(problem: Problem) -> list[tuple[Problem, Bound]]:
    """A bound ignores the lengths on hand, so scarce paper does not tie its families."""
    unlimited = replace(problem, supply=None, batches={})
    families = [replace(x, supply=problem.supply) for x in split(unlimited)]
    return [(family, Bound(family)) for family in families]


def _tightening(bound: Bound, size: int) -> Search:
    """Most is gained before any branching, so a family that has got that far mostly gives way."""

    def steps() -> Iterator[int]:
        while not bound.done:
            bound.step(0.05)
            search.weight = size / 20 if bound.branching else size
            yield 0

    search = Search(steps(), size)
    return search


def _excess_bound(bounds: Sequence[tuple[Problem, Bound]], plan: Plan) -> float:
    planned = set(order_ids(plan.runs))
    total = sum(bound.total(planned & family.by_id.keys()) for family, bound in bounds)
    return total - plan.cost.total + plan.cost.excess
