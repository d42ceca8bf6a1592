"""A tiny problem that takes the solver through all its kernels."""

from dryend.model.order import Order
from dryend.model.plant import Grade, Layer, Plant
from dryend.model.settings import Corrugator, Costs
from dryend.model.units import Units
from dryend.solver.problem import Problem


def sample_problem() -> Problem:
    plant = Plant(
        name="sample",
        units=Units.METRIC,
        corrugator=Corrugator(widths=(1900, 2000), edge_trim=10, speed=100),
        costs=Costs(hour=100, pattern_change=5, stock_change=5),
        grades={"board": Grade(price=100, layers=(Layer(paper="liner"),))},
    )
    return Problem(plant, [Order(str(n), "board", 300 + 70 * n, 1000, 2000) for n in range(4)])
