"""The state of a solve that its searches share: the clock, the counts, and the best plans."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple, Protocol

from dryend.model.plan import Element
from dryend.solver.problem import Problem
from dryend.solver.stop import Progress, StopRule

Rank = tuple[list[int], float]
"""The musts left out by urgency, and then the cost. Lower is better."""


class Offer(NamedTuple):
    rank: Rank
    elements: Callable[[], Sequence[Element]]
    """Most plans are overtaken before anyone looks, so they are put together on demand."""


@dataclass
class Search:
    """`steps` works for a few milliseconds at a time, and yields the iterations done."""

    family: int
    steps: Iterator[int]
    weight: float
    """Its share of the work, against the other searches."""
    is_rival: bool = False
    """Another process has the family's first search."""
    spent: float = 0


class Searcher(Protocol):
    """A method, for the length of one solve."""

    rivals_from: float
    """The fewest orders for which a second search of the same family pays."""

    def weight(self, problem: Problem) -> float: ...

    def steps(self, number: int, problem: Problem, rival: int) -> Iterator[int]: ...

    def findings(self) -> object:
        """What a process has to hand back besides its plans."""

    def take_in(self, findings: object) -> None: ...

    @property
    def exhausted(self) -> bool: ...


class SolveState:
    def __init__(self, stop: StopRule) -> None:
        self.stop = stop
        self.started = perf_counter()
        self.iterations = 0
        self.improved_at = 0.0
        self.stopped = False
        self.best: dict[int, Offer] = {}
        """By family."""
        self.improved: set[int] = set()
        """The families whose best plan has not been looked at."""
        self.unshared: set[int] = set()
        """Those whose best plan the other processes have not been told of."""

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started

    def offer(self, family: int, offer: Offer) -> None:
        (missing, cost), best = offer.rank, self.best.get(family)
        if best is None or (missing, cost + 1e-3) < best.rank:
            self.best[family], self.improved_at = offer, self.seconds
            self.improved.add(family)
            self.unshared.add(family)

    def lead(self, family: int) -> Sequence[Element]:
        return self.best[family].elements() if family in self.best else ()

    def over(self) -> bool:
        if not self.stopped:
            self.stopped = self.stop(Progress(self.seconds, self.iterations, self.improved_at))
        return self.stopped
