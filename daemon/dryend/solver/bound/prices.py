"""Prices for orders that no plan undercuts, and the ones that take no search."""

from typing import NamedTuple

import numpy as np

from dryend.model.units import CHOP_TOLERANCE
from dryend.solver.book import Book, Flags, Floats


class Prices(NamedTuple):
    """They hold for the plans of any subset of the orders."""

    order: Floats
    toward_change: Floats  # [order, stock]: the part of the price that pays for the stock's change
    change: Floats

    def total(self, orders: Flags | None = None, opened: Flags | None = None) -> float:
        """The bound for plans of these orders that pay the change of each opened stock."""
        chosen = slice(None) if orders is None else orders
        unpaid = self.change - self.toward_change[chosen].sum(axis=0)
        counted = unpaid < 0 if opened is None else (unpaid < 0) | opened
        return float(self.order[chosen].sum() + unpaid[counted].sum())


def area_prices(book: Book) -> Prices:
    """What each order would cost in full patterns without side trim, in a single run."""
    per_width = np.where(book.solo_outs > 0, book.rate / book.usable, np.inf).min(axis=1)
    blank = per_width * book.width * book.chop * (1 - CHOP_TOLERANCE)
    spare = (book.most - book.least) * np.minimum(blank, book.blank_cost)
    order = book.least * blank + spare + book.pattern_change / book.knives
    return Prices(order, np.zeros(book.solo_outs.shape), book.change)


def solo_costs(book: Book) -> Floats:
    """For each order, the cost of a plan that makes its `most` alone, with the stock's change."""
    chops = np.ceil(book.most[:, None] / np.maximum(book.solo_outs, 1))
    costs = chops * book.chop[:, None] * book.rate + book.change + book.pattern_change
    return np.asarray(np.where(book.solo_outs > 0, costs, np.inf).min(axis=1))
