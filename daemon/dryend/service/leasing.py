"""Doing work only while holding its lease, and standing by while another daemon does."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import timedelta
from typing import Any

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.tasks import SERVER_ERRORS, race
from dryend.store.leases import Lease, LeaseLostError, acquire, renew

log = structlog.get_logger(__name__)

TERM = timedelta(seconds=10)
RENEW_SECONDS = 2.5
STANDBY_SECONDS = 1


async def hold(
    engine: AsyncEngine, name: str, holder: str, work: Callable[[Lease], Coroutine[Any, Any, None]]
) -> None:
    while True:
        async with engine.begin() as connection:
            lease = await acquire(connection, name, holder, TERM)
        if lease is not None:
            log.info("lease_acquired", lease=name or "dead-letters", epoch=lease.epoch)
            try:
                await race(_keep(engine, lease), work(lease))
            except LeaseLostError:
                log.warning("lease_lost", lease=name or "dead-letters", epoch=lease.epoch)
            finally:
                await _release(engine, lease)
        await asyncio.sleep(STANDBY_SECONDS)


async def _keep(engine: AsyncEngine, lease: Lease) -> None:
    while True:
        await asyncio.sleep(RENEW_SECONDS)
        async with engine.begin() as connection:
            await renew(connection, lease, TERM)


async def _release(engine: AsyncEngine, lease: Lease) -> None:
    """Spares the successor a wait. If it fails, the lease runs out by itself."""
    with suppress(LeaseLostError, *SERVER_ERRORS):
        async with asyncio.timeout(2), engine.begin() as connection:
            await renew(connection, lease, timedelta(0))
