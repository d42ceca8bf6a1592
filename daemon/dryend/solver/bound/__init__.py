"""A lower bound on the cost of every plan for a family. docs/bound.md says why it holds."""

from collections.abc import Collection
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from dryend.solver.arrays import arrays_of, stocks_in
from dryend.solver.bound.prices import area_prices, solo_costs
from dryend.solver.problem import Problem

if TYPE_CHECKING:
    from dryend.solver.bound.tree import Tree

ROOT_SECONDS, BRANCHING_SECONDS = 0.04, 0.004
"""Most is gained before any branching, so families that take turns get their time there first."""

MARGIN_SECONDS = 0.003
"""For the piece of work that is under way at the deadline."""


class Bound:
    """Valid from the start, and tighter with each step. One thread at a time may step it."""

    def __init__(self, problem: Problem) -> None:
        stocks = stocks_in(problem)
        plant = problem.plant
        for_any = {stock.plain for stock in stocks}
        on_own_papers = {stock.plain for stock in stocks if not plant.has_other_paper(stock)}
        orders = [
            order
            for order in problem.orders
            if any(
                stock in (on_own_papers if order.no_substitutes else for_any)
                for _, stock in plant.solo_rates(order)
            )
        ]
        self._names = [order.order_id for order in orders]
        self._tree: Tree | None = None
        self.done = not orders
        if orders:
            self._arrays = arrays_of(Problem(plant, orders, loaded=problem.loaded), stocks)
            self._prices = self._area_prices = area_prices(self._arrays)
            self._solo_costs = solo_costs(self._arrays)
            self._all_orders = -np.inf

    @property
    def branching(self) -> bool:
        return bool(self._tree and self._tree.branching)

    def step(self, seconds: float) -> None:
        """Tightens the bound for one short slice, of at most `seconds`."""
        if self.done or seconds <= MARGIN_SECONDS:
            return
        wanted = BRANCHING_SECONDS if self.branching else ROOT_SECONDS
        deadline = perf_counter() + min(seconds - MARGIN_SECONDS, wanted)
        if self._tree is None:
            from dryend.solver.bound.tree import Tree  # Late: a first plan waits for no compiler.

            self._tree = Tree(self._arrays, self._area_prices)
        finished = self._tree.grow(deadline)
        self._prices, self._all_orders = self._tree.root_prices, self._tree.bound
        if finished:
            self._tree, self.done = None, True

    def total(self, planned: Collection[str]) -> float:
        """No plan that makes exactly these of the family's orders has a lower `cost.total`."""
        names = set(planned)
        chosen = np.array([name in names for name in self._names], dtype=np.bool_)
        if not chosen.any():
            return 0.0
        return max(
            self._area_prices.total(chosen) + float(self._arrays.stocks["change"].min()),
            self._prices.total(chosen),
            # Running the others alone would turn any such plan into one for all orders.
            self._all_orders - float(self._solo_costs[~chosen].sum()),
        )
