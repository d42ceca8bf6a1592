"""Prices for orders that no plan undercuts, and the ones that take no search."""

from typing import NamedTuple

import numpy as np

from dryend.model.units import CHOP_TOLERANCE
from dryend.solver.arrays import ProblemArrays
from dryend.solver.numpy_types import Flags, Floats


class Prices(NamedTuple):
    """They hold for the plans of any subset of the orders."""

    order: Floats
    toward_change: Floats  # [order, stock]: the part of the price that pays for the stock's change
    change: Floats
    paper: float = 0
    """What the paper on hand is worth at the prices that runs were charged for it."""

    def total(self, orders: Flags | None = None, opened: Flags | None = None) -> float:
        """The bound for plans of these orders that pay the change of each opened stock."""
        chosen = slice(None) if orders is None else orders
        unpaid = self.change - self.toward_change[chosen].sum(axis=0)
        counted = unpaid < 0 if opened is None else (unpaid < 0) | opened
        return float(self.order[chosen].sum() + unpaid[counted].sum()) - self.paper


def area_prices(arrays: ProblemArrays) -> Prices:
    """What each order would cost in full patterns without side trim, in a single run."""
    per_width = np.where(
        arrays.outs.T > 0, arrays.stocks["rate"] / arrays.stocks["usable"], np.inf
    ).min(axis=1)
    blank = per_width * arrays.orders["width"] * arrays.orders["chop"] * (1 - CHOP_TOLERANCE)
    spare = (arrays.orders["sold"] - arrays.orders["least"]) * np.minimum(
        blank, arrays.orders["blank_cost"]
    )
    order = arrays.orders["least"] * blank + spare + arrays.pattern_change / arrays.knives
    return Prices(order, np.zeros(arrays.outs.T.shape), arrays.stocks["change"])


def solo_costs(arrays: ProblemArrays) -> Floats:
    """For each order, the cost of making all that is sold of it alone, with the stock's change."""
    chops = np.ceil(arrays.orders["sold"][:, None] / np.maximum(arrays.outs.T, 1))
    order, stock = np.indices(chops.shape)
    costs = (
        chops * arrays.orders["chop"][:, None] * arrays.rates(stock, order)
        + arrays.stocks["change"]
        + arrays.pattern_change
    )
    return np.asarray(np.where(arrays.outs.T > 0, costs, np.inf).min(axis=1))
