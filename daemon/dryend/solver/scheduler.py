"""Sharing the cores among the searches of all families, and their bounds.

Each process searches its own families, and they tell each other of better plans. One that has
none left, or fewer than its share, runs a rival search of a large family. The caller's process also
works on the bounds.
"""

from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import partial
from time import perf_counter

from dryend.solver.bound import Bound
from dryend.solver.helpers import Helper, Link, usable_cores
from dryend.solver.problem import Problem
from dryend.solver.process import News, Process
from dryend.solver.state import Search, Searcher, SolveState
from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, rules_in

WORTH_A_PROCESS = 20
"""The fewest orders in all."""

HEAD_START_SECONDS = 0.35
"""Of searching, before the bounds get any time."""
FIRST_BOUND_SHARE, BOUND_SHARE = 0.6, 0.25
"""Of the caller's process: until the bounds are branching, and from then on."""
AFTERWORK_SECONDS = 0.1
"""What the bounds get once every search has ended by itself, unless the searches took longer."""
ITERATIONS_A_BOUND_STEP = 20
"""Under an iteration limit, the bounds settle after the search, and then branch in this measure."""

LAST_WORD_SECONDS = 2


class Scheduler:
    def __init__(
        self,
        searcher: Searcher,
        families: Mapping[int, Problem],
        bounds: Sequence[tuple[Bound, int]],
        state: SolveState,
    ) -> None:
        """Each bound comes with its number of orders."""
        self.searcher, self.families, self.state = searcher, families, state
        self._bounds = [Search(n, _steps(bound), size) for n, (bound, size) in enumerate(bounds)]
        self._by_number = [bound for bound, _ in bounds]
        self._bounding = 0.0
        self._helpers: list[Helper] = []
        self._process = Process(searcher, families, state)
        # The same seed has to give the same plan then, so neither a clock nor a race may decide.
        self._repeatable = any(isinstance(rule, IterationLimit) for rule in rules_in(state.stop))
        self._process.counts_time = not self._repeatable

    def work(self) -> Generator[None, None, None]:
        """Yields every few milliseconds until the work or the time is over."""
        try:
            self._begin()
            while not self.state.over() and self._step():
                yield
            self._collect()
        finally:
            for helper in self._helpers:
                helper.end()
        if self._repeatable:
            self._bound_by_iterations()

    def _begin(self) -> None:
        size = sum(len(problem.orders) for problem in self.families.values())
        cores = 1 if self._repeatable or size < WORTH_A_PROCESS else usable_cores()
        (own, rivalled), *others = _shares(self.searcher, self.families, cores)
        for number, share in enumerate(others, 1):
            try:
                self._helpers.append(Helper(partial(self._help, number, *share)))
            except OSError:
                own += share[0]
        self._process.begin(0, own, [family for family in rivalled if family not in own])

    def _help(self, number: int, own: list[int], rivalled: list[int], link: Link) -> None:
        process = self._process

        def told_to_stop() -> bool:
            for news in link.received():
                if news.last:
                    return True
                process.hear(news, pass_on=False)
            return link.closed

        self.state.stop = Cancelled(told_to_stop)
        process.begin(number, own, rivalled)
        while not self.state.over():
            if not process.step():
                link.wait(0.02)
            if process.news_is_due():
                process.tell([link], self.families)
        process.tell([link], self.families, last=True)

    def _step(self) -> bool:
        process = self._process
        self._listen()
        if self._helpers and process.news_is_due():
            large = {
                n for n, x in self.families.items() if len(x.orders) >= self.searcher.rivals_from
            }
            process.tell([helper.link for helper in self._helpers], large)
        if len(process.ended) == len(self.families):
            spare = (
                self._bounding < max(AFTERWORK_SECONDS, process.seconds)
                or not self._all_branching()
            )
            return not self._repeatable and spare and self._step_a_bound()
        worked = (self._bound_is_due() and self._step_a_bound()) or process.step()
        if not worked and not self._step_a_bound():
            self._helpers[0].link.wait(0.005)
        return True

    def _listen(self) -> None:
        """If a helper has been killed, this process takes over what no other has finished."""
        for helper in list(self._helpers):
            last = False
            for news in helper.link.received():
                if isinstance(news, Exception):
                    raise news
                self._process.hear(news, pass_on=len(self._helpers) > 1)
                self.state.iterations += news.iterations
                if last := news.last:
                    self.searcher.take_in(news.findings)
            if last or helper.link.closed:
                self._helpers.remove(helper)
                helper.end()
                if not self.state.stopped:
                    self._process.take_over()

    def _collect(self) -> None:
        self.state.stopped, deadline = True, perf_counter() + LAST_WORD_SECONDS
        for helper in self._helpers:
            helper.link.send(News({}, set(), 0, last=True))
        while self._helpers and perf_counter() < deadline:
            self._helpers[0].link.wait(0.005)
            self._listen()

    def _all_branching(self) -> bool:
        return all(bound.branching for bound in self._by_number)

    def _bound_is_due(self) -> bool:
        share = BOUND_SHARE if self._all_branching() else FIRST_BOUND_SHARE
        return not self._repeatable and self._bounding < share * (
            self.state.seconds - HEAD_START_SECONDS
        )

    def _step_a_bound(self) -> bool:
        """Those that have not settled go first. Returns whether any had work left."""
        if not self._bounds:
            return False

        def turn(search: Search) -> tuple[bool, bool, float]:
            bound = self._by_number[search.family]
            return bound.settled, bound.branching, search.spent / search.weight

        search, began = min(self._bounds, key=turn), perf_counter()
        if next(search.steps, None) is None:
            self._bounds.remove(search)
        self._bounding += (seconds := perf_counter() - began)
        search.spent += 1 if self._repeatable else seconds
        return True

    def _bound_by_iterations(self) -> None:
        """Any other stop rule still holds."""
        state = self.state
        others = [rule for rule in rules_in(state.stop) if not isinstance(rule, IterationLimit)]
        state.stop, state.stopped = AnyOf(*others), False
        steps = state.iterations // ITERATIONS_A_BOUND_STEP
        while (
            not state.over()
            and (steps := steps - self._all_branching()) >= 0
            and self._step_a_bound()
        ):
            pass


def _steps(bound: Bound) -> Iterator[int]:
    while not bound.done:
        bound.step()
        yield 0


def _shares(
    searcher: Searcher, families: Mapping[int, Problem], cores: int
) -> list[tuple[list[int], list[int]]]:
    """For each process, its own families and those that it rivals. The first has the least."""
    weights = {number: searcher.weight(problem) for number, problem in families.items()}
    shares: list[list[int]] = [[] for _ in range(cores)]
    for number in sorted(weights, key=lambda number: -weights[number]):
        min(shares, key=lambda share: sum(weights[x] for x in share)).append(number)
    shares.sort(key=lambda share: sum(weights[x] for x in share))
    largest = max(weights, key=lambda number: weights[number], default=None)
    if largest is None or len(families[largest].orders) < searcher.rivals_from:
        return [(share, []) for share in shares if share] or [([], [])]
    light = weights[largest] / 3
    return [(share, [largest] * (sum(weights[x] for x in share) < light)) for share in shares]
