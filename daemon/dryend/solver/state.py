"""The state of a solve that its searches share: the clock, the counts, and the best plans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from threading import Event
from time import perf_counter

from dryend.model.plan import Element
from dryend.solver.stop import Progress, StopRule


@dataclass
class Search:
    """`steps` works for a few milliseconds at a time, and yields the iterations done."""

    steps: Iterator[int]
    weight: float
    """Its share of the work, against the other searches."""
    spent: float = 0
    busy: bool = False


class SolveState:
    def __init__(self, stop: StopRule) -> None:
        self.stop = stop
        self.started = perf_counter()
        self.iterations = 0
        self.improved_at = 0.0
        self.stopped = Event()
        self.offers: dict[int, Sequence[Element]] = {}
        """Each family's newest plan that has not been looked at."""

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started

    def offer(self, family: int, elements: Sequence[Element]) -> None:
        self.offers[family], self.improved_at = elements, self.seconds

    def over(self) -> bool:
        if self.stop(Progress(self.seconds, self.iterations, self.improved_at)):
            self.stopped.set()
        return self.stopped.is_set()
