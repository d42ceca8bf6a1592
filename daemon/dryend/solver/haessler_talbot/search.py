"""Running the paper's method on each family, a slice at a time."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import cast

import numpy as np

from dryend.model.plan import Element
from dryend.solver.arrays import arrays_of, element_of, stocks_in
from dryend.solver.haessler_talbot import backtracking
from dryend.solver.haessler_talbot.elements import generate
from dryend.solver.haessler_talbot.lists import LEFT_OUT, arrange
from dryend.solver.problem import Problem
from dryend.solver.state import Offer, SolveState

SLICE = 5_000
"""Steps of one family's search between looks at the stop rule."""


class Family:
    def __init__(self, problem: Problem, interrupted: Callable[[], bool]) -> None:
        self.problem = problem
        self.stocks = stocks_in(problem)
        self.arrays = arrays_of(problem, self.stocks)
        share = problem.plant.solver.trim_cap_percent / 100
        caps = np.array([stock.width * share for stock in self.stocks])
        self.elements = generate(self.arrays, caps, interrupted)
        self.whole = not interrupted()
        self.lists = arrange(self.arrays, self.elements)
        self.trail = backtracking.start(self.arrays, self.lists)

    def element(self, row: int) -> Element:
        stock, orders, outs, lengths, _ = (column[row] for column in self.elements)
        runs = (
            (length, orders, own) for length, own in zip(lengths, outs, strict=True) if own.any()
        )
        return element_of(self.problem, self.stocks[stock], runs)

    def incumbent(self) -> list[Element]:
        rows = self.lists.source[self.trail.best[self.trail.best >= 0]]
        return [self.element(row) for row in rows if row != LEFT_OUT]


class Backtracking:
    rivals_from = inf

    def __init__(self, state: SolveState, problems: Mapping[int, Problem]) -> None:
        self.state, self._count = state, len(problems)
        self._proven: set[int] = set()

    @property
    def exhausted(self) -> bool:
        return len(self._proven) == self._count

    def weight(self, problem: Problem) -> float:
        return 1

    def steps(self, number: int, problem: Problem, rival: int) -> Iterator[int]:
        family, plans = Family(problem, self.state.over), 0
        while family.trail.depth[0] >= 0:
            steps, improved = backtracking.advance(family.arrays, family.lists, family.trail, SLICE)
            if improved:  # Each is better than the one before.
                plans += 1
                self.state.offer(number, Offer(([], -plans), family.incumbent))
            if family.trail.depth[0] < 0 and family.whole:
                self._proven.add(number)
            yield steps

    def findings(self) -> set[int]:
        return self._proven

    def take_in(self, findings: object) -> None:
        self._proven |= cast(set[int], findings)
