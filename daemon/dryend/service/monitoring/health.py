"""Whether the daemon is doing its work, found by asking its servers."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import sqlalchemy as sa

from dryend.model.errors import InputError
from dryend.service.daemon import Daemon
from dryend.service.kafka import clients
from dryend.service.runtime.logs import redactor
from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of

PROBE_SECONDS = 3
FRESH_SECONDS = 1
STUCK_SECONDS = 120


@dataclass(frozen=True)
class Condition:
    faults: dict[str, str | None]
    """For `postgres`, `kafka` and `ingest`: what is wrong, or None."""
    stuck: bool
    """Both servers answer, yet it has long not been consuming. A restart may help."""

    @property
    def ready(self) -> bool:
        return not any(self.faults.values())


class Health:
    """However often it is asked, it troubles the servers at most once a second."""

    def __init__(self, daemon: Daemon, clock: Callable[[], float] = time.monotonic) -> None:
        self._daemon = daemon
        self._clock = clock
        self._turn = asyncio.Lock()
        self._servers: dict[str, str | None] = {}
        self._probed_at = -float("inf")
        self._idle_since: float | None = None

    async def condition(self) -> Condition:
        async with self._turn:
            if self._clock() - self._probed_at >= FRESH_SECONDS:
                faults = await asyncio.gather(*map(self._fault, (self._postgres, self._kafka)))
                self._servers = {"postgres": faults[0], "kafka": faults[1]}
                self._probed_at = self._clock()
        now, consuming = self._clock(), self._daemon.ready
        if consuming or any(self._servers.values()):
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = now
        return Condition(
            self._servers | {"ingest": None if consuming else "not consuming"},
            stuck=self._idle_since is not None and now - self._idle_since > STUCK_SECONDS,
        )

    async def _fault(self, probe: Callable[[], Awaitable[None]]) -> str | None:
        try:
            async with asyncio.timeout(PROBE_SECONDS):
                await probe()
        except TimeoutError:
            return f"no answer in {PROBE_SECONDS} s"
        except (*SERVER_ERRORS, InputError, ValueError) as error:
            return redactor(self._daemon.settings)(cause_of(error))
        return None

    async def _postgres(self) -> None:
        async with self._daemon.engine.connect() as connection:
            await connection.execute(sa.select(1))

    async def _kafka(self) -> None:
        settings = self._daemon.settings
        async with clients.administering(settings) as admin:
            if missing := await clients.missing_streams(admin, settings.topic_prefix):
                names = ", ".join(stream.topic(settings.topic_prefix) for stream in missing)
                raise InputError(f"missing topics: {names}")
