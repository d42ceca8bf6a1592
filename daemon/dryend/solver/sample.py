"""A tiny problem, and trials that take it through each part of the kernels.

Each trial imports its own part, so that nothing is loaded that is not used.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dryend.model.order import Order
from dryend.model.plant import Grade, Layer, Plant
from dryend.model.settings import Corrugator, Costs
from dryend.model.units import Units
from dryend.solver.problem import Problem

if TYPE_CHECKING:
    from dryend.solver.chains.family import Family


def sample_problem() -> Problem:
    plant = Plant(
        name="sample",
        units=Units.METRIC,
        corrugator=Corrugator(widths=(1900, 2000), edge_trim=10, speed=100),
        costs=Costs(hour=100, pattern_change=5, stock_change=5),
        grades={"board": Grade(price=100, layers=(Layer(paper="liner"),))},
    )
    return Problem(plant, [Order(str(n), "board", 300 + 70 * n, 1000, 2000) for n in range(4)])


def _family() -> "Family":
    from dryend.solver.chains.family import Family
    from dryend.solver.chains.parameters import Parameters

    return Family(sample_problem(), Parameters(), [0], (), tuple)


def _annealing() -> None:
    _family().anneal(np.arange(1), 0, fill=True)


def _pricing() -> None:
    from dryend.solver.chains.pool import LINE

    family = _family()
    duals, surcharges = np.zeros(family.arrays.outs.shape), np.zeros(len(family.stocks))
    family.price(np.arange(1), duals, surcharges, 2)
    family.reduced_costs(duals, surcharges)
    family.file(0, np.array([(500, 0, (0, 0, 0), (4, 0, 0))], LINE))


def _bound() -> None:
    from dryend.solver.bound import Bound

    bound = Bound(sample_problem())
    for _ in range(3):
        bound.step()


def _backtracking() -> None:
    from dryend.solver.haessler_talbot import backtracking, search

    family = search.Family(sample_problem(), lambda: False)
    backtracking.advance(family.arrays, family.lists, family.trail, 1)


TRIALS: dict[str, Callable[[], None]] = {
    "annealing": _annealing,
    "pricing": _pricing,
    "bound": _bound,
    "backtracking": _backtracking,
}
