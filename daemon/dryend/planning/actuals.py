"""A day's plan against what the floor made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise

from dryend.model.changeovers import run_minutes
from dryend.model.days import day_end, day_start, deadline
from dryend.model.hours import Hours
from dryend.model.order import Order
from dryend.planning.observe.stops import Stop, stops_until, working_hours
from dryend.planning.observe.work import believed_counts
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledRun
from dryend.planning.trial import Trial

Runs = Sequence[ScheduledRun]

LONGEST_CHANGE_MINUTES = 15


@dataclass(frozen=True)
class Figures:
    runs: int
    length: float
    area: float
    """Of the good blanks, in square feet or metres."""
    blanks: int
    trim_percent: float | None
    speed: float | None
    """While running, in feet or metres a minute."""
    machine_hours: float
    """Running and changing over."""
    orders: int
    """Those that it finishes, and those that it should have finished."""
    orders_on_time: int


@dataclass(frozen=True)
class StopInDay:
    start: datetime
    end: datetime | None
    minutes: float
    """Of the day's working time."""
    reason: str | None


@dataclass(frozen=True)
class OrderInDay:
    order_id: str
    customer: str | None
    planned_blanks: int
    good_blanks: int
    deadline: datetime | None
    planned_finish: datetime | None
    finish: datetime | None
    minutes_late: float | None
    """At its finish, or else by now. None while it is neither finished nor due."""


@dataclass(frozen=True)
class DayReport:
    day: date
    complete: bool
    """The day is over."""
    plan: Figures
    """The schedule as it stood when the day's first run started."""
    actual: Figures
    stop_minutes: float
    stops: tuple[StopInDay, ...]
    orders: tuple[OrderInDay, ...]


def day_report(
    standing: Trial, day: date, planned: Runs, latest: Runs, orders: Mapping[str, Order]
) -> DayReport:
    """`orders` are those of the runs that are not cancelled."""
    plant, facts = standing.plant, standing.facts
    hours, end = working_hours(plant, facts, standing.now), min(standing.now, day_end(plant, day))
    done = [run for run in latest if run.state == "done"]
    due = _due_on(standing, day)
    rows = _orders(standing, planned, done, {**due, **orders}, end)
    begun = min((run.start for run in done), default=end)
    known = {name for name in due if standing.state.statuses[name].since <= begun}
    expected = [row for row in rows if row.planned_finish or row.order_id in known]
    finishing = (row for row in expected if row.planned_finish)
    timely = sum(not _minutes_late(row.deadline, row.planned_finish) for row in finishing)
    judged = [row for row in rows if row.minutes_late is not None]
    calendar = hours.without_stops()
    plan = _figures(calendar, Facts(), planned, len(expected), timely)
    actual = _figures(hours, facts, done, len(judged), sum(not row.minutes_late for row in judged))
    stops = _stops(calendar, stops_until(facts, standing.now), day_start(plant, day), end)
    stopped = round(sum(stop.minutes for stop in stops), 1)
    return DayReport(day, end < standing.now, plan, actual, stopped, stops, rows)


def machine_minutes(hours: Hours, runs: Runs) -> float:
    """Of the runs and of the changes between them. Of a long wait, only a change's worth counts."""
    ordered = sorted(runs, key=lambda run: run.start)
    gaps = (hours.minutes(before.end, after.start) for before, after in pairwise(ordered))
    longest = max(LONGEST_CHANGE_MINUTES, hours.plant.corrugator.flute_change_minutes)
    return sum(min(gap, longest) for gap in gaps) + sum(
        _running_minutes(hours, run) for run in runs
    )


def _running_minutes(hours: Hours, run: ScheduledRun) -> float:
    """A run that was made outside the working hours has had its time all the same."""
    if run.state != "done":
        return run_minutes(hours.plant, run.run)
    return hours.minutes(run.start, run.end) or (run.end - run.start).total_seconds() / 60


def _figures(hours: Hours, facts: Facts, runs: Runs, orders: int, on_time: int) -> Figures:
    plant = hours.plant
    length = web = used = area = 0.0
    blanks = 0
    for scheduled in runs:
        run, counts = scheduled.run, believed_counts(facts, scheduled)
        length, web = length + run.length, web + run.length * run.width
        for cut in run.cuts:
            good, width = counts.get(cut.order_id, cut.blanks), cut.blank_width or 0
            used += run.length * cut.outs * width
            area += good * width * (cut.blank_length or 0) / plant.units.scale**2
            blanks += good
    running = sum(_running_minutes(hours, run) for run in runs)
    return Figures(
        len(runs),
        round(length, 1),
        round(area, 1),
        blanks,
        round(100 * (1 - used / web), 2) if used else None,
        round(length / running, 1) if running else None,
        round(machine_minutes(hours, runs) / 60, 2),
        orders,
        on_time,
    )


def _stops(
    calendar: Hours, stops: Sequence[Stop], opens: datetime, end: datetime
) -> tuple[StopInDay, ...]:
    own = (stop for stop in stops if stop.start < end and opens < (stop.end or end))
    return tuple(
        StopInDay(
            stop.start,
            stop.end,
            round(calendar.minutes(max(stop.start, opens), min(stop.end or end, end)), 1),
            stop.reason,
        )
        for stop in own
    )


def _due_on(standing: Trial, day: date) -> dict[str, Order]:
    """The orders that this day had to finish, whether or not it had them in its schedule."""
    plant, due = standing.plant, {}
    opens, closes = day_start(plant, day), day_end(plant, day)
    for name, status in standing.state.statuses.items():
        made_before = status.state == "done" and (status.expected_finish or opens) <= opens
        needed = status.order and not made_before and deadline(plant, status.order)
        if status.order and needed and opens < needed <= closes and status.since < closes:
            due[name] = status.order
    return due


def _orders(
    standing: Trial, planned: Runs, done: Runs, orders: Mapping[str, Order], end: datetime
) -> tuple[OrderInDay, ...]:
    """The late ones first."""
    (to_make, to_finish), (made, finished) = (
        _output(Facts(), planned),
        _output(standing.facts, done),
    )
    rows = []
    for name in dict.fromkeys([*to_make, *made, *orders]):
        order, status = orders.get(name), standing.state.statuses.get(name)
        due, finish = deadline(standing.plant, order) if order else None, finished.get(name)
        if status and status.state != "cancelled":  # A short count leaves more to make.
            closed = status.state == "done" and (status.expected_finish or end) <= end
            finish = status.expected_finish if closed else None
        late = _minutes_late(due, finish) if finish else _minutes_late(due, end) or None
        blanks = to_make.get(name, 0), made.get(name, 0)
        customer = order.customer if order else None
        rows.append(OrderInDay(name, customer, *blanks, due, to_finish.get(name), finish, late))
    return tuple(sorted(rows, key=lambda row: -(row.minutes_late or 0)))


def _output(facts: Facts, runs: Runs) -> tuple[dict[str, int], dict[str, datetime]]:
    """By order, its good blanks, and the end of the run in which it ends."""
    blanks: dict[str, int] = {}
    finishes = {}
    for run in runs:
        counts = believed_counts(facts, run)
        for cut in run.run.cuts:
            name = cut.order_id
            blanks[name] = blanks.get(name, 0) + counts.get(name, cut.blanks)
            if cut.ends is not False:
                finishes[name] = run.end
    return blanks, finishes


def _minutes_late(due: datetime | None, finish: datetime | None) -> float:
    return round(max(0.0, (finish - due).total_seconds() / 60), 1) if due and finish else 0.0
