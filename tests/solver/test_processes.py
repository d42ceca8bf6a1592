"""A solve on two cores: its helpers' plans count, and it outlives them."""

import os
import signal

import psutil
import pytest

from dryend.model.plan import order_ids
from dryend.model.roll import OnHand, PaperBalance
from dryend.solver import scheduler
from dryend.solver.chains.search import Chains
from dryend.solver.preparing import warm_up
from dryend.solver.problem import Problem
from dryend.solver.solve import solve
from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, TimeLimit
from tests.books import random_orders, small_plant

PLANT = small_plant()
PROBLEM = Problem(PLANT, random_orders(1, 36, ("heavy", "white")))


@pytest.fixture(autouse=True)
def helpers(monkeypatch):
    """Gives those that are running."""
    warm_up()
    monkeypatch.setattr(scheduler, "usable_cores", lambda: 2)
    before = set(psutil.Process().children())
    yield lambda: set(psutil.Process().children()) - before
    assert set(psutil.Process().children()) <= before


def until_every_grade_has_a_chain(problem, *rules):
    chained = set()

    def note(solution):
        chained.update(run.grade for run in solution.plan.runs if len(run.cuts) > 1)

    stop = AnyOf(*rules, Cancelled(lambda: len(chained) == 2), TimeLimit(60))
    plan = solve(problem, stop, on_solution=note).plan
    assert chained == {"heavy", "white"}
    return plan


def test_the_plans_of_both_processes_are_joined(helpers):
    seen = set()
    plan = until_every_grade_has_a_chain(PROBLEM, lambda _: seen.update(helpers()))
    assert len(seen) == 1 and len(order_ids(plan.runs)) == len(PROBLEM.orders)


def test_the_work_of_a_helper_that_is_killed_is_taken_over(monkeypatch):
    def die(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(scheduler.Scheduler, "_help", die)
    until_every_grade_has_a_chain(PROBLEM)


def test_an_error_in_a_helper_reaches_the_caller(monkeypatch):
    caller, steps = os.getpid(), Chains.steps
    monkeypatch.setattr(Chains, "steps", lambda *x: steps(*x) if os.getpid() == caller else 1 / 0)
    with pytest.raises(ChildProcessError, match="ZeroDivisionError"):
        solve(PROBLEM, TimeLimit(60))


def test_grades_that_scarce_paper_ties_keep_within_it_when_searched_apart():
    known = solve(PROBLEM, IterationLimit(500), bound=False).plan
    used = PaperBalance(PLANT, None, known.runs).used
    supply = {paper: OnHand(1.2 * length, 3) for paper, length in used.items()}
    problem = Problem(PLANT, PROBLEM.orders, supply)
    plan = solve(problem, AnyOf(lambda progress: progress.iterations > 4000, TimeLimit(60))).plan
    taken = PaperBalance(PLANT, None, plan.runs).used
    assert not plan.unscheduled
    assert all(length <= supply[paper].length + 0.01 for paper, length in taken.items())
