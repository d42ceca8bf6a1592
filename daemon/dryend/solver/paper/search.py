"""Running the paper's method on each family in turn, a slice at a time."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from dryend.model.plan import Element
from dryend.solver.book import book_of, run_of, stocks_in
from dryend.solver.paper import backtracking
from dryend.solver.paper.elements import generate
from dryend.solver.paper.lists import LEFT_OUT, arrange
from dryend.solver.problem import Problem
from dryend.solver.watch import Watch

SLICE = 5_000
"""Steps of one family's search between looks at the stop rule."""


class Family:
    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem = problem
        self.stocks = stocks_in(problem)
        self.book = book_of(problem, self.stocks)
        share = problem.plant.solver.trim_cap_percent / 100
        caps = np.array([stock.width * share for stock in self.stocks])
        self.elements = generate(self.book, caps, watch.over)
        self.whole = not watch.over()
        self.lists = arrange(self.book, self.elements)
        self.trail = backtracking.start(self.book, self.lists)

    def element(self, row: int) -> Element:
        stock, orders, outs, lengths, _ = (column[row] for column in self.elements)
        return tuple(
            run_of(self.problem, self.stocks[stock], length, orders, counts)
            for length, counts in zip(lengths, outs, strict=True)
            if counts.any()
        )

    def incumbent(self) -> list[Element]:
        rows = self.lists.source[self.trail.best[self.trail.best >= 0]]
        return [self.element(row) for row in rows if row != LEFT_OUT]


def search(
    problems: Sequence[Problem], starts: Sequence[Sequence[Element]], watch: Watch, seed: int
) -> Iterator[tuple[int, list[Element]] | None]:
    """Yields a family's number and incumbent whenever that changes, and None between slices."""
    waiting = deque(n for n in reversed(range(len(problems))) if stocks_in(problems[n]))
    families: dict[int, Family] = {}
    while waiting and not watch.over():
        number = waiting.popleft()
        if number not in families:
            families[number] = Family(problems[number], watch)
        family = families[number]
        steps, improved = backtracking.advance(family.book, family.lists, family.trail, SLICE)
        watch.iterations += steps
        yield (number, family.incumbent()) if improved else None
        if family.trail.depth[0] >= 0:
            waiting.append(number)
    watch.exhausted = not waiting and all(family.whole for family in families.values())
