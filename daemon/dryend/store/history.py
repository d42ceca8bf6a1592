"""Every revision of every schedule, as it was published."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.outputs import ScheduleUpdated
from dryend.store.tables import schedules


async def record_schedules(
    connection: AsyncConnection, revisions: Sequence[ScheduleUpdated], now: datetime
) -> None:
    for schedule in revisions:
        await connection.execute(
            insert(schedules)
            .on_conflict_do_nothing()
            .values(
                plant=schedule.plant,
                day=schedule.day,
                revision=schedule.revision,
                decided_at=now,
                schedule=schedule,
            )
        )
