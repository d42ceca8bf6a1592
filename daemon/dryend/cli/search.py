"""Running the solver for someone who waits: its warm-up, its progress, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core.event import install_recorder
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from dryend.solver.preparing import warm_up
from dryend.solver.problem import Problem, Solution
from dryend.solver.solve import solve
from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, NoImprovement, StopRule, TimeLimit

FINISHING_SECONDS = 0.3
"""Kept back from the time limit to check and print the plan, and to exit."""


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
    started += prepare_solver()
    interrupted = threading.Event()
    rules: list[StopRule] = [Cancelled(interrupted.is_set)]
    if time_limit is not None:
        rules.append(TimeLimit(search_seconds(time_limit, time.monotonic() - started)))
    if iterations is not None:
        rules.append(IterationLimit(iterations))
    if patience is not None:
        rules.append(NoImprovement(patience))
    with _on_interrupt(interrupted), _progress() as show:
        solution = solve(problem, AnyOf(*rules), seed=seed, on_solution=show)
    if interrupted.is_set():
        print("Interrupted. This is the best plan so far.", file=sys.stderr)
    return solution


def search_seconds(time_limit: float, spent: float) -> float:
    """What start-up has left of the limit, but at least half of it."""
    return max(time_limit / 2, time_limit - spent - FINISHING_SECONDS)


def prepare_solver() -> float:
    """Gets the kernels ready. Gives the seconds that it took, or 0 if they came from the cache."""
    text = "Preparing the solver. The first run after installing compiles it, for up to a minute."
    notice = threading.Timer(2, print, [text], {"file": sys.stderr})
    began = time.monotonic()
    notice.start()
    try:
        with install_recorder("numba:compile") as compiled:
            warm_up()
    finally:
        notice.cancel()
    return time.monotonic() - began if compiled.buffer else 0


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
def _progress() -> Iterator[Callable[[Solution], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Solving", total=None)

        def show(solution: Solution) -> None:
            cost = solution.plan.cost
            best = f"total {cost.total:,.2f}, trim {cost.trim_percent:.2f}%"
            progress.update(task, description=f"Best so far: {best}. Ctrl-C takes it.")

        yield show
