"""What a subscriber who heard every revision of a replay would count."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from dryend.model.order import Order
from dryend.model.plan import Run, elements_of, order_ids
from dryend.model.plant import Plant
from dryend.model.rules import run_faults
from dryend.planning.decision import Decision, Schedule


@dataclass(frozen=True)
class Figures:
    orders: int
    made_once: int
    """In one element that keeps the rules."""
    unscheduled: tuple[str, ...]
    late_orders: int
    excess: float
    trim_percent: float
    runs: int
    revisions: int
    runs_changed_per_event: float
    frozen_runs_changed: int
    pulls: int
    pulls_withdrawn: int


class Tally:
    def __init__(self, plant: Plant, orders: Sequence[Order]) -> None:
        self.plant, self.orders = plant, {order.order_id: order for order in orders}
        self._schedules: dict[date, Schedule] = {}
        self._frozen: dict[str, Run] = {}
        self._done: set[str] = set()
        self._late: set[str] = set()
        self._unscheduled: set[str] = set()
        self._pulls: dict[str, str] = {}
        self._revisions = self._changed = 0

    @property
    def closed(self) -> int:
        return len(self._done) + len(self._unscheduled)

    def hear(self, decision: Decision) -> None:
        moved = {run_id for schedule in decision.schedules for run_id in schedule.added_run_ids}
        for schedule in decision.schedules:
            self._schedules[schedule.day] = schedule
            self._revisions += 1
            self._changed += sum(run_id not in moved for run_id in schedule.removed_run_ids)
            for x in schedule.runs:
                if x.state != "planned":
                    self._frozen.setdefault(x.run_id, x.run)
        self._pulls |= {pull.pull_id: pull.state for pull in decision.pulls}
        for status in decision.statuses:
            for names, holds in (
                (self._done, status.state == "done"),
                (self._unscheduled, status.state == "unscheduled"),
                (self._late, status.late),
            ):
                (names.add if holds else names.discard)(status.order_id)

    def figures(self) -> Figures:
        days = [self._schedules[day] for day in sorted(self._schedules)]
        done = {x.run_id: x.run for day in days for x in day.runs if x.state == "done"}
        elements: dict[str, list[bool]] = defaultdict(list)
        for element in elements_of(done.values()):
            for name in order_ids(element):
                elements[name].append(not run_faults(self.plant, self.orders, element))
        areas = [sum(x.run.length * x.run.width for x in day.runs) for day in days]
        trim = sum(area * day.cost.trim_percent for area, day in zip(areas, days, strict=True))
        return Figures(
            orders=len(self.orders),
            made_once=sum(valid == [True] for valid in elements.values()),
            unscheduled=tuple(sorted(self._unscheduled)),
            late_orders=len(self._late),
            excess=round(sum(day.cost.excess for day in days), 2),
            trim_percent=round(trim / (sum(areas) or 1), 2),
            runs=len(done),
            revisions=self._revisions,
            runs_changed_per_event=round(self._changed / len(self.orders), 2),
            frozen_runs_changed=sum(done.get(key) != run for key, run in self._frozen.items()),
            pulls=len(self._pulls),
            pulls_withdrawn=sum(state == "cancelled" for state in self._pulls.values()),
        )
