"""One day's schedule and report, whether it is being planned or is kept in the history."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.outputs import ScheduleUpdated
from dryend.model.order import Order
from dryend.planning.actuals import DayReport, day_report
from dryend.planning.recovery import read_back
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledElement, ScheduledRun
from dryend.planning.trial import Trial
from dryend.service.planner.announce import scheduled_run
from dryend.store import views


@dataclass(frozen=True)
class Day:
    day: date
    schedule: ScheduleUpdated | None
    """Its last revision."""
    entries: Sequence[ScheduledElement]
    current: bool
    """It is still being planned."""
    kept: Sequence[date]
    """All the days that have a schedule."""

    @property
    def runs(self) -> list[ScheduledRun]:
        return [run for entry in self.entries for run in entry.runs]


async def load_day(connection: AsyncConnection, standing: Trial, day: date) -> Day:
    plant, state = standing.plant, standing.state
    kept = await views.kept_days(connection, plant.name)
    latest = next(iter(await views.revisions(connection, plant.name, day, limit=1)), None)
    if day in state.summary.published or latest is None:
        return Day(day, latest, state.in_order(day), True, kept)
    return Day(day, latest, await _entries(connection, standing, latest), False, kept)


async def load_report(connection: AsyncConnection, standing: Trial, day: Day) -> DayReport:
    begun = [run.start for run in day.runs if run.state in ("running", "done")]
    plan = day.schedule
    if begun:
        plan = await views.revision_at(connection, standing.plant.name, day.day, min(begun))
    entries = await _entries(connection, standing, plan) if plan else []
    planned = [run for entry in entries for run in entry.runs]
    names = {cut.order_id for run in (*planned, *day.runs) for cut in run.run.cuts}
    orders = await views.orders(connection, standing.plant.name, names)
    return await asyncio.to_thread(day_report, standing, day.day, planned, day.runs, orders)


async def _entries(
    connection: AsyncConnection, standing: Trial, schedule: ScheduleUpdated
) -> list[ScheduledElement]:
    names = {cut.order_id for run in schedule.runs for cut in run.cuts}
    orders: dict[str, Order | None] = {**await views.orders(connection, schedule.plant, names)}
    runs = [scheduled_run(run) for run in schedule.runs]
    return read_back(standing.plant, Facts(orders), schedule.day, runs)
