"""Playing orders through planning on a simulated clock, with a floor that follows the schedule."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.days import NEVER, day_of, day_start
from dryend.model.hours import DAY, Hours
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.decision import Decision, Proposal, Task
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger
from dryend.planning.lots import Deadlines
from dryend.planning.propose import propose
from dryend.planning.retention import closed_before, without
from dryend.planning.revise import revise
from dryend.simulation.tally import Tally
from dryend.solver.memory import Memory
from dryend.solver.stop import IterationLimit

Arrivals = Mapping[datetime, Sequence[Order]]

SOLVE_EVERY = timedelta(minutes=20)
"""A change that leaves today's musts as they are waits this long for the solver, to save time."""

ITERATIONS_PER_NEW_ORDER = 28
MOST_SOLVES_AT_ONCE = 4


def as_received(orders: Sequence[Order]) -> Arrivals:
    arrivals = defaultdict(list)
    for order in orders:
        arrivals[order.received or NEVER].append(order)
    return arrivals


def once_a_day(plant: Plant, orders: Sequence[Order]) -> Arrivals:
    """Each order as a planner meets it who looks only at each day's musts, as the day starts."""
    arrivals, hours = defaultdict(list), Hours(plant)
    for order in orders:
        received = order.received or NEVER
        day = day_of(plant, received)
        first = day if received == day_start(plant, day) else day + DAY
        arrivals[day_start(plant, Deadlines(hours, first).of(order)[0])].append(order)
    return arrivals


def for_replay(plant: Plant, *, musts_alone: bool = False) -> Plant:
    """Progress follows the clock and paper is unlimited, since the orders tell of neither."""
    days = 0 if musts_alone else plant.planning.optional_days
    return replace(
        plant,
        planning=replace(plant.planning, progress="clock", optional_days=days),
        warehouse=replace(plant.warehouse, track_rolls=False),
    )


class Replay:
    """The same plant, arrivals and seed give the same result."""

    def __init__(self, plant: Plant, arrivals: Arrivals, seed: int = 0) -> None:
        self.plant, self.arrivals, self.seed = plant, arrivals, seed
        self.facts, self.ledger, self.memory = Facts(), Ledger(), Memory()
        self.tally = Tally(plant, [order for orders in arrivals.values() for order in orders])
        self._offered: set[tuple[object, str]] = set()

    def run(self, on_progress: Callable[[int], None] = lambda closed: None) -> Tally:
        """Until every order is made or cannot be. `on_progress` gets how many are closed so far."""
        times = sorted(self.arrivals, reverse=True)
        now = solve_at = times[-1]
        today = None
        while True:
            if times and times[-1] == now:
                self.facts.orders |= {x.order_id: x for x in self.arrivals[times.pop()]}
            if today != (today := day_of(self.plant, now)):
                self._forget(now - DAY)
            decision = self._revise(now)
            if decision.task and (now >= solve_at or self._has_stopgap(decision.task, now)):
                decision, solve_at = self._solve(decision, now), now + SOLVE_EVERY
            on_progress(self.tally.closed)
            if not times and self.tally.closed == len(self.tally.orders):
                return self.tally
            now = min([decision.wake_at, *times[-1:], *([solve_at] if decision.task else [])])

    def _revise(self, now: datetime, proposal: Proposal | None = None) -> Decision:
        decision = revise(self.plant, self.facts, self.ledger, now, proposal)
        self.ledger = decision.ledger
        self.tally.hear(decision)
        return decision

    def _solve(self, decision: Decision, now: datetime) -> Decision:
        for _ in range(MOST_SOLVES_AT_ONCE):
            if not (task := decision.task):
                break
            today = day_of(self.plant, now)
            offered = {((today, task.day), name) for name in task.problem.by_id}
            new = len(offered - self._offered)
            self._offered |= offered
            limit = IterationLimit(50 + 5 * len(offered) + ITERATIONS_PER_NEW_ORDER * new)
            decision = self._revise(now, propose(task, limit, seed=self.seed, memory=self.memory))
        return decision

    def _has_stopgap(self, task: Task, now: datetime) -> bool:
        today, entries = day_of(self.plant, now), self.ledger.entries.values()
        return task.day == today and any(
            x.day == today and not (x.solved or x.committed) for x in entries
        )

    def _forget(self, moment: datetime) -> None:
        closed = closed_before(self.ledger, moment)
        self.ledger = without(self.ledger, closed)
        for name in closed:
            del self.facts.orders[name]
