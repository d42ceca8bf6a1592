"""Reading what a plant has reported."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.model.order import Order
from dryend.model.roll import Roll
from dryend.planning.facts import Facts
from dryend.store.tables import orders, plants, rolls


async def refresh_facts(connection: AsyncConnection, plant: str, facts: Facts, since: int) -> int:
    """Bring facts from version `since` (0 when empty) up to date, and return their version.

    A batch that commits meanwhile may be seen in part. The next call reads it whole.
    """
    version = await connection.scalar(sa.select(plants.c.version).where(plants.c.plant == plant))
    if version is None or version == since:
        return since
    for row in await connection.execute(_changed(orders, plant, since)):
        facts.orders[row.order_id] = None if row.cancelled else _order(row)
    for row in await connection.execute(_changed(rolls, plant, since)):
        if row.removed:
            facts.rolls.pop(row.roll_id, None)
        else:
            facts.rolls[row.roll_id] = _roll(row)
    return int(version)


def _changed(table: sa.Table, plant: str, since: int) -> sa.Executable:
    changed = sa.select(table).where(table.c.plant == plant, table.c.version > since)
    return changed.order_by(*table.primary_key)


def _order(row: Any) -> Order:
    return Order(
        order_id=row.order_id,
        grade=row.grade,
        width=row.width,
        length=row.length,
        quantity=row.quantity,
        due=row.due_time or row.due_date,
        overrun_percent=row.overrun_percent,
        underrun_percent=row.underrun_percent,
        score_type=row.score_type,
        converting_machine=row.converting_machine,
        rush=row.rush,
        received=row.received,
    )


def _roll(row: Any) -> Roll:
    return Roll(
        roll_id=row.roll_id,
        paper=row.paper,
        width=row.width,
        length=row.length,
        measured=row.event_time,
        received=row.received or row.first_seen,
        at_machine=row.at_machine,
    )
