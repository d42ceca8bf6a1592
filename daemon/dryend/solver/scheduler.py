"""Sharing the cores among the searches of all families, and their bounds."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Lock
from time import perf_counter

from dryend.solver.state import Search, SolveState
from dryend.solver.stop import IterationLimit, rules_in

MOST_THREADS = 4
"""The Python between the kernels holds the interpreter's lock, so more would only wait."""

BOUND_SHARE = 0.2
HEAD_START_SECONDS = 1.0
"""Of searching, before the bounds get their share."""

AFTERWORK_SECONDS = 0.6
"""What the bounds get once every search has ended by itself, unless the searches took longer."""


def thread_count(state: SolveState) -> int:
    """One under an iteration limit, since the same seed has to give the same plan."""
    if any(isinstance(rule, IterationLimit) for rule in rules_in(state.stop)):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(MOST_THREADS, cores or 1)


class SearchScheduler:
    """The search that is furthest behind its share goes next."""

    def __init__(
        self, searches: Sequence[Search], bounds: Sequence[Search], state: SolveState
    ) -> None:
        self.searches, self.bounds, self.state = list(searches), list(bounds), state
        self.threads = thread_count(state)
        self._lock = Lock()
        self._searching = self._bounding = 0.0

    def work(self) -> Iterator[None]:
        """Yields every few milliseconds until the work or the time is over."""
        with ThreadPoolExecutor(self.threads, thread_name_prefix="solver") as executor:
            running = [executor.submit(self._serve) for _ in range(self.threads)]
            try:
                while not (finished := wait(running, 0.004, FIRST_EXCEPTION)).done >= {*running}:
                    if any(future.exception() for future in finished.done):
                        break
                    self._over()
                    yield
            finally:
                self.state.stopped.set()
        for future in running:
            future.result()

    def _serve(self) -> None:
        while not self._over():
            with self._lock:
                queue = self.bounds if self._bounds_are_due() else self.searches
                if not queue:
                    return
                idle = (search for search in queue if not search.busy)
                search = min(idle, key=lambda x: x.spent / x.weight, default=None)
                if search:
                    search.busy = True
            if search:
                self._step(search, queue)
            else:
                self.state.stopped.wait(0.002)

    def _step(self, search: Search, queue: list[Search]) -> None:
        began = perf_counter()
        iterations = next(search.steps, None)
        seconds = perf_counter() - began
        with self._lock:
            search.busy = False
            if queue is self.bounds:
                search.spent += seconds
                self._bounding += seconds
            else:
                search.spent += seconds if self.threads > 1 else iterations or 0
                self._searching += seconds
                self.state.iterations += iterations or 0
            if iterations is None:
                queue.remove(search)

    def _over(self) -> bool:
        with self._lock:
            return self.state.over()

    def _bounds_are_due(self) -> bool:
        if not self.searches:
            return self._bounding < max(AFTERWORK_SECONDS, self._searching)
        if all(bound.busy for bound in self.bounds):
            return False
        behind = self._bounding < BOUND_SHARE * (self._searching - HEAD_START_SECONDS)
        return behind or all(search.busy for search in self.searches)
