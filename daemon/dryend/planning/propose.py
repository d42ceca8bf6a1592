"""Solving a task."""

from collections.abc import Callable

from dryend.model.plan import elements_of
from dryend.planning.decision import Proposal, Task
from dryend.solver.memory import Memory
from dryend.solver.problem import Solution
from dryend.solver.solve import solve
from dryend.solver.stop import StopRule


def propose(
    task: Task,
    stop: StopRule,
    on_proposal: Callable[[Proposal], None] | None = None,
    seed: int = 0,
    memory: Memory | None = None,
) -> Proposal:
    """The final proposal. Those on the way to it go to `on_proposal`."""

    def proposal(solution: Solution, *, final: bool) -> Proposal:
        elements = tuple(elements_of(solution.plan.runs))
        return Proposal(task.day, task.fingerprints, task.problem.by_id, elements, final)

    def report(solution: Solution) -> None:
        if on_proposal and solution.iterations:
            on_proposal(proposal(solution, final=False))

    listener = report if on_proposal else None
    solution = solve(
        task.problem, stop, seed=seed, on_solution=listener, bound=False, memory=memory
    )
    return proposal(solution, final=True)
