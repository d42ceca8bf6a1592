"""The elements that the peers get: many are enumerated, and the linear relaxation picks some."""

import numpy as np

from benchmarks.solver import peer_highs
from benchmarks.solver.curve import HALF_A_CENT
from benchmarks.solver.zero_one import Model, curve_for
from dryend.solver.arrays import arrays_of
from dryend.solver.families import split
from dryend.solver.haessler_talbot.elements import generate
from dryend.solver.numpy_types import Flags, Floats, Ints
from dryend.solver.problem import Problem
from dryend.solver.usable_stocks import plain_stocks, stocks_in

MOST_TRIM, TRIM_BY_ORDERS = 0.16, 20
"""The share of the roll that a pattern may waste: the first, or the second over the orders."""
PARTNERS = 128
ADDED_AN_ORDER, MOST_ROUNDS = 5, 25
KEPT_AN_ORDER = (5, 15, 45, 135)


def best_models(problem: Problem, seconds: float, cores: int, seed: int) -> list[Model]:
    """Small families first. Each has the size at which HiGHS does best, in trials of `seconds`."""
    makeable = [order for order in problem.orders if problem.plant.solo_rates(order)]
    families = [x for x in split(Problem(problem.plant, makeable))[::-1] if any(plain_stocks(x))]
    models = []
    for family in families:
        share = seconds * max(len(family.orders) / len(makeable), 0.05)
        elements = Enumeration(family)
        reduced, relaxed = elements.relaxation()
        best, chosen = np.inf, elements.model(relaxed)
        for count in KEPT_AN_ORDER:
            model = elements.model(relaxed | elements.least(reduced, count))
            excess = curve_for(peer_highs.solve, model, share, cores, seed)[-1].excess
            if excess < best - HALF_A_CENT:
                best, chosen = excess, model
        models.append(chosen)
    return models


class Enumeration:
    def __init__(self, family: Problem) -> None:
        stocks, self.size = stocks_in(family), len(family.orders)
        arrays, trim = arrays_of(family, stocks), min(MOST_TRIM, TRIM_BY_ORDERS / self.size)
        found = generate(arrays, np.array([x.width * trim for x in stocks]), partners=PARTNERS)
        blanks = np.array([*map(family.plant.blanks_cost, family.orders), 0])
        self.orders, self.stock, self.changes = found.orders, found.stock, arrays.stocks["change"]
        self.excess = found.cost - blanks[found.orders].sum(axis=1)
        solo = np.flatnonzero(found.orders[:, 1] < 0)
        solo = solo[np.argsort(self.excess[solo])]
        self.alone = np.zeros(len(self.excess), np.bool_)
        self.alone[solo[np.unique(found.orders[solo, 0], return_index=True)[1]]] = True

    def relaxation(self) -> tuple[Floats, Flags]:
        """Every element's reduced cost, and those that the relaxation uses, by sifting."""
        chosen = self.alone.copy()
        for _ in range(MOST_ROUNDS):
            highs = peer_highs.loaded(self.model(chosen))
            highs.run()
            solution, used = highs.getSolution(), self.alone.copy()
            used[chosen] |= np.array(solution.col_value)[: chosen.sum()] > 1e-6
            duals = np.array(solution.row_dual)
            prices = np.zeros((self.size + 1, len(self.changes)))
            prices.flat[self._ties(chosen)[0]] = duals[self.size :]
            prices[:-1] += duals[: self.size, None]
            reduced = self.excess - prices[self.orders, self.stock[:, None]].sum(axis=1)
            gaining = np.where(chosen | (reduced > -HALF_A_CENT), np.inf, reduced)
            if not (more := self.least(gaining, ADDED_AN_ORDER)).any():
                break
            chosen |= more
        return reduced, used

    def least(self, costs: Floats, count: int) -> Flags:
        """For each order, so many of its elements with the lowest finite costs."""
        element, slot = np.nonzero((self.orders >= 0) & np.isfinite(costs)[:, None])
        order = self.orders[element, slot]
        ranked = np.lexsort((costs[element], order))
        places = np.arange(len(ranked)) - np.searchsorted(order[ranked], order[ranked])
        chosen = np.zeros(len(costs), np.bool_)
        chosen[element[ranked[places < count]]] = True
        return chosen

    def model(self, chosen: Flags) -> Model:
        orders, size, stocks = self.orders[chosen], self.size, len(self.changes)
        element, slot = np.nonzero(orders >= 0)
        ties, tie = self._ties(chosen)
        rows = np.concatenate([orders[element, slot], size + tie, size + np.arange(len(ties))])
        columns = np.concatenate([element, element, len(orders) + ties % stocks])
        values = np.append(np.ones(2 * len(element)), -np.ones(len(ties)))
        by_row = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[by_row], np.arange(size + len(ties) + 1))
        start = np.append(self.alone[chosen], np.isin(np.arange(stocks), self.stock[self.alone]))
        costs = np.append(self.excess[chosen], self.changes)
        return Model(costs, size, starts, columns[by_row], values[by_row], start.astype(float))

    def _ties(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The pairs of an order and a stock that occur, and which each order of an element has."""
        element, slot = np.nonzero(self.orders[chosen] >= 0)
        cells = self.orders[chosen][element, slot] * len(self.changes) + self.stock[chosen][element]
        return np.unique(cells, return_inverse=True)
