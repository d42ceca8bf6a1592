"""What a subscriber who heard every revision of a replay would count."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

from dryend.model.changeovers import count_changes
from dryend.model.cost import blanks_made
from dryend.model.days import deadline
from dryend.model.order import Order
from dryend.model.plan import Run, elements_of
from dryend.model.plant import Plant
from dryend.model.rules import run_faults
from dryend.planning.horizon.lots import lot_size
from dryend.planning.state.decision import Decision, Schedule
from dryend.planning.state.records import Status
from dryend.service.planner.announce import announcements
from dryend.simulation.pull_audit import PullAudit, RollFigures


@dataclass(frozen=True)
class Figures:
    orders: int
    made_once: int
    """In one element that keeps the rules, or in lots that add up to the order."""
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
    hours_late: float
    """Summed over the late orders."""
    roll_changes: int
    flute_changes: int
    rolls: RollFigures | None = None
    """Where rolls are tracked."""


class Tally:
    def __init__(self, plant: Plant, orders: Sequence[Order]) -> None:
        self.plant, self.orders = plant, {order.order_id: order for order in orders}
        self._schedules: dict[date, Schedule] = {}
        self._frozen: dict[str, Run] = {}
        self._done: set[str] = set()
        self._late: dict[str, float] = {}
        self.unscheduled: set[str] = set()
        self._pulls: dict[str, str] = {}
        self._revisions = self._changed = 0
        self.audit = PullAudit(plant) if plant.warehouse.track_rolls else None

    @property
    def closed(self) -> int:
        return len(self._done) + len(self.unscheduled)

    def hear(self, decision: Decision) -> None:
        if self.audit:
            self.audit.hear(announcements(self.plant.name, replace(decision, statuses=())))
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
                (self.unscheduled, status.state == "unscheduled"),
            ):
                (names.add if holds else names.discard)(status.order_id)
            if status.state == "done" and status.late:
                self._late[status.order_id] = self._hours_late(status)

    def figures(self) -> Figures:
        days = [self._schedules[day] for day in sorted(self._schedules)]
        done = {x.run_id: x.run for day in days for x in day.runs if x.state == "done"}
        changes = count_changes(self.plant, (run.stock for run in done.values()))
        areas = [sum(x.run.length * x.run.width for x in day.runs) for day in days]
        trim = sum(area * day.cost.trim_percent for area, day in zip(areas, days, strict=True))
        return Figures(
            orders=len(self.orders),
            made_once=self._made_once(list(done.values())),
            unscheduled=tuple(sorted(self.unscheduled)),
            late_orders=len(self._late),
            excess=round(sum(day.cost.excess for day in days), 2),
            trim_percent=round(trim / (sum(areas) or 1), 2),
            runs=len(done),
            revisions=self._revisions,
            runs_changed_per_event=round(self._changed / len(self.orders), 2),
            frozen_runs_changed=sum(done.get(key) != run for key, run in self._frozen.items()),
            pulls=len(self._pulls),
            pulls_withdrawn=sum(state == "cancelled" for state in self._pulls.values()),
            hours_late=round(sum(self._late.values()), 1),
            roll_changes=changes.rolls,
            flute_changes=changes.flutes,
            rolls=self.audit.figures() if self.audit else None,
        )

    def _hours_late(self, status: Status) -> float:
        due, finish = deadline(self.plant, self.orders[status.order_id]), status.expected_finish
        return (finish - due) / timedelta(hours=1) if due and finish else 0

    def _made_once(self, runs: Sequence[Run]) -> int:
        """A long order's lots have to keep the rules of a pattern, and its tolerance in sum."""
        plant, made = self.plant, blanks_made(runs)
        long = {name for name in made if lot_size(plant, self.orders[name])}
        verdicts: dict[str, list[bool]] = defaultdict(list)
        stretches = (own for _, own in groupby(runs, lambda run: run.stock))
        for element in (element for own in stretches for element in elements_of(own)):
            own = blanks_made(element)
            orders = {name: self.orders[name] for name in own}
            orders |= {name: orders[name].for_blanks(own[name]) for name in long & own.keys()}
            faults = {*run_faults(plant, orders, element)}
            faults -= {f"order {name} changes knife" for name in long}  # A new lot may have to.
            for name in own:
                verdicts[name].append(not faults)
        for name in long:
            least, most = plant.quantities(self.orders[name])
            enough = least <= made[name] < most + plant.corrugator.max_outs
            verdicts[name] = [enough and all(verdicts[name])]
        return sum(valid == [True] for valid in verdicts.values())
