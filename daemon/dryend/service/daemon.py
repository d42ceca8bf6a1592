"""The one place that wires ingest, planners, relays and solver workers together."""

import os
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from uuid import uuid4

import asyncpg
import structlog

from dryend.events.streams import Stream
from dryend.model.errors import InputError
from dryend.service.ingest.consumer import Ingest
from dryend.service.ingest.retry import retry_unknown_grades
from dryend.service.kafka import clients
from dryend.service.kafka.shared import SharedClients
from dryend.service.planner.rounds import Planner
from dryend.service.plant_files import PlantFiles
from dryend.service.publish.audit import Auditor
from dryend.service.publish.preparation import prepare_topics, warn_of_policies
from dryend.service.publish.relay import relay
from dryend.service.runtime.housekeeping import keep_house
from dryend.service.runtime.leasing import Leasing
from dryend.service.runtime.notifications import pass_on_notifications
from dryend.service.runtime.tasks import WakeUp, cause_of, race, retry_forever
from dryend.service.runtime.vitals import Vitals
from dryend.service.settings import Settings
from dryend.service.workers.pool import SolverPool
from dryend.store.database import NewerSchemaError, connect, migrate
from dryend.store.health import planning_faults
from dryend.store.leases import DEAD_LETTERS, Lease

log = structlog.get_logger(__name__)

MISCONFIGURED = (
    asyncpg.InvalidAuthorizationSpecificationError,
    asyncpg.InvalidCatalogNameError,
    asyncpg.InsufficientPrivilegeError,
    NewerSchemaError,
    ValueError,
)


class Daemon:
    def __init__(self, settings: Settings, plant_files: PlantFiles, migrations: Path) -> None:
        if settings.database_url is None:
            raise InputError(
                "no database: set DRYEND_DATABASE_URL or --database-url, or use --embedded"
            )
        self.settings = settings
        self.plant_files = plant_files
        self.plants = plants = plant_files.plants
        self.engine = connect(settings.database_url.get_secret_value())
        self._migrations = migrations
        self._holder = f"{socket.gethostname()}/{os.getpid()}/{uuid4().hex[:8]}"
        self._planners = {name: WakeUp() for name in plants}
        self._relays = {name: WakeUp() for name in (*plants, DEAD_LETTERS)}
        self._auditor = Auditor(settings, self.engine)
        self._leasing = Leasing(self.engine, plants, self._holder, self._lead, self._own_faults)
        self._vitals = {name: Vitals("Planning") for name in plants}
        self.kafka = SharedClients(settings)
        self.pool = SolverPool()
        self._ingest = Ingest(settings, plants, self.engine, self._wake)

    @property
    def ready(self) -> bool:
        return self._ingest.consuming

    @property
    def solver_ready(self) -> bool:
        return self.pool.workers > 0

    @property
    def denied_topics(self) -> list[str]:
        return self._ingest.denied_topics

    @property
    def planners(self) -> dict[str, Vitals]:
        """Those of the plants that this daemon has now."""
        held = (lease.name for lease in self._leasing.held)
        return {name: self._vitals[name] for name in held if name != DEAD_LETTERS}

    async def planning_faults(self, plant: str) -> list[str]:
        """What is wrong with the plant's planning or its solver, in sentences, whoever plans it."""
        async with self.engine.connect() as connection:
            return (await planning_faults(connection, [plant]))[plant]

    def _own_faults(self) -> dict[str, list[str]]:
        solver = self.pool.fault
        solver = solver and f"{solver} Until it works, new orders get runs of their own."
        return {name: [*filter(None, (x.fault, solver))] for name, x in self.planners.items()}

    async def run(self) -> None:
        """Until cancelled. It waits for servers that are down, but not for wrong settings."""
        workers = (self.pool.keep_worker() for _ in range(self.settings.workers))
        try:
            await race(self._serve(), *workers)
        finally:
            await self.kafka.close()
            await self.engine.dispose()

    async def _serve(self) -> None:
        await retry_forever("database", self._migrate)
        await retry_forever("topics", self._prepare_topics)
        await race(
            retry_forever("ingest", self._ingest.run),
            retry_forever("audit", self._auditor.run),
            retry_forever("leases", self._hold_leases),
            retry_forever("plant files", partial(self.plant_files.watch, self._plant_changed)),
        )

    async def _plant_changed(self, name: str) -> None:
        self._wake(name)
        if accepted := await retry_unknown_grades(self.engine, self.plants, name):
            log.info("dead_letters_accepted", plant=name, count=accepted)
            self._wake(name)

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
        emptied = list(Stream) if self.settings.embedded else []
        async with clients.administering(self.settings) as admin:
            await prepare_topics(self.settings, self.engine, admin, emptied)
            await warn_of_policies(admin, self.settings.topic_prefix, list(Stream))

    async def _hold_leases(self) -> None:
        """Once a connection breaks, Postgres may have been restored: all start from it afresh."""
        await race(
            self._leasing.run(), pass_on_notifications(self.engine, self._planners, self._relays)
        )

    def _wake(self, name: str) -> None:
        (self._relays if name == DEAD_LETTERS else self._planners)[name].set()

    async def _relay(self, lease: Lease) -> None:
        if lease.name != DEAD_LETTERS:
            # What a restored backup has as unsent may have newer revisions on the topics.
            await self._auditor.read_back()
        await relay(self.settings, self.engine, lease, self._relays[lease.name])

    async def _lead(self, lease: Lease) -> None:
        """A relay outlives its planner's failures and the other way round, but not the lease."""
        settings, engine, outgoing = self.settings, self.engine, self._relays[lease.name]
        parts: dict[str, Callable[[], Awaitable[None]]] = {
            "relay": partial(self._relay, lease),
            "housekeeping": partial(keep_house, settings, engine, lease),
        }
        if lease.name == DEAD_LETTERS:
            parts["patrol"] = self._auditor.patrol
        else:
            parts["planner"] = Planner(
                self.plants,
                engine,
                lease,
                self.pool,
                self._auditor,
                self._planners[lease.name],
                outgoing,
                settings.retention_days,
                self._vitals[lease.name],
            ).run
        await race(*(retry_forever(part, work, lease=lease.name) for part, work in parts.items()))
