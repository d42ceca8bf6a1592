"""One solve, timed from outside as its caller sees it."""

from time import perf_counter
from typing import NamedTuple

from benchmarks.solver.curve import Curve, Point
from dryend.model.settings import Method
from dryend.solver.problem import Problem, Solution
from dryend.solver.solve import solve
from dryend.solver.stop import TimeLimit


class Trace(NamedTuple):
    curve: Curve
    solution: Solution

    @property
    def seconds(self) -> float:
        return self.curve[-1].seconds

    @property
    def excess(self) -> float:
        return self.solution.plan.cost.excess


def trace(
    problem: Problem, seconds: float, seed: int, method: Method | None = None, bound: bool = True
) -> Trace:
    curve, started = [], perf_counter()

    def note(solution: Solution) -> None:
        curve.append(Point(perf_counter() - started, solution.plan.cost.excess))

    stop = TimeLimit(seconds)
    solution = solve(problem, stop, method=method, seed=seed, on_solution=note, bound=bound)
    note(solution)
    return Trace(curve, solution)
