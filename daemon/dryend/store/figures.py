"""The figures that an operator watches. Every daemon on the database reads the same ones."""

from datetime import date
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.tables import dead_letters, leases, outbox, schedules


class Backlog(NamedTuple):
    messages: int
    oldest_seconds: float


class DayFigures(NamedTuple):
    trim_percent: float
    late_orders: int
    unscheduled_orders: int


async def outbox_backlog(connection: AsyncConnection) -> Backlog:
    age = sa.extract("epoch", sa.func.now() - sa.func.min(outbox.c.created_at))
    waiting = sa.select(sa.func.count(), age).where(outbox.c.sent_at.is_(None))
    count, seconds = (await connection.execute(waiting)).one()
    return Backlog(count, max(0.0, float(seconds or 0)))


async def dead_letter_count(connection: AsyncConnection) -> int:
    return await connection.scalar(sa.select(sa.func.count()).select_from(dead_letters)) or 0


async def held_leases(connection: AsyncConnection) -> set[str]:
    held = sa.select(leases.c.name).where(leases.c.expires_at > sa.func.now())
    return set(await connection.scalars(held))


async def day_figures(connection: AsyncConnection, plant: str, day: date) -> DayFigures | None:
    """Of the day's newest revision, if it has one."""
    schedule = schedules.c.schedule
    newest = await connection.execute(
        sa.select(
            schedule["cost"]["trim_percent"].as_float(),
            sa.func.jsonb_array_length(schedule["late_orders"]),
            sa.func.jsonb_array_length(schedule["unscheduled"]),
        )
        .where(schedules.c.plant == plant, schedules.c.day == day)
        .order_by(schedules.c.revision.desc())
        .limit(1)
    )
    return DayFigures(*row) if (row := newest.first()) else None
