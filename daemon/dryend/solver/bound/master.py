"""The linear programme over the runs found so far. It only proposes prices, and proves nothing.

Each order has three rows: it is made whole or split; if split, its runs' shares add up; and those
runs are at least two. A row that ties an order to a stock's change is added once it is broken.
"""

from time import perf_counter

import highspy
import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.bound.lanes import Lanes, Runs, shortfall
from dryend.solver.bound.pricing import Duals
from dryend.solver.numpy_types import NONE, Flags, Floats, Ints

OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to set up again.
}

BOX_GROWTH = 1.5


class Master:
    def __init__(self, arrays: ProblemArrays, lanes: Lanes, area_prices: Floats) -> None:
        self.arrays, self.lanes = arrays, lanes
        self.orders, self.stocks = arrays.outs.T.shape
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.tie_row = np.full(arrays.outs.T.shape, -1)
        # By run and slot.
        self.run_lanes = np.empty((0, 3), np.int64)
        self.run_shares = np.empty((0, 3))
        self.usable = np.empty(0, np.bool_)
        self._add_orders()
        self._add_box(area_prices)
        self.first_run = self.highs.getNumCol()

    def add(self, runs: Runs, duals: Duals) -> None:
        """A split order that would lose by its share gets none, as if its blanks were scrapped."""
        arrays, lanes, count = self.arrays, self.lanes, self.orders
        present, length = runs.lanes >= 0, runs.length[:, None]
        order, stock = lanes.order[runs.lanes], lanes.stock[runs.lanes]
        whole = lanes.whole[runs.lanes]
        wanted = duals.share[order] >= duals.toward_change[order, stock]
        shares = np.where(whole, 1, lanes.share[runs.lanes] * length * wanted) * present
        rates = arrays.rates(stock[:, 0], *np.where(present, order, NONE).T)
        costs = arrays.pattern_change + rates * runs.length
        costs += (shortfall(lanes, runs.lanes, length) * present).sum(axis=1)
        rows = np.hstack([order + count * ~whole, order + 2 * count, self.tie_row[order, stock]])
        self._add_columns(costs, rows, np.hstack([shares, present & ~whole, -shares]))
        self.run_lanes = np.vstack([self.run_lanes, runs.lanes])
        self.run_shares = np.vstack([self.run_shares, shares])
        self.usable = np.append(self.usable, np.ones(len(costs), np.bool_))

    def restrict(self, allowed: Flags, opened: Flags) -> None:
        """To runs of the allowed lanes, with the change of each opened stock paid in full."""
        usable = np.asarray(np.append(allowed, True)[self.run_lanes].all(axis=1))
        changed = np.flatnonzero(usable != self.usable)
        columns = np.append(np.arange(self.stocks), self.first_run + changed).astype(np.int32)
        lower = np.append(opened, np.zeros(len(changed))).astype(np.float64)
        upper = np.append(np.full(self.stocks, np.inf), np.where(usable[changed], np.inf, 0))
        self.highs.changeColsBounds(len(columns), columns, lower, upper)
        self.usable = usable

    def solve(self, deadline: float) -> bool:
        """False if the deadline came first; the next call goes on from there."""
        seconds = max(deadline - perf_counter(), 1e-4)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            return False
        if status != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"the bound's linear programme ended as {status.name}")
        solution = self.highs.getSolution()
        self.value = self.highs.getObjectiveValue()
        self._columns, self._rows = np.array(solution.col_value), np.array(solution.row_dual)
        return True

    def duals(self) -> Duals:
        whole, share, visit = self._rows[: 3 * self.orders].reshape(3, -1)
        ties = np.where(self.tie_row >= 0, self._rows[self.tie_row], 0)
        ties = np.maximum(ties, 0)
        # What no order pays of a change goes to all that fit, so a new stock never looks free.
        unpaid = np.maximum(self.arrays.stocks["change"] - ties.sum(axis=0), 0) * (
            self.changes() < 1e-6
        )
        fits = self.arrays.outs.T > 0
        ties += fits * unpaid / np.maximum(fits.sum(axis=0), 1)
        return Duals(whole, np.maximum(share, 0), np.maximum(visit, 0), ties)

    def changes(self) -> Floats:
        """The part of each stock's change that the solution pays."""
        return self._columns[: self.stocks]

    def lane_shares(self) -> Floats:
        """The part of its order that the solution makes in each lane."""
        amounts = self._columns[self.first_run :]
        used = np.flatnonzero(amounts > 1e-9)
        shares = self.run_shares[used] * amounts[used, None]
        slots = self.run_lanes[used].ravel() + 1
        return np.bincount(slots, shares.ravel(), len(self.lanes.order) + 1)[1:].astype(np.float64)

    def add_broken_ties(self) -> bool:
        """Whether there were any."""
        places = self.lanes.order * self.stocks + self.lanes.stock
        made = np.bincount(places, self.lane_shares(), self.tie_row.size).reshape(-1, self.stocks)
        excess = np.where(self.tie_row < 0, made - self.changes(), 0) * (
            self.arrays.stocks["change"] > 0
        )
        broken = np.flatnonzero(excess > 1e-3)
        if not len(broken):
            return False
        number = np.full(self.tie_row.size, -1)
        number[broken] = np.arange(len(broken))
        tie = number[places[self.run_lanes]]
        run, slot = np.nonzero((tie >= 0) & (self.run_shares > 0))
        rows = np.append(number[broken], tie[run, slot])
        columns = np.append(broken % self.stocks, self.first_run + run).astype(np.int32)
        values = np.append(np.ones(len(broken)), -self.run_shares[run, slot])
        by_row = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[by_row], number[broken]).astype(np.int32)
        self.tie_row.flat[broken] = self.highs.getNumRow() + number[broken]
        lower, upper = np.zeros(len(broken)), np.full(len(broken), np.inf)
        self.highs.addRows(
            len(broken), lower, upper, len(rows), starts, columns[by_row], values[by_row]
        )
        return True

    def _add_orders(self) -> None:
        arrays, count = self.arrays, self.orders
        lower, upper = np.repeat([1.0, 0, 0], count), np.repeat([1, np.inf, np.inf], count)
        none = np.zeros(0, np.int32)
        self.highs.addRows(3 * count, lower, upper, 0, none, none, np.zeros(0))
        self._add_columns(
            arrays.stocks["change"], np.full((self.stocks, 1), -1), np.zeros((self.stocks, 1))
        )
        rows, ones = np.arange(3 * count).reshape(3, count).T, np.ones(count)
        for blanks in (arrays.orders["least"], arrays.orders["sold"]):
            split = np.stack([ones, -blanks / arrays.orders["most"], -2 * ones], axis=1)
            self._add_columns(
                (arrays.orders["sold"] - blanks) * arrays.orders["blank_cost"], rows, split
            )

    def _add_box(self, area_prices: Floats) -> None:
        """Buying and selling in each row holds its dual near a guess, where it would swing wildly.

        Buying also keeps the programme feasible, whichever lanes are banned.
        """
        arrays, count = self.arrays, self.orders
        visit = np.full(count, arrays.pattern_change / arrays.knives)
        guess = np.concatenate([area_prices + visit, area_prices - visit, visit])
        unit = 0.001 * area_prices + 0.05 * arrays.pattern_change
        step = np.concatenate([unit, unit, visit + unit])
        self.box_steps = np.concatenate([step, unit])
        self.box_costs = np.concatenate([guess + step, unit + visit - area_prices])
        self.box = self.highs.getNumCol() + np.arange(4 * count, dtype=np.int32)
        rows = np.append(np.arange(3 * count), np.arange(count, 2 * count))
        signs = np.repeat([1.0, 1, 1, -1], count)
        self._add_columns(self.box_costs, rows[:, None], signs[:, None])

    def widen(self) -> bool:
        """Moves each side of the box that holds a dual back. Returns whether any did."""
        held = self._columns[self.box] > 1e-6
        self.box_costs[held] += self.box_steps[held]
        self.box_steps[held] *= BOX_GROWTH
        self.highs.changeColsCost(int(held.sum()), self.box[held], self.box_costs[held])
        return bool(held.any())

    def _add_columns(self, costs: Floats, rows: Ints, values: Floats) -> None:
        kept, count = (rows >= 0) & (values != 0), len(costs)
        sizes = kept.sum(axis=1)
        starts, indices = (np.cumsum(sizes) - sizes).astype(np.int32), rows[kept].astype(np.int32)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, costs, lower, upper, len(indices), starts, indices, values[kept])
