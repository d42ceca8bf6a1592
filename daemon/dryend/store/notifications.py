"""Telling every daemon which leases have work waiting. A hint can be lost, so they also look."""

from collections.abc import Callable, Collection

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.tables import outbox, plants

CHANNEL = "dryend"


async def notify(connection: AsyncConnection, leases: Collection[str], arrived: float) -> None:
    """Delivered at the commit. `arrived` is when the cause reached Kafka, in Unix seconds."""
    if leases:
        calls = (sa.func.pg_notify(CHANNEL, f"{arrived} {name}") for name in leases)
        await connection.execute(sa.select(*calls))


async def listen(connection: AsyncConnection, hear: Callable[[str, float], None]) -> None:
    def heard(_connection: object, _pid: int, _channel: str, payload: str) -> None:
        arrived, _, name = payload.partition(" ")
        hear(name, float(arrived))

    driver = (await connection.get_raw_connection()).driver_connection
    assert driver is not None
    await driver.add_listener(CHANNEL, heard)


async def look(connection: AsyncConnection) -> tuple[dict[str, int], set[str]]:
    """The version of each plant's facts, and the leases that have messages to send."""
    nothing = sa.cast(sa.null(), sa.BigInteger)
    waiting = sa.select(outbox.c.lease, nothing).where(outbox.c.sent_at.is_(None)).distinct()
    facts = sa.select(plants.c.plant, plants.c.version)
    rows = (await connection.execute(sa.union_all(facts, waiting))).all()
    versions = {name: version for name, version in rows if version is not None}
    return versions, {name for name, version in rows if version is None}
