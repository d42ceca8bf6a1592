"""Branch and price, lowest bound first, in pieces small enough to stop between."""

from collections.abc import Generator, Iterator
from heapq import heappop, heappush
from itertools import count
from time import perf_counter

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.bound.branching import Branch, divide
from dryend.solver.bound.lanes import lanes_of
from dryend.solver.bound.master import Master
from dryend.solver.bound.prices import Prices
from dryend.solver.bound.pricing import Duals, Pass
from dryend.solver.numpy_types import Flags

Path = tuple[Branch, ...]

MAX_NODES = 500

WELL_ABOVE = 0.03

CLOSE_ENOUGH = 2e-3
"""Pricing ends this near the programme's value, as a share of the value above the area prices."""


class Tree:
    def __init__(self, arrays: ProblemArrays, area_prices: Prices) -> None:
        self.arrays, self.worth = arrays, area_prices.order
        self.root_prices = area_prices
        self.bound = self._area_total = area_prices.total()
        self._open: list[tuple[float, int, Path]] = []
        self.branching = False
        self._deadline = 0.0
        self._work = self._search()

    def grow(self, deadline: float) -> bool:
        """Works until the deadline. Returns whether the bound is final."""
        self._deadline = deadline
        try:
            while perf_counter() < deadline:
                next(self._work)
        except (StopIteration, ArithmeticError):  # Should HiGHS give up, the bound so far holds.
            return True
        return False

    def _search(self) -> Iterator[None]:
        self.lanes = lanes_of(self.arrays)
        yield
        self.master = Master(self.arrays, self.lanes, self.worth)
        numbers = count()
        path: Path = ()
        for _ in range(MAX_NODES):
            bound, settled = yield from self._price(path, self.bound)
            self.branching = True
            paths = [path]
            if settled:
                shares = self.master.lane_shares()
                branches = divide(self.arrays, self.lanes, self.master.changes(), shares)
                paths = [(*path, branch) for branch in branches] or [()]
            for path in paths:
                heappush(self._open, (bound, -next(numbers), path))
            self.bound, _, path = heappop(self._open)
            if not path:  # The lowest bound is one that no branch can raise.
                return

    def _price(self, path: Path, bound: float) -> Generator[None, None, tuple[float, bool]]:
        """The bound for the plans on this path, and whether more runs would add little to it.

        It leaves off once other paths are well below, which also ends paths that hold no plan.
        """
        allowed, opened = self._restrictions(path)
        master = self.master
        master.restrict(allowed, opened)
        others = self._open[0][0] if self._open else np.inf
        while bound - others <= WELL_ABOVE * (bound - self._area_total):
            while not master.solve(self._deadline):
                yield
            yield
            duals = master.duals()
            tied = master.add_broken_ties()
            search = Pass(self.arrays, self.lanes, allowed, duals, self.worth)
            while not search.advance():
                yield
            prices = self._prices(duals, search)
            if (total := prices.total(opened=opened)) > bound:
                bound, self.bound = total, min(total, others)
                if not path:
                    self.root_prices = prices
            runs, rise = search.runs(), abs(master.value - self._area_total)
            priced_out = master.value - bound <= CLOSE_ENOUGH * rise or not len(runs.length)
            widened = (priced_out or master.value - total <= rise) and master.widen()
            if priced_out and not widened and not tied:
                return bound, True
            master.add(runs, duals)
            yield
        return bound, False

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
