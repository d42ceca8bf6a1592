"""One process's part in a solve: its searches, and the news that it exchanges with the others."""

from collections.abc import Container, Mapping, Sequence
from functools import partial
from time import perf_counter
from typing import NamedTuple

from dryend.model.plan import Element
from dryend.solver.helpers import Link
from dryend.solver.problem import Problem
from dryend.solver.state import Offer, Rank, Search, Searcher, SolveState

NEWS_SHARE = 0.03
"""The most of its time that a process spends telling the others of its plans."""


class News(NamedTuple):
    plans: dict[int, tuple[Rank, Sequence[Element]]]
    ended: set[int]
    """The families whose first searches are over."""
    iterations: int
    findings: object = None
    last: bool = False


class Process:
    """The searches of one process. The one that is furthest behind its share goes next."""

    def __init__(
        self, searcher: Searcher, families: Mapping[int, Problem], state: SolveState
    ) -> None:
        self.searcher, self.families, self.state = searcher, families, state
        self.searches: list[Search] = []
        self.ended: set[int] = set()
        self.seconds = 0.0
        self.counts_time = True
        self._number, self._begun = 0, set[int]()
        self._told_iterations, self._news_at = 0, 0.0

    def begin(self, number: int, own: Sequence[int], rivalled: Sequence[int]) -> None:
        self._number = number
        for family in (*own, *rivalled):
            self._add(family, is_rival=family in rivalled)

    def step(self) -> bool:
        """Returns whether there was anything to do."""
        self.searches = [x for x in self.searches if not (x.is_rival and x.family in self.ended)]
        if not self.searches:
            left = (x for x in self.families if x not in self.ended and x not in self._begun)
            large = [x for x in left if len(self.families[x].orders) >= self.searcher.rivals_from]
            if not large:
                return False
            self._add(large[0], is_rival=True)
        search = min(self.searches, key=lambda search: search.spent / search.weight)
        began = perf_counter()
        iterations = next(search.steps, None)
        self.seconds += (seconds := perf_counter() - began)
        search.spent += seconds if self.counts_time else iterations or 0
        self.state.iterations += iterations or 0
        if iterations is None:
            self.searches.remove(search)
            if not search.is_rival:
                self.ended.add(search.family)
                self._news_at = 0
        return True

    def take_over(self) -> None:
        """Becomes the first search of every family that is not over."""
        for search in self.searches:
            search.is_rival = False
        for family in self.families.keys() - self.ended - {x.family for x in self.searches}:
            self._add(family, is_rival=False)

    def news_is_due(self) -> bool:
        return self.state.seconds >= self._news_at

    def tell(self, links: Sequence[Link], wanted: Container[int], *, last: bool = False) -> None:
        """Of the better plans for the `wanted` families."""
        state, began = self.state, self.state.seconds
        plans = {x: (state.best[x].rank, state.lead(x)) for x in state.unshared if x in wanted}
        done, self._told_iterations = state.iterations - self._told_iterations, state.iterations
        for link in links:
            link.send(
                News(plans, self.ended, done, self.searcher.findings() if last else None, last)
            )
        state.unshared -= plans.keys()
        self._news_at = state.seconds + max(0.02, (state.seconds - began) / NEWS_SHARE)

    def hear(self, news: News, *, pass_on: bool) -> None:
        for family, (rank, elements) in news.plans.items():
            standing = self.state.best.get(family)
            self.state.offer(family, Offer(rank, partial(list, elements)))
            if not pass_on and self.state.best[family] is not standing:
                self.state.unshared.discard(family)
        self.ended |= news.ended

    def _add(self, family: int, *, is_rival: bool) -> None:
        problem = self.families[family]
        steps = self.searcher.steps(family, problem, (1 + self._number) * is_rival)
        self.searches.append(Search(family, steps, self.searcher.weight(problem), is_rival))
        self._begun.add(family)
