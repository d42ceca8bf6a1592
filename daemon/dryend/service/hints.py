"""Waking planners and relays when any daemon has left them work."""

import asyncio
from collections.abc import Mapping

from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.tasks import Bell
from dryend.store.hints import listen, look
from dryend.store.leases import DEAD_LETTERS

LOOK_SECONDS = 2


async def pass_on_hints(
    engine: AsyncEngine, planners: Mapping[str, Bell], relays: Mapping[str, Bell]
) -> None:
    """One query looks for all plants, so the cost of being idle does not grow with them."""

    def hear(name: str, arrived: float) -> None:
        if name == DEAD_LETTERS:
            relays[name].ring()
        elif name in planners:
            planners[name].ring(arrived)

    known: dict[str, int] = {}
    async with engine.connect() as connection:
        try:
            await connection.execution_options(isolation_level="AUTOCOMMIT")
            await listen(connection, hear)
            while True:
                versions, waiting = await look(connection)
                for name, bell in planners.items():
                    if versions.get(name) != known.get(name):
                        bell.ring()
                for name in waiting & relays.keys():
                    relays[name].ring()
                known = versions
                await asyncio.sleep(LOOK_SECONDS)
        finally:
            await connection.invalidate()  # Or it would go on listening in the pool.
