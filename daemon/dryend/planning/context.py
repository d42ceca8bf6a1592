"""All that one round of planning starts from, once the floor's progress is taken in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from math import inf

from dryend.model.clock import WorkClock
from dryend.model.days import day_start
from dryend.model.hours import Hours
from dryend.model.order import Order
from dryend.model.plan import Run
from dryend.model.plant import Plant, Stock
from dryend.planning.horizon.deadlines import Deadlines
from dryend.planning.horizon.load import Horizon
from dryend.planning.horizon.lots import Lot, lots_of
from dryend.planning.horizon.timeline import Timeline
from dryend.planning.observe.demand import open_demand
from dryend.planning.observe.floor import Floor, first_seen, observe, settles_at
from dryend.planning.observe.overrides import barred_stocks, objection, with_rush_marks
from dryend.planning.observe.stops import working_hours
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import LotId, ScheduledElement, ScheduledRun


@dataclass(frozen=True)
class RoundContext:
    plant: Plant
    facts: Facts
    state: PlanState
    """As the round before left it."""
    now: datetime
    floor: Floor
    deadlines: Deadlines
    lots: Mapping[LotId, Lot]
    horizon: Horizon

    @property
    def clock(self) -> WorkClock:
        return self.deadlines.clock

    @property
    def hours(self) -> Hours:
        return self.clock.hours

    @property
    def today(self) -> date:
        return self.clock.first_day

    @cached_property
    def days(self) -> tuple[date, date]:
        """Those that have a schedule: today, and the next working day."""
        return self.today, self.hours.next_working_day(self.today)

    @cached_property
    def same_plant(self) -> bool:
        return self.state.summary.plant == self.plant.fingerprint

    @cached_property
    def standing_runs(self) -> dict[Run, ScheduledRun]:
        """Of the planned elements, but for early lots, whose runs are all alike."""
        elements = (element for element in self.floor.planned if not element.lot_number)
        return {run.run: run for element in elements for run in element.runs}

    @cached_property
    def later_order_count(self) -> Counter[str]:
        """By grade, the lots that are for later days."""
        days = self.horizon.days
        return Counter(lot.order.grade for key, lot in self.lots.items() if days[key] > self.today)

    @cached_property
    def barred(self) -> frozenset[Stock]:
        return barred_stocks(self.plant, self.facts)

    @cached_property
    def firm_deadlines(self) -> dict[str, float]:
        """By order, in working minutes: those of the work to come that can still be met."""
        deadlines = {lot.lot_id[0]: lot.deadline for lot in self.lots.values()}
        for element in self.floor.committed:
            for name in () if element.done else element.by_id:
                if order := self.facts.orders.get(name):
                    deadlines[name] = self.deadlines.of(order)
        return {
            name: deadline.minute
            for name, deadline in deadlines.items()
            if deadline.firm and deadline.minute < inf
        }

    def must_day(self, lot: Lot) -> date:
        return self.horizon.days[lot.lot_id]

    def musts(self, day: date) -> list[Lot]:
        return [self.lots[key] for key, must_day in self.horizon.days.items() if must_day == day]

    def may_run_early(self, lot: Lot, day: date) -> bool:
        """Whether the lot is optional on this day."""
        near = (lot.deadline.day - day).days <= self.plant.planning.optional_days
        return near and self.must_day(lot) > day and not lot.hindrance

    def takes_optional(self, day: date) -> bool:
        """Tomorrow does only shortly before its first rolls are pulled, to keep it quiet."""
        notice = timedelta(minutes=2 * self.plant.planning.pull_lead_minutes)
        opens = self.hours.opens(day_start(self.plant, day))
        return day == self.today or opens - self.now <= notice

    def lots_in(self, element: ScheduledElement) -> list[Lot]:
        return [self.lots[key] for key in element.lot_ids]

    def first_seen(self, order_id: str) -> datetime:
        return first_seen(self.state, order_id, self.now)

    def settles_at(self, element: ScheduledElement) -> datetime:
        return settles_at(self.plant, self.state, element, self.now)


def build_context(plant: Plant, facts: Facts, state: PlanState, now: datetime) -> RoundContext:
    facts = with_rush_marks(facts)
    clock = WorkClock(working_hours(plant, facts, now), now)
    return context_on(observe(clock, facts, state, now), clock, facts, state, now)


def context_on(
    floor: Floor, clock: WorkClock, facts: Facts, state: PlanState, now: datetime
) -> RoundContext:
    plant, deadlines = clock.hours.plant, Deadlines(clock)

    def objection_to(order: Order) -> str | None:
        overruled = facts.held or facts.widths
        return objection(plant, facts, order) if overruled and order.grade in plant.grades else None

    lots = {
        lot.lot_id: lot
        for order, made in open_demand(plant, facts, floor.work, floor.committed)
        for lot in lots_of(plant, order, made, deadlines.of(order), objection_to(order))
    }
    # The last draft is better evidence than an estimate, as long as it had everything on time.
    statuses = (state.statuses.get(lot.lot_id[0]) for lot in lots.values() if lot.deadline.firm)
    hopeful = not any(status and status.late for status in statuses)
    horizon = Horizon(clock, lots.values(), Timeline(clock, floor.committed), hopeful=hopeful)
    return RoundContext(plant, facts, state, now, floor, deadlines, lots, horizon)


def without_hope(context: RoundContext) -> RoundContext:
    """With a horizon that gives up the orders for which there seems to be no time."""
    committed = Timeline(context.clock, context.floor.committed)
    horizon = Horizon(context.clock, context.lots.values(), committed, hopeful=False)
    return replace(context, horizon=horizon)
