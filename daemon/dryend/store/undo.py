"""The steps that take back what was done on the board."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.tables import undo_steps


@dataclass(frozen=True)
class UndoStep:
    id: int
    time: datetime
    text: str
    action: dict[str, Any]
    events: list[dict[str, Any]]
    """This and `action` are CloudEvents."""
    undone_at: datetime | None


async def record(
    connection: AsyncConnection,
    plant: str,
    time: datetime,
    text: str,
    action: dict[str, Any],
    events: list[dict[str, Any]],
) -> int:
    """Returns the step's id."""
    step = undo_steps.insert().values(
        plant=plant, time=time, text=text, action=action, events=events
    )
    return int((await connection.execute(step.returning(undo_steps.c.id))).scalar_one())


async def latest(connection: AsyncConnection, plant: str, limit: int) -> list[UndoStep]:
    """The newest first."""
    columns = undo_steps.c
    query = sa.select(*columns[tuple(UndoStep.__dataclass_fields__)]).where(columns.plant == plant)
    rows = await connection.execute(query.order_by(columns.id.desc()).limit(limit))
    return [UndoStep(*row) for row in rows]


async def mark_undone(connection: AsyncConnection, step_id: int, time: datetime) -> None:
    await connection.execute(
        undo_steps.update().where(undo_steps.c.id == step_id).values(undone_at=time)
    )
