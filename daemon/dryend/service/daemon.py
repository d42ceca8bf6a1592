"""The one place that wires ingest, planners, relays and solver workers together."""

import os
import socket
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from uuid import uuid4

import asyncpg
import structlog

from dryend.events.streams import COMPACTED, Stream
from dryend.model.errors import InputError
from dryend.model.plant import Plant
from dryend.service import kafka
from dryend.service.ingest import Ingest
from dryend.service.leasing import hold
from dryend.service.planner import plan
from dryend.service.relay import relay
from dryend.service.settings import Settings
from dryend.service.solving import SolverPool
from dryend.service.tasks import Bell, cause_of, persist, race
from dryend.store.database import NewerSchemaError, connect, migrate
from dryend.store.leases import DEAD_LETTERS, Lease
from dryend.store.offsets import forget_offsets
from dryend.store.outbox import send_again

log = structlog.get_logger(__name__)

MISCONFIGURED = (
    asyncpg.InvalidAuthorizationSpecificationError,
    asyncpg.InvalidCatalogNameError,
    asyncpg.InsufficientPrivilegeError,
    NewerSchemaError,
    ValueError,
)


class Daemon:
    def __init__(self, settings: Settings, plants: Mapping[str, Plant], migrations: Path) -> None:
        if settings.database_url is None:
            raise InputError(
                "no database: set DRYEND_DATABASE_URL or --database-url, or use --embedded"
            )
        self.settings = settings
        self.plants = plants
        self.engine = connect(settings.database_url.get_secret_value())
        self._migrations = migrations
        self._holder = f"{socket.gethostname()}/{os.getpid()}/{uuid4().hex[:8]}"
        self._bells = {name: Bell() for name in (*plants, DEAD_LETTERS)}
        self._pool = SolverPool()
        self._ingest = Ingest(settings, plants, self.engine, lambda name: self._bells[name].ring())

    @property
    def ready(self) -> bool:
        return self._ingest.consuming

    @property
    def solver_ready(self) -> bool:
        return self._pool.workers > 0

    async def run(self) -> None:
        """Until cancelled. It waits for servers that are down, but not for wrong settings."""
        workers = (persist("solver", self._pool.serve) for _ in range(self.settings.workers))
        try:
            await race(self._serve(), *workers)
        finally:
            await self.engine.dispose()

    async def _serve(self) -> None:
        await persist("database", self._migrate)
        await persist("topics", self._prepare_topics)
        leased = (
            persist("lease", partial(hold, self.engine, name, self._holder, self._lead), lease=name)
            for name in self._bells
        )
        await race(persist("ingest", self._ingest.run), *leased)

    async def _migrate(self) -> None:
        try:
            await migrate(self.engine, self._migrations)
        except Exception as error:
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, MISCONFIGURED):
                cause = cause.__cause__
            if cause is None:
                raise
            raise InputError(f"cannot use the database: {cause_of(cause)}") from None

    async def _prepare_topics(self) -> None:
        """A new topic is read from its start, and gets the standing state again.

        Postgres learns that first: a crash in between must not leave an old offset on a new topic.
        """
        prefix = self.settings.topic_prefix
        async with kafka.administering(self.settings) as admin:
            missing = await kafka.missing_streams(admin, prefix)
            empty = list(Stream) if self.settings.embedded else missing
            async with self.engine.begin() as connection:
                await forget_offsets(connection, [stream.topic(prefix) for stream in empty])
                await send_again(connection, [stream for stream in empty if stream in COMPACTED])
            await kafka.create_topics(admin, self.settings, missing)
        if missing:
            log.info("topics_created", topics=[stream.topic(prefix) for stream in missing])

    async def _lead(self, lease: Lease) -> None:
        """A relay outlives its planner's failures and the other way round, but not the lease."""
        bell = self._bells[lease.name]
        outgoing = bell if lease.name == DEAD_LETTERS else Bell()
        parts = {"relay": partial(relay, self.settings, self.engine, lease, outgoing)}
        if lease.name != DEAD_LETTERS:
            plant = self.plants[lease.name]
            parts["planner"] = partial(plan, plant, self.engine, lease, self._pool, bell, outgoing)
        await race(*(persist(part, work, lease=lease.name) for part, work in parts.items()))
