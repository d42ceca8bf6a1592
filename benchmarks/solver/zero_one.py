"""The paper's 0-1 model over enumerated elements, solved family by family by a general solver.

Nothing here may import highspy, which cannot share a process with OR-Tools.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks.solver.curve import HALF_A_CENT, Curve, Point
from dryend.solver.arrays import arrays_of
from dryend.solver.families import split
from dryend.solver.haessler_talbot.elements import generate
from dryend.solver.numpy_types import Floats, Ints
from dryend.solver.problem import Problem
from dryend.solver.reasons import impossible
from dryend.solver.usable_stocks import stocks_in

TRIM_CAPS = (0.25, 1, 2, 4, 8, 16)
"""Percent of the roll's width."""


class Model(NamedTuple):
    """Columns are the elements, then the stocks. The objective is the excess.

    The first `orders` rows equal 1. The others are at most 0, and tie an order's elements on a
    stock to its change, which is the strong form of the paper's constraint.
    """

    costs: Floats
    orders: int
    starts: Ints  # by row, and one more
    columns: Ints
    values: Floats
    start: Floats  # each order alone


Solver = Callable[[Model, float, int, int, Callable[[float], None]], None]
"""Takes a model, seconds, cores and a seed, and calls back with the excess of each plan."""


def best_caps(problem: Problem, seconds: float, cores: int, seed: int) -> list[float]:
    """For each family, the trim cap at which HiGHS does best, in trials of `seconds` a cap."""
    families, caps = _families(problem), []
    orders = sum(len(family.orders) for family in families)
    for family in families:
        share = max(seconds * len(family.orders) / orders, seconds / 20)
        best_cap, best, misses = TRIM_CAPS[0], np.inf, 0
        for cap in TRIM_CAPS:
            started = perf_counter()
            excess = _solve(_solver("highs"), family, cap, share, cores, seed)[-1].excess
            if excess < best - HALF_A_CENT:
                best_cap, best, misses = cap, excess, 0
            elif perf_counter() - started >= share and (misses := misses + 1) == 2:
                break  # The model has outgrown the time.
        caps.append(best_cap)
    return caps


def curve_of(
    name: str, problem: Problem, caps: Sequence[float], seconds: float, cores: int, seed: int
) -> Curve:
    """Small families go first, and leave their spare time to the large ones.

    The curve's clock stops at a family's last plan, so the peer is not charged for proofs.
    """
    solver, families, curves = _solver(name), _families(problem), []
    waiting, deadline = sum(len(family.orders) for family in families), perf_counter() + seconds
    for family, cap in zip(families, caps, strict=True):
        share = (deadline - perf_counter()) * len(family.orders) / waiting
        curves.append(_solve(solver, family, cap, share, cores, seed))
        waiting -= len(family.orders)
    joined = [Point(0, sum(curve[0].excess for curve in curves))]
    for curve in curves:
        clock, others = joined[-1].seconds, joined[-1].excess - curve[0].excess
        joined += [Point(clock + x.seconds, others + x.excess) for x in curve[1:]]
    return joined


def _solver(name: str) -> Solver:
    solver: Solver = import_module(f"benchmarks.solver.peer_{name}").solve
    return solver


def _families(problem: Problem) -> list[Problem]:
    orders = [order for order in problem.orders if not impossible(problem.plant, order)]
    return split(replace(problem, orders=orders))[::-1]


def _solve(
    solver: Solver, family: Problem, cap: float, seconds: float, cores: int, seed: int
) -> Curve:
    started = perf_counter()
    model = _model(family, cap, lambda: perf_counter() - started > seconds)
    curve = [Point(0, float(model.costs @ model.start))]

    def note(excess: float) -> None:
        if excess < curve[-1].excess - HALF_A_CENT:
            curve.append(Point(perf_counter() - started, excess))

    if (left := seconds - (perf_counter() - started)) > 0:
        solver(model, left, cores, seed, note)
    return curve


def _model(family: Problem, cap: float, interrupted: Callable[[], bool]) -> Model:
    stocks = stocks_in(family)
    book, count = arrays_of(family, stocks), len(family.orders)
    elements = generate(book, np.array([x.width * cap / 100 for x in stocks]), interrupted)
    blanks = np.array([*map(family.plant.blanks_cost, family.orders), 0])
    costs = np.append(elements.cost - blanks[elements.orders].sum(axis=1), book.stocks["change"])

    element, slot = np.nonzero(elements.orders >= 0)
    order, first_stock = elements.orders[element, slot], len(elements.cost)
    ties, tie = np.unique(order * len(stocks) + elements.stock[element], return_inverse=True)
    rows = np.concatenate([order, count + tie, count + np.arange(len(ties))])
    columns = np.concatenate([element, element, first_stock + ties % len(stocks)])
    values = np.append(np.ones(2 * len(element)), -np.ones(len(ties)))
    by_row = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[by_row], np.arange(count + len(ties) + 1))

    solo = np.flatnonzero(elements.orders[:, 1] < 0)
    solo = solo[np.argsort(costs[solo])]
    solo = solo[np.unique(elements.orders[solo, 0], return_index=True)[1]]
    start = np.zeros(len(costs))
    start[solo] = start[first_stock + elements.stock[solo]] = 1
    return Model(costs, count, starts, columns[by_row], values[by_row], start)
