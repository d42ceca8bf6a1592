"""What the board and the API read, besides the plan state."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.outputs import ScheduleUpdated
from dryend.model.order import Order
from dryend.store import tables
from dryend.store.bulk import among
from dryend.store.facts import order_of
from dryend.store.intake import inbox_digest


@dataclass(frozen=True)
class Revision:
    revision: int
    day: date
    decided_at: datetime
    reason: str
    added_run_ids: list[str]
    removed_run_ids: list[str]
    saving: float
    causes: list[dict[str, Any]]


@dataclass(frozen=True)
class Action:
    time: datetime
    source: str
    type: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Rejections:
    count: int
    newest: list[tuple[datetime, str]]


async def mark(connection: AsyncConnection, plant: str) -> str:
    ledger, letters, done = tables.ledger.c, tables.dead_letters.c, tables.actions.c
    undo = tables.undo_steps.c
    parts = (
        sa.select(sa.cast(ledger.record, sa.Text)).where(
            ledger.plant == plant, ledger.part == "head"
        ),
        sa.select(sa.func.max(letters.rejected_at)),
        sa.select(sa.func.max(done.id)).where(done.plant == plant),
        sa.select(sa.func.concat(sa.func.max(undo.id), sa.func.max(undo.undone_at))).where(
            undo.plant == plant
        ),
    )
    query = sa.select(sa.func.md5(sa.func.concat(*(part.scalar_subquery() for part in parts))))
    return str(await connection.scalar(query))


async def applied(connection: AsyncConnection, source: str, event_id: str) -> bool:
    seen = sa.exists().where(tables.inbox.c.digest == inbox_digest(source, event_id))
    return bool(await connection.scalar(sa.select(seen)))


async def revisions(
    connection: AsyncConnection,
    plant: str,
    day: date | None = None,
    *,
    after: int = 0,
    until: int | None = None,
    limit: int = 20,
) -> list[ScheduleUpdated]:
    """The newest first."""
    columns = tables.schedules.c
    query = _of_schedules(plant, day, limit, sa.cast(columns.schedule, sa.Text)).where(
        columns.revision > after
    )
    query = query if until is None else query.where(columns.revision <= until)
    return [ScheduleUpdated.model_validate_json(text) for text in await connection.scalars(query)]


async def revision_at(
    connection: AsyncConnection, plant: str, day: date, moment: datetime | None
) -> ScheduleUpdated | None:
    """The day's schedule as it stood at that moment, or else the first that had any run."""
    columns = tables.schedules.c
    of_day = (columns.plant == plant) & (columns.day == day)
    stood = sa.select(sa.func.max(columns.revision)).where(of_day, columns.decided_at <= moment)
    since = (await connection.scalar(stood) if moment else None) or 0
    has_runs = sa.func.jsonb_array_length(columns.schedule["runs"]) > 0
    first = sa.select(sa.cast(columns.schedule, sa.Text)).where(
        of_day, columns.revision >= since, has_runs
    )
    text = await connection.scalar(first.order_by(columns.revision).limit(1))
    return ScheduleUpdated.model_validate_json(text) if text else None


async def kept_days(connection: AsyncConnection, plant: str) -> list[date]:
    columns = tables.schedules.c
    days = sa.select(columns.day).where(columns.plant == plant).distinct().order_by(columns.day)
    return list(await connection.scalars(days))


async def summaries(
    connection: AsyncConnection, plant: str, day: date | None, limit: int
) -> list[Revision]:
    columns = tables.schedules.c
    names = ("reason", "added_run_ids", "removed_run_ids", "saving", "causes")
    inner = [columns.schedule[name] for name in names]
    query = _of_schedules(
        plant, day, limit, columns.revision, columns.day, columns.decided_at, *inner
    )
    return [Revision(*row) for row in await connection.execute(query)]


async def orders(
    connection: AsyncConnection, plant: str, names: Collection[str]
) -> dict[str, Order]:
    columns = tables.orders.c
    named = among(columns.order_id, names)
    rows = await connection.execute(sa.select(tables.orders).where(columns.plant == plant, named))
    return {row.order_id: order for row in rows if (order := order_of(row))}


async def actions(connection: AsyncConnection, plant: str, limit: int) -> list[Action]:
    columns = tables.actions.c
    query = sa.select(columns.time, columns.source, columns.type, columns.data).where(
        columns.plant == plant
    )
    return [
        Action(*row)
        for row in await connection.execute(query.order_by(columns.id.desc()).limit(limit))
    ]


async def record_upload(
    connection: AsyncConnection, plant: str, time: datetime, name: str, rows: int
) -> None:
    values = {
        "source": "dryend-upload",
        "type": "dryend.file.uploaded",
        "data": {"name": name, "rows": rows},
    }
    await connection.execute(tables.actions.insert().values(plant=plant, time=time, **values))


async def rejections(connection: AsyncConnection, plant: str, since: datetime) -> Rejections:
    """The plant's own, and those that named no known plant."""
    columns = tables.dead_letters.c
    query = sa.select(columns.rejected_at, columns.cause, sa.func.count().over()).where(
        (columns.plant == plant) | columns.plant.is_(None), columns.rejected_at > since
    )
    rows = (await connection.execute(query.order_by(columns.rejected_at.desc()).limit(50))).all()
    return Rejections(rows[0][2] if rows else 0, [(row[0], row[1]) for row in rows])


def _of_schedules(
    plant: str, day: date | None, limit: int, *wanted: Any
) -> sa.Select[*tuple[Any, ...]]:
    columns = tables.schedules.c
    query = (
        sa.select(*wanted)
        .where(columns.plant == plant)
        .order_by(columns.revision.desc())
        .limit(limit)
    )
    return query if day is None else query.where(columns.day == day)
