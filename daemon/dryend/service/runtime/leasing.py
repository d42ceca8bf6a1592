"""Working under leases, a fair share of them, and standing by for those that others hold."""

import asyncio
from collections.abc import Callable, Collection, Coroutine, Mapping
from contextlib import suppress
from datetime import timedelta
from hashlib import sha256
from math import ceil
from typing import Any

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.runtime.tasks import SERVER_ERRORS, WakeUp
from dryend.store import leases
from dryend.store.health import report_faults
from dryend.store.leases import DEAD_LETTERS, Lease, LeaseLostError

log = structlog.get_logger(__name__)

TERM = timedelta(seconds=8)
ROUND_SECONDS = 2


class Leasing:
    """Daemons that were given the same plants are a team, and divide them evenly."""

    def __init__(
        self,
        engine: AsyncEngine,
        plants: Collection[str],
        holder: str,
        work: Callable[[Lease], Coroutine[Any, Any, None]],
        faults: Callable[[], Mapping[str, list[str]]],
    ) -> None:
        self._faults = faults
        self._engine = engine
        self._plants = sorted(plants)
        self._team = sha256(repr(self._plants).encode()).hexdigest()[:16]
        self._holder = holder
        self._work = work
        self._wake_up = WakeUp()
        self.held: dict[Lease, asyncio.Task[None]] = {}

    async def run(self) -> None:
        try:
            while True:
                async with asyncio.timeout(TERM.total_seconds()):
                    await self._round()
                await self._wake_up.wait(ROUND_SECONDS)
        finally:
            await self._stop(list(self.held))
            # Spares the successor a wait. If it fails, the leases run out by themselves.
            with suppress(*SERVER_ERRORS):
                async with asyncio.timeout(2), self._engine.begin() as connection:
                    await leases.leave(connection, self._holder)

    async def _round(self) -> None:
        working = [lease for lease, task in self.held.items() if not task.done()]
        async with self._engine.begin() as connection:
            team = await leases.attend(connection, self._holder, self._team, TERM)
            await report_faults(connection, self._holder, self._faults())
            kept = await leases.renew_all(connection, working, TERM)
        for lease in (lost := self.held.keys() - kept):
            log.warning("lease_lost", lease=lease.name or "dead-letters", epoch=lease.epoch)
        await self._stop(lost)
        own = sorted(lease for lease in kept if lease.name != DEAD_LETTERS)
        share = ceil(len(self._plants) / team)
        await self._hand_over(own[share:])
        wanted = {DEAD_LETTERS, *self._plants}.difference(lease.name for lease in self.held)
        if not wanted:
            return
        async with self._engine.begin() as connection:
            free = await leases.free(connection, wanted, self._holder)
            names = [name for name in free if name != DEAD_LETTERS][: max(0, share - len(own))]
            names += [DEAD_LETTERS] * (DEAD_LETTERS in free)
            taken = [await leases.acquire(connection, x, self._holder, TERM) for x in sorted(names)]
        for lease in filter(None, taken):
            log.info("lease_acquired", lease=lease.name or "dead-letters", epoch=lease.epoch)
            self.held[lease] = asyncio.create_task(self._work_under(lease))

    async def _work_under(self, lease: Lease) -> None:
        try:
            await self._work(lease)
        except LeaseLostError:
            self._wake_up.set()
        except Exception:
            log.exception("failed", part="lease", lease=lease.name)

    async def _hand_over(self, surplus: Collection[Lease]) -> None:
        if surplus:
            await self._stop(surplus)
            async with self._engine.begin() as connection:
                await leases.renew_all(connection, surplus, timedelta(0))
            log.info("leases_handed_over", leases=[lease.name for lease in surplus])

    async def _stop(self, ended: Collection[Lease]) -> None:
        tasks = [self.held.pop(lease) for lease in ended]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
