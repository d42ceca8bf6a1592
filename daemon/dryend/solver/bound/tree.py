"""Branch and price, lowest bound first, in pieces small enough to stop between."""

from collections.abc import Generator, Iterator
from heapq import heappop, heappush
from itertools import count

import numpy as np

from dryend.solver.bound.ascent import Ascent
from dryend.solver.bound.branching import Branch, divide
from dryend.solver.bound.lanes import lanes_of
from dryend.solver.bound.papers import Papers
from dryend.solver.bound.prices import Prices, area_prices, solo_costs
from dryend.solver.bound.pricing import Duals, Pass
from dryend.solver.numpy_types import Flags, Floats

Path = tuple[Branch, ...]

MOST_NODES = 500
MOST_ROUNDS = 60
FIRST_ROUNDS, ROUNDS_OF_A_BRANCH = 10, 3
"""The fewest, before any branching and after each."""
PATIENCE = 3

# These are shares of what the bound has gained above the area prices.
SETTLED = 0.004
"""Pricing ends once `PATIENCE` rounds have gained less than this."""
WELL_ABOVE = 0.03
"""A branch is left alone while it is this far above the lowest."""


class Tree:
    def __init__(self, papers: Papers) -> None:
        self.papers, self.arrays = papers, papers.arrays
        self.area, self.solo_costs = area_prices(self.arrays), solo_costs(self.arrays)
        self.bound = self._area_total = self.area.total()
        """For plans of all the orders."""
        self.prices = [self.area]
        """The best without branching: for unlimited paper, and then for scarce paper if any is."""
        self.settled = False
        """The first prices have settled, so the bound is worth showing."""
        self.branching = False
        self._open: list[tuple[float, int, Path, Floats]] = []
        self.work = self._search()

    def _search(self) -> Iterator[None]:
        self.lanes = lanes_of(self.arrays)
        self.ascent = ascent = Ascent(self.arrays, self.lanes, self.area.order, self.solo_costs)
        yield
        bound, settled = yield from self._price((), self.bound, FIRST_ROUNDS)
        self.settled = True
        if (ascent.paper_used() > 1).any():
            ascent.limit_paper()
            self.prices.append(self.prices[0])
            bound, settled = yield from self._price((), bound, FIRST_ROUNDS)
        self.branching = True
        numbers, path = count(), Path()
        for _ in range(MOST_NODES):
            paths = [path]
            if settled:
                allowed, opened = self._restrictions(path)
                usable = np.bincount(self.lanes.stock, allowed, len(opened)) > 0
                changes = ascent.rows.changes.clip(0, 1) * (usable & ~opened)
                branches = divide(self.arrays, self.lanes, changes, ascent.lane_shares())
                paths = [(*path, branch) for branch in branches] or [()]
            centre = ascent.rows.centre.copy()
            for path in paths:
                heappush(self._open, (bound, -next(numbers), path, centre))
            self.bound, _, path, centre = heappop(self._open)
            if not path:  # The lowest bound is one that no branch can raise.
                return
            ascent.go_on_from(centre)
            bound, settled = yield from self._price(path, self.bound, ROUNDS_OF_A_BRANCH)

    def _price(
        self, path: Path, bound: float, fewest: int
    ) -> Generator[None, None, tuple[float, bool]]:
        """The bound for the plans on this path, and whether more rounds would add little to it.

        It leaves off once other paths are well below, which also ends paths that hold no plan.
        """
        allowed, opened = self._restrictions(path)
        others = self._open[0][0] if self._open else np.inf
        totals: list[float] = []
        while len(totals) < MOST_ROUNDS:
            prices, search = yield from self._round(allowed)
            total = prices.total(opened=opened)
            totals.append(max([total, *totals[-1:]]))
            if total > bound:
                bound, self.bound = total, min(total, others)
                self.prices[-1] = self.prices[-1] if path else prices
            self.ascent.advance(search.findings, allowed, opened)
            yield
            gained = bound - self._area_total + self.arrays.pattern_change
            if bound - others > WELL_ABOVE * gained:
                return bound, False
            if len(totals) > fewest and totals[-1] - totals[-1 - PATIENCE] <= SETTLED * gained:
                break
        return bound, True

    def _round(self, allowed: Flags) -> Generator[None, None, tuple[Prices, Pass]]:
        duals, of_paper = self.ascent.duals(), self.ascent.paper_prices()
        if len(self.prices) > 1:
            self.papers.charge(of_paper)
        # Marking an order down by what it has above its area price loses the least.
        worth = (
            np.maximum(duals.whole - self.area.order, 0) + 0.2 * self.arrays.pattern_change + 1e-3
        )
        search = Pass(self.arrays, self.lanes, allowed, duals, worth)
        while not search.advance():
            yield
        return self._prices(duals, search)._replace(paper=float(of_paper.sum())), search

    def _restrictions(self, path: Path) -> tuple[Flags, Flags]:
        allowed = np.ones(len(self.lanes.order), np.bool_)
        opened = np.zeros(len(self.arrays.stocks["change"]), np.bool_)
        for branch in path:
            allowed[branch.banned] = False
            if branch.opened is not None:
                opened[branch.opened] = True
        return allowed, opened

    def _prices(self, duals: Duals, search: Pass) -> Prices:
        """The least that each order pays out to its runs, whole or split, after its markdown."""
        arrays = self.arrays
        least, sold, most = (arrays.orders[name] for name in ("least", "sold", "most"))
        at_least = duals.share * least / most + (sold - least) * arrays.orders["blank_cost"]
        split = np.minimum(duals.share * sold / most, at_least) + 2 * duals.visit
        order = np.minimum(duals.whole, split) - search.markdowns()
        return Prices(order, duals.toward_change, arrays.stocks["change"])
