"""Waking planners and relays when any daemon has left them work."""

import asyncio
from collections.abc import Mapping

from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.runtime.tasks import WakeUp
from dryend.store.leases import DEAD_LETTERS
from dryend.store.notifications import listen, look

LOOK_SECONDS = 2


async def pass_on_notifications(
    engine: AsyncEngine, planners: Mapping[str, WakeUp], relays: Mapping[str, WakeUp]
) -> None:
    """One query looks for all plants, so the cost of being idle does not grow with them."""

    def hear(name: str, arrived: float) -> None:
        if name == DEAD_LETTERS:
            relays[name].set()
        elif name in planners:
            planners[name].set(arrived)

    known: dict[str, int] = {}
    async with engine.connect() as connection:
        try:
            await connection.execution_options(isolation_level="AUTOCOMMIT")
            await listen(connection, hear)
            while True:
                versions, waiting = await look(connection)
                for name, wake_up in planners.items():
                    if versions.get(name) != known.get(name):
                        wake_up.set()
                for name in waiting & relays.keys():
                    relays[name].set()
                known = versions
                await asyncio.sleep(LOOK_SECONDS)
        finally:
            await connection.invalidate()  # Or it would go on listening in the pool.
