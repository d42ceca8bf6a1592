"""Solving a task."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

from dryend.model.plan import elements_of
from dryend.planning.state.decision import Proof, Proposal, Task
from dryend.solver.bound import Bound
from dryend.solver.memory import Memory
from dryend.solver.problem import Problem, Solution, share_above
from dryend.solver.solve import solve
from dryend.solver.stop import Cancelled, StopRule, rules_in

PROOF_SECONDS_PER_ORDER = 0.004
MOST_PROOF_SECONDS = 2


def propose(
    task: Task,
    stop: StopRule,
    on_proposal: Callable[[Proposal], None] | None = None,
    seed: int = 0,
    memory: Memory | None = None,
) -> Proposal:
    """The final proposal. Those on the way to it go to `on_proposal`."""

    if task.proof:
        return _prove(task, task.proof, stop)

    def proposal(solution: Solution, *, final: bool) -> Proposal:
        elements = tuple(elements_of(solution.plan.runs))
        return Proposal(task.day, task.fingerprints, task.orders, elements, final)

    def report(solution: Solution) -> None:
        if on_proposal and solution.iterations:
            on_proposal(proposal(solution, final=False))

    listener = report if on_proposal else None
    solution = solve(
        task.problem,
        stop,
        seed=seed,
        on_solution=listener,
        bound=False,
        sequence=False,
        memory=memory,
    )
    return proposal(solution, final=True)


def _prove(task: Task, proof: Proof, stop: StopRule) -> Proposal:
    """It has its own time, by the number of lots, and heeds only a cancellation."""
    plant = task.problem.plant
    bounds: dict[str, float] = {}
    cancels = [rule for rule in rules_in(stop) if isinstance(rule, Cancelled)]
    total = sum(map(len, proof.families.values()))
    pace = min(PROOF_SECONDS_PER_ORDER, MOST_PROOF_SECONDS / total)
    for key, lots in proof.families.items():
        # Numbered afresh, since one order can be made in several lots.
        family = Problem(plant, [replace(lot, order_id=str(n)) for n, lot in enumerate(lots)])
        bound, end = Bound(family), perf_counter() + pace * (len(lots) + 3)
        while not bound.settled or (not bound.done and perf_counter() < end):
            if any(rule.is_set() for rule in cancels):
                return Proposal(task.day, {}, {}, (), False, bounds)
            bound.step()
        bounds[key] = bound.total(family.by_id) - sum(map(plant.blanks_cost, lots))
    gap = share_above(proof.excess, proof.known + sum(bounds.values()))
    return Proposal(task.day, {}, {}, (), True, bounds, gap)
