"""Reading the orders and rolls that a file is compared with."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.snapshots import Known, Snapshot, Subject
from dryend.store.bulk import among
from dryend.store.facts import IN_PLANNING, order_of, roll_of
from dryend.store.tables import ledger, orders, rolls


async def known(connection: AsyncConnection, plant: str, snapshot: Snapshot) -> dict[str, Known]:
    """All that the plant has open or in stock, and whatever else the file names."""
    if snapshot.kind == "orders":
        return await _orders(connection, plant, snapshot.rows.keys())
    wanted = ~rolls.c.removed | among(rolls.c.roll_id, snapshot.rows)
    rows = await connection.execute(sa.select(rolls).where(rolls.c.plant == plant, wanted))
    return {row.roll_id: _known(row, None if row.removed else roll_of(row)) for row in rows}


async def _orders(
    connection: AsyncConnection, plant: str, names: Collection[str]
) -> dict[str, Known]:
    statuses = (ledger.c.plant == plant) & (ledger.c.part == "statuses")
    made = ledger.c.record["state"].astext.in_(["running", "done"])
    begun = set(await connection.scalars(sa.select(ledger.c.key).where(statuses, made)))
    wanted = IN_PLANNING | among(orders.c.order_id, names)
    rows = await connection.execute(sa.select(orders).where(orders.c.plant == plant, wanted))
    return {
        row.order_id: _known(row, order_of(row))._replace(
            begun=row.order_id in begun or row.retired == "made", closed=row.retired == "made"
        )
        for row in rows
    }


def _known(row: Any, subject: Subject | None) -> Known:
    return Known(subject, row.event_time, row.by_file, tuple(row.file_digests or ()))
