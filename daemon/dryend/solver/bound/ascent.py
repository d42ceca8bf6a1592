"""An approximate solver for the linear programme over the runs found so far.

It only proposes prices, and proves nothing. Each order has three rows: it is made whole or split;
if split, its runs' shares add up; and those runs are at least two. A row for each order and stock
ties the order to the stock's change, and one for each paper keeps within what is on hand.

The method is the augmented Lagrangian, a column at a time. Each dual is pulled from its last value
by what its row lacks, times the row's `step`. So the duals move smoothly from round to round, where
those of an exact solution would jump, and about a dozen rounds of pricing are enough.
"""

from typing import NamedTuple

import numpy as np

from dryend.model.plant import MOST_LAYERS
from dryend.solver.arrays import ProblemArrays
from dryend.solver.bound.lanes import Lanes
from dryend.solver.bound.pricing import Duals, Findings
from dryend.solver.compiled import entry, inlined, kernel
from dryend.solver.numpy_types import Flags, Floats, Record, Records, record
from dryend.solver.patterns import running_rate

# An order's price lies between its area price and its cost alone. These are shares of that range.
FIRST_GUESS, STEP = 0.3, 0.2
VISIT_STEP = 0.05
"""Of the order's step. This dual is worth a pattern change at most."""

SWEEPS, MOVES = 16, 2
"""In each round the duals move so often, each time after so many sweeps over the columns."""
OVERSHOOT = 1.5
"""Going past each column's best amount makes the sweeps converge sooner."""
COLUMNS_AN_ORDER, IDLE_ROUNDS = 14, 8

COLUMN = record(
    cost=float,
    amount=float,
    curvature=float,  # of the objective along the column; 0 marks an empty place
    idle=int,  # rounds since it was last used
    entries=int,
    rows=(np.int32, (9 + MOST_LAYERS,)),
    values=(float, (9 + MOST_LAYERS,)),
    lanes=(np.int32, (3,)),  # -1 where there is none
    shares=(float, (3,)),
)


class Rows(NamedTuple):
    """Whole, share and visit by order, then the ties by order and stock, and then the papers."""

    step: Floats
    centre: Floats  # the duals as they last moved
    pulled: Floats  # centre + step x what the row lacks. Only a whole row's dual may be negative.
    changes: Floats  # by stock: the part of its change that the solution pays


class Ascent:
    def __init__(self, arrays: ProblemArrays, lanes: Lanes, area: Floats, solo: Floats) -> None:
        self.arrays, self.lanes, self.size = arrays, lanes, len(area)
        size, fits, change = self.size, arrays.outs.T > 0, arrays.stocks["change"]
        spread = np.maximum(solo - area, 0)
        step = STEP * (spread + arrays.pattern_change) + 1e-6 * area
        guess, papers = area + FIRST_GUESS * spread, np.zeros(len(arrays.on_hand))
        tie_steps = fits * np.minimum(step[:, None], change)
        ties = fits * change / np.maximum(fits.sum(axis=0), 1)
        steps = np.concatenate([step, step, VISIT_STEP * step, tie_steps.ravel(), papers])
        centre = np.concatenate([guess, guess, np.zeros(size), ties.ravel(), papers])
        self.rows = Rows(steps, centre, centre.copy(), np.zeros(len(change)))
        self.rows.pulled[:size] += step
        self._papers = slice(len(steps) - len(papers), None)
        self.columns = np.zeros(COLUMNS_AN_ORDER * size + 20, COLUMN)
        self._add_splits()

    def duals(self) -> Duals:
        """A copy, which later rounds leave alone."""
        centre, size = self.rows.centre.copy(), self.size
        ties = centre[3 * size : self._papers.start].reshape(size, -1)
        return Duals(centre[:size], centre[size : 2 * size], centre[2 * size : 3 * size], ties)

    def paper_prices(self) -> Floats:
        """For all that is on hand of each paper."""
        return self.rows.centre[self._papers].copy()

    def paper_used(self) -> Floats:
        """The share of each paper that the solution takes."""
        taken = -self.columns["values"] * self.columns["amount"][:, None]
        taken *= np.arange(taken.shape[1]) < self.columns["entries"][:, None]
        by_row = np.bincount(self.columns["rows"].ravel(), taken.ravel(), len(self.rows.step))
        return by_row[self._papers].astype(np.float64)

    def limit_paper(self) -> None:
        """Until this is called, the papers' rows have no effect."""
        step = 2 * float(self.rows.step[: self.size].mean())
        self.rows.pulled[self._papers] = step * (self.paper_used() - 1)
        self.rows.step[self._papers] = step
        used = np.arange(self.columns["rows"].shape[1]) < self.columns["entries"][:, None]
        squares = self.columns["values"] ** 2 * self.rows.step[self.columns["rows"]] * used
        self.columns["curvature"] = squares.sum(axis=1) * (self.columns["curvature"] > 0)

    def go_on_from(self, centre: Floats) -> None:
        self.rows.pulled[:] += centre - self.rows.centre
        self.rows.centre[:] = centre

    def advance(self, found: Findings, allowed: Flags, opened: Flags) -> None:
        """Takes in the runs that a pass has found, and moves the duals."""
        _ascend(self.arrays, self.lanes, found, self.rows, self.columns, allowed, opened)

    def lane_shares(self) -> Floats:
        """The part of its order that the solution makes in each lane."""
        runs = self.columns[2 * self.size :]
        runs = runs[runs["amount"] > 0]
        shares = runs["shares"] * runs["amount"][:, None]
        return np.bincount(runs["lanes"].ravel() + 1, shares.ravel(), len(self.lanes.order) + 1)[
            1:
        ].astype(np.float64)

    def _add_splits(self) -> None:
        """Two columns for each order split it: to make its least, or all that is sold."""
        orders, size = self.arrays.orders, self.size
        for first, blanks in ((0, orders["least"]), (size, orders["sold"])):
            own = self.columns[first : first + size]
            own["cost"], own["entries"] = (orders["sold"] - blanks) * orders["blank_cost"], 3
            own["rows"][:, :3] = np.arange(3 * size).reshape(3, size).T
            own["values"][:, :3] = [1, 0, -2]
            own["values"][:, 1], own["lanes"] = -blanks / orders["most"], -1
            own["curvature"] = (own["values"] ** 2 * self.rows.step[own["rows"]]).sum(axis=1)


