"""Running the solver for someone who waits: its warm-up, its progress, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dryend.model.settings import Method
from dryend.solver.preparing import announce_compiling, warm_up
from dryend.solver.problem import Problem, Solution
from dryend.solver.solve import solve
from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, NoImprovement, StopRule, TimeLimit

FINISHING_SECONDS, FINISHING_SECONDS_AN_ORDER = 0.1, 0.0003
"""Kept back from the time limit to sequence, check and print the plan, and to exit."""


def search(
    problem: Problem,
    *,
    started: float,
    time_limit: float | None,
    iterations: int | None,
    patience: float | None,
    seed: int,
) -> Solution:
    """The time limit runs from `started`, on the monotonic clock, and leaves out compiling."""
    started += prepare_solver(problem.plant.solver.method)
    interrupted = threading.Event()
    rules: list[StopRule] = [Cancelled(interrupted.is_set)]
    if time_limit is not None:
        spent = time.monotonic() - started + FINISHING_SECONDS_AN_ORDER * len(problem.orders)
        rules.append(TimeLimit(search_seconds(time_limit, spent)))
    if iterations is not None:
        rules.append(IterationLimit(iterations))
    if patience is not None:
        rules.append(NoImprovement(patience))
    with _on_interrupt(interrupted), _progress() as (show, turn):
        solution = solve(problem, AnyOf(*rules, turn), seed=seed, on_solution=show)
    if interrupted.is_set():
        print("Interrupted. This is the best plan so far.", file=sys.stderr)
    return solution


def search_seconds(time_limit: float, spent: float) -> float:
    """What start-up has left of the limit, but at least a fifth of it."""
    return max(time_limit / 5, time_limit - spent - FINISHING_SECONDS)


def prepare_solver(method: Method) -> float:
    """Gets the kernels ready. Gives the seconds that it took, or 0 if they came from the cache."""
    began = time.monotonic()
    compiled = warm_up(method, on_compiling=announce_compiling)
    return time.monotonic() - began if compiled else 0


@contextmanager
def _on_interrupt(interrupted: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the search; a second ends the command."""

    def handle(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, before)

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress() -> Iterator[tuple[Callable[[Solution], None] | None, StopRule]]:
    """A listener, and a rule that never stops but turns the spinner, which so needs no thread."""
    if not sys.stderr.isatty():
        yield None, AnyOf()
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    console, turned = Console(stderr=True), 0.0
    with Progress(*columns, console=console, transient=True, auto_refresh=False) as progress:
        task = progress.add_task("Solving", total=None)

        def show(solution: Solution) -> None:
            cost = solution.plan.cost
            best = f"total {cost.total:,.2f}, trim {cost.trim_percent:.2f}%"
            progress.update(task, description=f"Best so far: {best}. Ctrl-C takes it.")

        def turn(_: object) -> bool:
            nonlocal turned
            if time.monotonic() > turned + 0.15:
                turned = time.monotonic()
                progress.refresh()
            return False

        yield show, turn
