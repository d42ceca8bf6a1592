"""The clock and the counts that stop rules read."""

from time import perf_counter

from dryend.solver.stop import Progress, StopRule


class Watch:
    def __init__(self, stop: StopRule) -> None:
        self.stop = stop
        self.started = perf_counter()
        self.iterations = 0
        self.improved_at = 0.0
        self.exhausted = False

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started

    def improved(self) -> None:
        self.improved_at = self.seconds

    def over(self) -> bool:
        return self.stop(Progress(self.seconds, self.iterations, self.improved_at))