@entry
def _ascend(
    arrays: ProblemArrays,
    lanes: Lanes,
    found: Findings,
    rows: Rows,
    columns: Records,
    allowed: Flags,
    opened: Flags,
) -> None:
    size = len(arrays.orders)
    place = 2 * size
    for order in range(size):
        while place < len(columns) and columns[place].curvature > 0:
            place += 1
        if place < len(columns) and found.markdown[order] > 1e-9:
            _write(arrays, lanes, found, order, rows, columns[place])
    for _ in range(MOVES):
        for sweep in range(SWEEPS):
            for column in columns:
                if column.amount > 0 or (column.curvature > 0 and sweep % 4 == 0):
                    _adjust(column, rows, size, allowed)
            _pay_changes(arrays, rows, opened)
        for row in range(len(rows.step)):
            dual = _dual(rows, row, size)
            rows.centre[row], rows.pulled[row] = dual, dual + rows.pulled[row] - rows.centre[row]
    for place in range(2 * size, len(columns)):
        column = columns[place]
        column.idle = 0 if column.amount > 0 else column.idle + 1
        if column.idle > IDLE_ROUNDS:
            column.curvature = 0


@inlined
def _dual(rows: Rows, row: int, size: int) -> float:
    return float(rows.pulled[row] if row < size else max(0.0, rows.pulled[row]))


@inlined
def _adjust(column: Record, rows: Rows, size: int, allowed: Flags) -> None:
    reduced = column.cost
    for place in range(column.entries):
        reduced -= column.values[place] * _dual(rows, column.rows[place], size)
    more = max(-column.amount, -OVERSHOOT * reduced / column.curvature)
    for slot in range(3):
        if column.lanes[slot] >= 0 and not allowed[column.lanes[slot]]:
            more = -column.amount
    if more != 0:
        column.amount += more
        for place in range(column.entries):
            row = column.rows[place]
            rows.pulled[row] -= rows.step[row] * column.values[place] * more


@inlined
def _pay_changes(arrays: ProblemArrays, rows: Rows, opened: Flags) -> None:
    """Moves each stock's ties together until they add up to its change, or to 0 if it is opened."""
    size, count = len(arrays.orders), len(arrays.stocks)
    for stock in range(count):
        first, end = 3 * size + stock, 3 * size + size * count
        paid, slope, any_slope = 0.0, 0.0, 0.0
        for row in range(first, end, count):
            any_slope += rows.step[row]
            if rows.pulled[row] > 0:
                paid, slope = paid + rows.pulled[row], slope + rows.step[row]
        if any_slope == 0:
            continue
        more = (paid - arrays.stocks[stock].change) / (slope if slope > 0 else any_slope)
        if opened[stock]:
            more = max(1.5 - rows.changes[stock], 0.0)
        if abs(more) > 1e-9:
            rows.changes[stock] += more
            for row in range(first, end, count):
                rows.pulled[row] -= rows.step[row] * more


@inlined
def _write(
    arrays: ProblemArrays, lanes: Lanes, found: Findings, order: int, rows: Rows, column: Record
) -> None:
    """A split order that would lose by its share gets none, as if its blanks were scrapped."""
    size, count = len(arrays.orders), len(arrays.stocks)
    length, stock = found.length[order], arrays.stocks[lanes.stock[found.lanes[order, 0]]]
    column.entries, column.amount, column.idle, column.curvature = 0, 0.0, 0, 0.0
    cost, pace = stock.pattern_change, 0.0
    for slot in range(3):
        lane = found.lanes[order, slot]
        column.lanes[slot], column.shares[slot] = lane, 0.0
        if lane < 0:
            continue
        member, whole = lanes.order[lane], lanes.whole[lane]
        tie, pace = 3 * size + member * count + stock.number, max(pace, arrays.orders[member].pace)
        for knee in range(2):
            cost += lanes.slope[lane, knee] * max(0.0, lanes.knee[lane, knee] - length)
        if not whole:
            _enter(column, 2 * size + member, 1.0)
        if whole or rows.centre[size + member] >= rows.centre[tie]:
            column.shares[slot] = 1.0 if whole else lanes.share[lane] * length
            _enter(column, member if whole else size + member, column.shares[slot])
            _enter(column, tie, -column.shares[slot])
    for slot in range(stock.slots):
        paper = stock.papers[slot]
        taken = length * stock.take_up[slot] / arrays.on_hand[paper]
        _enter(column, 3 * size + size * count + paper, -taken)
    column.cost = cost + length * running_rate(stock, pace)
    for place in range(column.entries):
        column.curvature += rows.step[column.rows[place]] * column.values[place] ** 2


@kernel
def _enter(column: Record, row: int, value: float) -> None:
    for place in range(column.entries):
        if column.rows[place] == row:
            column.values[place] += value
            return
    column.rows[column.entries], column.values[column.entries] = row, value
    column.entries += 1
