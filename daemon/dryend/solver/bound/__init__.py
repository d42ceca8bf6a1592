"""A lower bound on the cost of every plan for a family. docs/bound.md says why it holds."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dryend.solver.arrays import stocks_in
from dryend.solver.bound.papers import Papers
from dryend.solver.problem import Problem

if TYPE_CHECKING:
    from dryend.solver.bound.tree import Tree


class Bound:
    """Valid from its first step, and tighter with each step. The same steps give the same bound."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.done = problem, False
        self._tree: Tree | None = None
        self._names: list[str] = []

    @property
    def settled(self) -> bool:
        """Until then it is too low to tell anything."""
        return self.done or bool(self._tree and self._tree.settled)

    @property
    def branching(self) -> bool:
        """What is left to gain is little, and slow to come."""
        return self.done or bool(self._tree and self._tree.branching)

    def step(self) -> None:
        """Works for a few milliseconds at most."""
        if self._tree:
            self.done = next(self._tree.work, True) is True
        elif not self.done:
            self._begin()

    def _begin(self) -> None:
        from dryend.solver.bound.tree import Tree  # Late: a first plan waits for no compiler.

        problem = self._problem
        stocks = dict.fromkeys(stock.plain for stock in stocks_in(problem))
        rates = problem.plant.solo_rates
        orders = [one for one in problem.orders if any(x in stocks for _, x in rates(one))]
        self._names, self.done = [order.order_id for order in orders], not orders
        if orders:
            self._tree = Tree(Papers(replace(problem, orders=orders), list(stocks)))

    def total(self, planned: Collection[str]) -> float:
        """No plan that makes exactly these of the family's orders has a lower `cost.total`."""
        names = set(planned)
        chosen = np.array([name in names for name in self._names], dtype=np.bool_)
        if not (tree := self._tree) or not chosen.any():
            return 0.0
        totals = [prices.total(chosen) for prices in tree.prices]
        totals.append(tree.area.total(chosen) + float(tree.area.change.min()))
        # Unless paper is scarce, running the others alone would make it a plan of all orders.
        if chosen.all() or len(tree.prices) == 1:
            totals.append(tree.bound - float(tree.solo_costs[~chosen].sum()))
        return max(totals)
