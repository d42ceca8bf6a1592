"""Deleting old rows, a little at a time, so that nothing else waits for it."""

import asyncio

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.settings import Settings
from dryend.store.leases import Lease, fence
from dryend.store.retention import delete_old

log = structlog.get_logger(__name__)

ROUND_SECONDS = 3600
PAUSE_SECONDS = 0.1


async def keep_house(settings: Settings, engine: AsyncEngine, lease: Lease) -> None:
    """Until cancelled. The dead letters' lease also looks after the inbox."""
    while True:
        total = 0
        while deleted := await _batch(settings, engine, lease):
            total += deleted
            await asyncio.sleep(PAUSE_SECONDS)
        if total:
            log.info("old_rows_deleted", lease=lease.name or "dead-letters", rows=total)
        await asyncio.sleep(ROUND_SECONDS)


async def _batch(settings: Settings, engine: AsyncEngine, lease: Lease) -> int:
    async with engine.begin() as connection:
        deleted = await delete_old(connection, lease.name, settings.retention_days)
        # Last, since the lease cannot be renewed while the fence holds it.
        await fence(connection, lease)
    return deleted
