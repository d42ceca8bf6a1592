"""Storing a decision and its messages in one transaction."""

from datetime import date, datetime

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.encode import encode_output
from dryend.events.outputs import ScheduleUpdated
from dryend.planning.state.decision import Decision, Schedule
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import Announcer
from dryend.store.history import record_schedules
from dryend.store.leases import Lease, LeaseLostError, fence
from dryend.store.outbox import enqueue
from dryend.store.plan_state import save_plan_state, stored_revision

log = structlog.get_logger(__name__)


class Committer:
    """For one life of a planner. It is of no use after a commit has failed."""

    def __init__(self, engine: AsyncEngine, lease: Lease) -> None:
        self._engine, self._lease = engine, lease
        self._announcer = Announcer()
        self._unrecorded: list[ScheduleUpdated] = []

    def last_schedule(self, day: date) -> Schedule | None:
        return self._announcer.schedules.get(day)

    async def commit(
        self, stored: PlanState, decision: Decision, now: datetime, *, short: bool
    ) -> bool:
        """Returns whether there is anything to publish.

        A `short` round's schedule enters the history with the next, which supersedes it at once.
        """
        plant = self._lease.name
        news = self._announcer.announcements(plant, decision)
        if not news and decision.plan_state == stored:
            return False
        messages = [encode_output(data, now) for data in news]
        schedules = [data for data in news if isinstance(data, ScheduleUpdated)]
        self._unrecorded += schedules
        async with self._engine.begin() as connection:
            await fence(connection, self._lease)
            if await stored_revision(connection, plant) != stored.summary.revision:
                raise LeaseLostError(plant)  # The database has been restored.
            await save_plan_state(connection, plant, stored, decision.plan_state)
            if not short:
                await record_schedules(connection, self._unrecorded, now)
                self._unrecorded = []
            await enqueue(connection, plant, messages)
        for schedule in schedules:
            log.info(
                "schedule_revised",
                plant=plant,
                day=schedule.subject,
                revision=schedule.revision,
                runs=len(schedule.runs),
                unscheduled=len(schedule.unscheduled),
                excess=round(schedule.cost.excess, 2),
            )
        return bool(news)
