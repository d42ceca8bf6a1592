"""Prices for scarce paper. Each stand takes whichever of its choices is the cheapest at them."""

from collections.abc import Sequence

import numpy as np

from dryend.model.plant import Stock, Substitution
from dryend.model.roll import LENGTH_TOLERANCE, Paper, widths_by_paper
from dryend.model.substitutes import choices
from dryend.solver.arrays import ProblemArrays, arrays_of
from dryend.solver.numpy_types import Floats
from dryend.solver.problem import Problem

ROUNDING = 0.01
"""Of a length: more than the rules let a plan overdraw a paper by."""


class Papers:
    """It has arrays of plain stocks, each of which stands for all the ways to feed it."""

    def __init__(self, problem: Problem, stocks: Sequence[Stock]) -> None:
        plant, supply = problem.plant, problem.supply
        loaded = frozenset(stock.plain for stock in problem.loaded)
        arrays = arrays_of(Problem(plant, problem.orders, loaded=loaded), stocks)
        self._rates = arrays.stocks["rate"].copy()
        numbers: dict[Paper, int] = {}
        widths, ways = widths_by_paper(supply or ()), []
        substitutes = not all(order.no_substitutes for order in problem.orders)
        for row, stock in enumerate(stocks if supply is not None or plant.may_substitute else ()):
            for slot, (stand, layer) in enumerate(plant.grades[stock.grade].stands.items()):
                arrays.stocks["take_up"][row, slot], own = (
                    layer.take_up,
                    Paper(layer.paper, stock.width),
                )
                others = choices(plant, own, widths, substitutes=substitutes)
                for place, paper in enumerate(x for x in others if supply is None or x in supply):
                    swap = () if paper == own else (Substitution(stand, *paper),)
                    extra = plant.substitution_cost(stock.on(swap))
                    ways.append((row, slot, place, numbers.setdefault(paper, len(numbers)), extra))
        take_up = arrays.stocks["take_up"]
        # By stock, stand and choice.
        self._extra = np.full(
            (*take_up.shape, 1 + max((way[2] for way in ways), default=0)), np.inf
        )
        self._extra[take_up == 0] = 0
        self._papers = np.zeros(self._extra.shape, np.int64)
        for row, slot, place, number, extra in ways:
            self._papers[row, slot, place], self._extra[row, slot, place] = number, extra
        lengths = (
            [supply[paper].length + LENGTH_TOLERANCE + ROUNDING for paper in numbers]
            if supply
            else []
        )
        arrays.stocks["slots"] = np.count_nonzero(take_up, axis=1) * bool(lengths)
        self.arrays: ProblemArrays = arrays._replace(on_hand=np.array(lengths, np.float64))
        self._count = max(1, len(numbers))
        self.charge(np.zeros(len(lengths)))

    def charge(self, prices: Floats) -> None:
        """Sets each stock's papers, rate and surcharge. A price is for all of a paper on hand."""
        stocks = self.arrays.stocks
        per_length = prices / self.arrays.on_hand if len(prices) else np.zeros(self._count)
        surcharges = per_length[self._papers] * stocks["take_up"][:, :, None]
        chosen = (self._extra + surcharges).argmin(axis=2)[:, :, None]
        stocks["papers"] = np.take_along_axis(self._papers, chosen, 2)[:, :, 0]
        stocks["rate"] = self._rates + np.take_along_axis(self._extra, chosen, 2).sum(axis=(1, 2))
        stocks["surcharge"] = np.take_along_axis(surcharges, chosen, 2).sum(axis=(1, 2))
