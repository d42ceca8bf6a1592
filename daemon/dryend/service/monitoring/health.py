"""Whether the daemon is doing its work, found by asking its servers."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import sqlalchemy as sa

from dryend.model.errors import InputError
from dryend.service.daemon import Daemon
from dryend.service.kafka.topics import missing_streams
from dryend.service.runtime.logs import redactor
from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of

PROBE_SECONDS = 3
FRESH_SECONDS = 1
STUCK_SECONDS = 120


@dataclass(frozen=True)
class Condition:
    faults: dict[str, str | None]
    """For `postgres`, `kafka`, `ingest`, `planning` and `solver`: what is wrong, or None."""
    stuck: bool
    """Both servers answer, yet one of its own parts has long not worked. A restart may help."""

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
        self._broken_since: float | None = None

    async def condition(self) -> Condition:
        async with self._turn:
            if self._clock() - self._probed_at >= FRESH_SECONDS:
                faults = await asyncio.gather(*map(self._fault, (self._postgres, self._kafka)))
                self._servers = {"postgres": faults[0], "kafka": faults[1]}
                self._probed_at = self._clock()
        daemon, now = self._daemon, self._clock()
        planners = daemon.planners
        # Waiting for a backlog is a fault, but one that a restart would only prolong.
        broken = not daemon.ready or daemon.pool.fault or any(x.broken for x in planners.values())
        if not broken or any(self._servers.values()):
            self._broken_since = None
        elif self._broken_since is None:
            self._broken_since = now
        denied = ", ".join(daemon.denied_topics)
        planning = (f"{name}: {x.fault}" for name, x in planners.items() if x.fault)
        own = {
            "ingest": (denied and f"may not read {denied}") if daemon.ready else "not consuming",
            "planning": " ".join(planning),
            "solver": daemon.pool.fault,
        }
        return Condition(
            self._servers | {part: fault or None for part, fault in own.items()},
            stuck=self._broken_since is not None and now - self._broken_since > STUCK_SECONDS,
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
        async with self._daemon.kafka.admin.use() as admin:
            if missing := await missing_streams(admin, settings.topic_prefix):
                names = ", ".join(stream.topic(settings.topic_prefix) for stream in missing)
                raise InputError(f"missing topics: {names}")
