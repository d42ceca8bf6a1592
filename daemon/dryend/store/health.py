"""What is wrong with each plant's planning, as the daemon that has the plant last told Postgres."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.bulk import among
from dryend.store.tables import daemons, leases

UNATTENDED = "No daemon is planning this plant."


async def report_faults(
    connection: AsyncConnection, holder: str, faults: Mapping[str, list[str]]
) -> None:
    await connection.execute(
        daemons.update().where(daemons.c.holder == holder).values(faults=faults)
    )


async def planning_faults(
    connection: AsyncConnection, plants: Collection[str]
) -> dict[str, list[str]]:
    """For each plant, sentences. There are none while all is well."""
    rows = await connection.execute(
        sa.select(leases.c.name, daemons.c.faults)
        .outerjoin(daemons, daemons.c.holder == leases.c.holder)
        .where(among(leases.c.name, plants), leases.c.expires_at > sa.func.now())
    )
    held = {name: (faults or {}).get(name, []) for name, faults in rows}
    return {name: held.get(name, [UNATTENDED]) for name in plants}
