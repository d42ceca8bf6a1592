"""The linear programme over chains: the paper's 0-1 model, relaxed.

Each order has a row, to be in one chain or left out. Two more kinds of row are added only when a
solution breaks them: an order's chains on a stock need that stock's change to be paid, and the
chains that use a paper must fit what is on hand.
"""

from collections.abc import Iterator

import highspy
import numpy as np

from dryend.solver.arrays import OPTIONAL
from dryend.solver.chains.family import Family
from dryend.solver.chains.pricing import OUT_OF_PLAY
from dryend.solver.numpy_types import Flags, Floats, Ints

SIMPLEX_STEPS = 600
"""HiGHS is stopped after so many, so that a solve can be cancelled."""

COLUMNS_PER_ORDER = 3
TINY = 1e-4


class Master:
    """Columns are the stock changes, then leaving each order out, then `chains`."""

    def __init__(self, family: Family) -> None:
        self.family = family
        arrays, size = family.arrays, family.size
        self.stock_count = count = len(family.stocks)
        self.offset = count + size
        # Taken off the costs, which keeps them small beside the solver's tolerances.
        self.base: Floats = family.solo_costs
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, int | str] = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "simplex_strategy": 0,
        }
        for name, value in (options | {"simplex_iteration_limit": SIMPLEX_STEPS}).items():
            self.highs.setOptionValue(name, value)
        self.highs.addRows(size, np.ones(size), np.ones(size), 0, [], [], [])
        self._add_columns(
            arrays.stocks["change"], np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        )
        self._add_columns(self._skip_costs(), np.arange(size), np.arange(size), np.ones(size))
        self.chains = np.zeros(0, np.int64)
        self.link_rows = np.full((count, size), -1)
        self.paper_rows = np.full(len(arrays.on_hand), -1)
        self.opened = np.zeros(count, np.bool_)
        self.barred = np.zeros(count, np.bool_)
        self.taken = np.zeros(size, np.bool_)
        self.fixed: list[int] = []
        self.value = np.inf
        self.stocks = self.shares = self.surcharges = self.duals = np.zeros(0)
        self.free_duals = np.zeros((count, size))
        """From the last solve with no chain fixed."""

    def add(self, chains: Ints) -> None:
        family, rows = self.family, self.family.pool.chains[chains]
        places, orders = family.spread(chains)
        costs = rows["cost"] - np.bincount(places, self.base[orders], len(chains))
        links = self.link_rows[rows["stock"][places], orders]
        linked = links >= 0
        users, papers, parts = self._paper_use(chains)
        limited = self.paper_rows[papers] >= 0
        self._add_columns(
            costs,
            np.concatenate([places, places[linked], users[limited]]),
            np.concatenate([orders, links[linked], self.paper_rows[papers[limited]]]),
            np.concatenate([np.ones(len(places) + linked.sum()), parts[limited]]),
        )
        self.chains = np.concatenate([self.chains, chains])

    def improve(self, most: int) -> int:
        """Adds the pool's chains with the most negative reduced costs, and returns how many."""
        costs = self.reduced_costs()
        costs[self.chains] = np.inf
        chains = np.flatnonzero(costs < -1e-3 * self.family.unit)
        if len(chains) > most:
            chains = chains[np.argpartition(costs[chains], most)[:most]]
        if len(chains):
            self.add(chains)
        return len(chains)

    def reduced_costs(self) -> Floats:
        return self.family.reduced_costs(self.duals, self.surcharges)

    def trim(self) -> None:
        """Drops the dearest columns. They stay in the pool and come back if they are wanted."""
        most = COLUMNS_PER_ORDER * self.family.size
        if len(self.chains) > 1.5 * most and self.value < np.inf:
            costs = self.reduced_costs()[self.chains]
            costs[(self.shares > 0) | (abs(costs) < 1e-6)] = -np.inf
            dear = np.sort(np.argsort(costs)[max(most, int(np.isneginf(costs).sum())) :])
            self.highs.deleteCols(len(dear), dear + self.offset)
            self.chains, self.shares = np.delete(self.chains, dear), np.delete(self.shares, dear)

    def restrict(self, opened: Flags, barred: Flags, fixed: list[int]) -> None:
        """Stocks that are paid for, stocks that may not be used, and chains that have to be."""
        chains = np.array(fixed, dtype=np.int64)
        if len(missing := chains[~np.isin(chains, self.chains)]):
            self.add(missing)
        self.opened, self.barred, self.fixed = opened.copy(), barred.copy(), list(fixed)
        self.taken[:] = False
        self.taken[self.family.spread(chains)[1]] = True
        stocks = self.family.pool.chains["stock"][self.chains]
        lower = np.concatenate([opened, np.zeros(self.family.size), np.isin(self.chains, chains)])
        upper = np.full(len(lower), np.inf)
        upper[self.offset :][barred[stocks]] = 0
        self.highs.changeColsBounds(len(lower), np.arange(len(lower)), lower.astype(float), upper)

    def solve(self) -> Iterator[int]:
        """Yields the work done as it goes. The value is infinite if there is no solution."""
        highs = self.highs
        while True:
            highs.run()
            yield 1 + int(highs.getInfoValue("simplex_iteration_count")[1]) // 8
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kIterationLimit:
                continue
            solution = highs.getSolution()
            values = np.array(solution.col_value)
            self.stocks, self.shares = values[: self.stock_count], values[self.offset :]
            solved = status == highspy.HighsModelStatus.kOptimal
            if not solved or not (self._add_links() | self._add_papers()):
                break
        self.value = highs.getObjectiveValue() + self.base.sum() if solved else np.inf
        duals = np.append(solution.row_dual, 0.0)
        self.duals = duals[: self.family.size] + self.base + duals[self.link_rows]
        if not self.fixed:
            self.free_duals = self.duals.copy()
        self.duals[self.barred] = OUT_OF_PLAY
        self.duals[:, self.taken] = OUT_OF_PLAY
        stocks = self.family.arrays.stocks
        paper_prices = np.append(-duals[self.paper_rows], 0.0)  # Never empty, as it is indexed.
        self.surcharges = (paper_prices[stocks["papers"]] * stocks["take_up"]).sum(axis=1)

    def _skip_costs(self) -> Floats:
        """Leaving a must out is dear, and dearer the more urgent it is."""
        orders, stocks = self.family.arrays.orders, self.family.arrays.stocks
        above_any_chain = 2 * self.base.max() + 20 * self.family.unit + 2 * stocks["change"].max()
        pressing = 1 - orders["urgency"] / (orders["urgency"].max() + 2)
        costs: Floats = above_any_chain * (1 + 8 * pressing**3)
        optional = orders["urgency"] == OPTIONAL
        costs[optional] = (orders["skip_price"] - self.base)[optional]
        return costs

    def _add_links(self) -> bool:
        size, used = self.family.size, self.shares > TINY
        stocks = self.family.pool.chains["stock"]
        places, orders = self.family.spread(self.chains[used])
        cells, inverse = np.unique(
            stocks[self.chains[used]][places] * size + orders, return_inverse=True
        )
        unpaid = np.bincount(inverse, self.shares[used][places]) - self.stocks[cells // size] > TINY
        cells = cells[unpaid & (self.family.arrays.stocks["change"][cells // size] > 0)]
        if not len(cells):
            return False
        first = self.highs.getNumRow()
        self.link_rows.flat[cells] = first + np.arange(len(cells))
        places, orders = self.family.spread(self.chains)
        rows = self.link_rows[stocks[self.chains][places], orders] - first
        self._add_rows(
            np.zeros(len(cells)),
            np.concatenate([rows[rows >= 0], np.arange(len(cells))]),
            np.concatenate([places[rows >= 0] + self.offset, cells // size]),
            np.concatenate([np.ones((rows >= 0).sum()), -np.ones(len(cells))]),
        )
        return True

    def _add_papers(self) -> bool:
        on_hand = self.family.arrays.on_hand
        if not len(on_hand):
            return False
        users, papers, parts = self._paper_use(self.chains)
        used = np.bincount(papers, parts * self.shares[users], len(on_hand))
        short = np.flatnonzero((used > 1) & (self.paper_rows < 0))
        if not len(short):
            return False
        first = self.highs.getNumRow()
        self.paper_rows[short] = first + np.arange(len(short))
        rows = self.paper_rows[papers] - first
        self._add_rows(
            np.ones(len(short)), rows[rows >= 0], users[rows >= 0] + self.offset, parts[rows >= 0]
        )
        return True

    def _paper_use(self, chains: Ints) -> tuple[Ints, Ints, Floats]:
        """For each paper of each chain: the chain's place, the paper, and the share of it used."""
        arrays, rows = self.family.arrays, self.family.pool.chains[chains]
        users, slots = np.nonzero(arrays.stocks["take_up"][rows["stock"]])
        stocks = rows["stock"][users]
        papers, lengths = (
            arrays.stocks["papers"][stocks, slots],
            arrays.stocks["take_up"][stocks, slots] * rows["length"][users],
        )
        return users, papers, lengths / arrays.on_hand[papers]

    def _add_columns(self, costs: Floats, columns: Ints, rows: Ints, values: Floats) -> None:
        count = len(costs)
        entries = _compress(count, columns, rows, values)
        self.highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)

    def _add_rows(self, limits: Floats, rows: Ints, columns: Ints, values: Floats) -> None:
        count = len(limits)
        self.highs.addRows(
            count, np.full(count, -np.inf), limits, *_compress(count, rows, columns, values)
        )


def _compress(
    count: int, major: Ints, minor: Ints, values: Floats
) -> tuple[int, Ints, Ints, Floats]:
    order = np.argsort(major, kind="stable")
    return len(order), np.searchsorted(major[order], np.arange(count)), minor[order], values[order]
