"""The paper's 0-1 model over enumerated elements, solved family by family by a general solver.

Nothing here may import highspy, which cannot share a process with OR-Tools.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from time import perf_counter
from typing import NamedTuple

from benchmarks.solver.curve import HALF_A_CENT, Curve, Point
from dryend.solver.numpy_types import Floats, Ints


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


def curve_of(name: str, models: Sequence[Model], seconds: float, cores: int, seed: int) -> Curve:
    """The families go in turn, and leave their spare time to those that follow.

    The curve's clock stops at a family's last plan, so the peer is not charged for proofs.
    """
    solver, curves = import_module(f"benchmarks.solver.peer_{name}").solve, []
    waiting, deadline = sum(model.orders for model in models), perf_counter() + seconds
    for model in models:
        share = (deadline - perf_counter()) * model.orders / waiting
        curves.append(curve_for(solver, model, share, cores, seed))
        waiting -= model.orders
    joined = [Point(0, sum(curve[0].excess for curve in curves))]
    for curve in curves:
        clock, others = joined[-1].seconds, joined[-1].excess - curve[0].excess
        joined += [Point(clock + x.seconds, others + x.excess) for x in curve[1:]]
    return joined


def curve_for(solver: Solver, model: Model, seconds: float, cores: int, seed: int) -> Curve:
    started, curve = perf_counter(), [Point(0, float(model.costs @ model.start))]

    def note(excess: float) -> None:
        if excess < curve[-1].excess - HALF_A_CENT:
            curve.append(Point(perf_counter() - started, excess))

    if seconds > 0:
        solver(model, seconds, cores, seed, note)
    return curve
