"""Playing orders through planning on a simulated clock, with a floor that follows the schedule."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from dryend.model.days import NEVER, day_end, day_of, day_start
from dryend.model.hours import DAY, Hours
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll, is_worth_keeping
from dryend.planning.optimise.propose import propose
from dryend.planning.retention import closed_before, without
from dryend.planning.revise import revise
from dryend.planning.rolls.stock import stock_lines
from dryend.planning.state.decision import Decision, Proposal, Task
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.simulation.restocking import Supplier
from dryend.simulation.tally import Tally
from dryend.solver.memory import Memory
from dryend.solver.stop import IterationLimit

Arrivals = Mapping[datetime, Sequence[Order]]

SOLVE_EVERY = timedelta(minutes=40)
"""A change that leaves today's musts as they are waits this long for the solver, to save time."""

ITERATIONS_PER_ORDER, ITERATIONS_PER_NEW_ORDER = 3, 20
MOST_SOLVES_AT_ONCE = 4
MOST_IDLE_DAYS = 2


def as_received(orders: Sequence[Order]) -> Arrivals:
    arrivals = defaultdict(list)
    for order in orders:
        arrivals[order.received or NEVER].append(order)
    return arrivals


def once_a_day(plant: Plant, orders: Sequence[Order]) -> Arrivals:
    """Each order as a planner meets it who looks at the order book as each day starts."""
    arrivals = defaultdict(list)
    for order in orders:
        day = day_of(plant, (order.received or NEVER) - timedelta(microseconds=1))
        arrivals[day_end(plant, day)].append(order)
    return arrivals


def for_replay(plant: Plant, *, musts_alone: bool = False, tracked: bool = False) -> Plant:
    """Progress follows the clock, since the orders do not tell of it."""
    days = 0 if musts_alone else plant.planning.optional_days
    return replace(
        plant,
        planning=replace(plant.planning, progress="clock", optional_days=days),
        warehouse=replace(plant.warehouse, track_rolls=tracked),
    )


class Replay:
    """The same plant, arrivals and seed give the same result."""

    def __init__(
        self, plant: Plant, arrivals: Arrivals, seed: int = 0, rolls: Sequence[Roll] = ()
    ) -> None:
        self.plant, self.arrivals, self.seed = plant, arrivals, seed
        self.facts, self.state, self.memory = Facts(), PlanState(), Memory()
        self.tally = Tally(plant, [order for orders in arrivals.values() for order in orders])
        self.supplier = Supplier(rolls)
        self._stock(rolls)
        self._offered: set[tuple[date, str]] = set()

    def run(self, on_progress: Callable[[int], None] = lambda closed: None) -> Tally:
        """Until every order is made or cannot be. `on_progress` gets how many are closed so far."""
        times = sorted(self.arrivals, reverse=True)
        now = solve_at = times[-1]
        today, idle_days = None, 0
        while True:
            while times and times[-1] <= now:
                self.facts.orders |= {order.order_id: order for order in self.arrivals[times.pop()]}
            if today != (today := day_of(self.plant, now)):
                self._forget(now - DAY)
                self._restock(now)
                idle_days += not times and self.tally.closed == len(self.tally.orders)
            decision = self._revise(now)
            if (task := self._due_task(decision, now)) and (
                now >= solve_at or self._has_stopgap(task)
            ):
                decision, solve_at = self._solve(decision, now), now + SOLVE_EVERY
            on_progress(self.tally.closed)
            # An order that lacks paper gets the chance of a few more deliveries.
            waiting = self.tally.audit and self.tally.unscheduled and idle_days < MOST_IDLE_DAYS
            if not times and self.tally.closed == len(self.tally.orders) and not waiting:
                return self.tally
            moments = [decision.wake_at, *times[-1:]]
            if decision.task:
                moments.append(max(solve_at, self._due_at(decision.task)))
            now = max(min(moments), now + self._shortest_step(now))

    def _shortest_step(self, now: datetime) -> timedelta:
        """Rounds come often enough to freeze every run before it starts, and no more often."""
        coming = (element for element in self.state.in_order() if not element.done)
        step = timedelta(minutes=min(15, self.plant.planning.freeze_minutes))
        waiting = next((element for element in coming if not element.committed), None)
        held_up = waiting is not None and waiting.runs[0].start < now + step
        return timedelta(seconds=1) if held_up else step

    def _revise(self, now: datetime, proposal: Proposal | None = None) -> Decision:
        decision = revise(self.plant, self.facts, self.state, now, proposal)
        self.state = decision.plan_state
        self.tally.hear(decision)
        return decision

    def _due_at(self, task: Task) -> datetime:
        """A day's plan matters from shortly before its first rolls are pulled."""
        opens = Hours(self.plant).opens(day_start(self.plant, task.day))
        return opens - timedelta(minutes=self.plant.planning.pull_lead_minutes + 30)

    def _due_task(self, decision: Decision, now: datetime) -> Task | None:
        task = decision.task
        return task if task and self._due_at(task) <= now else None

    def _solve(self, decision: Decision, now: datetime) -> Decision:
        for _ in range(MOST_SOLVES_AT_ONCE):
            if not (task := self._due_task(decision, now)):
                break
            offered = {(task.day, name) for name in task.problem.by_id}
            new = len(offered - self._offered)
            self._offered |= offered
            iterations = 50 + ITERATIONS_PER_ORDER * len(offered) + ITERATIONS_PER_NEW_ORDER * new
            proposal = propose(task, IterationLimit(iterations), seed=self.seed, memory=self.memory)
            decision = self._revise(now, proposal)
        return decision

    def _has_stopgap(self, task: Task) -> bool:
        return any(
            element.day == task.day and not (element.solved or element.committed or element.fixed)
            for element in self.state.elements.values()
        )

    def _stock(self, rolls: Iterable[Roll]) -> None:
        added = {roll.roll_id: replace(roll, measured=None) for roll in rolls}
        self.facts.rolls |= added
        if self.tally.audit:
            self.tally.audit.rolls |= added

    def _restock(self, now: datetime) -> None:
        """Rolls that are used up leave the stock, and new ones come."""
        usable = []
        pulled = {name for pull in self.state.pulls.values() if pull.live for name in pull.roll_ids}
        for line in stock_lines(self.plant, self.facts, self.state, now):
            if is_worth_keeping(self.plant, line.length):
                usable.append(replace(line.roll, length=line.length))
            elif line.roll.roll_id not in pulled:
                del self.facts.rolls[line.roll.roll_id]
        self._stock(list(self.supplier.deliveries(usable, now)))

    def _forget(self, moment: datetime) -> None:
        closed = closed_before(self.state, moment)
        self.state = without(self.state, closed)
        for name in closed:
            del self.facts.orders[name]
