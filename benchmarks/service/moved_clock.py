"""A daemon's own parts, wired to a clock that the caller moves. Postgres follows that clock too."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from aiokafka import AIOKafkaProducer

from dryend.files.shipped import shipped
from dryend.model.plant import Plant
from dryend.service.ingest.consumer import Ingest
from dryend.service.kafka import clients
from dryend.service.kafka.exchange import Outgoing, publish
from dryend.service.planner.rounds import Planner
from dryend.service.publish.audit import Auditor
from dryend.service.publish.preparation import prepare_topics
from dryend.service.publish.relay import relay
from dryend.service.runtime.tasks import WakeUp
from dryend.service.runtime.vitals import Vitals
from dryend.service.settings import Settings
from dryend.service.workers.pool import SolverPool
from dryend.store import figures, tables
from dryend.store.database import connect, migrate
from dryend.store.leases import DEAD_LETTERS, acquire
from dryend.store.retention import delete_old

MOVED_NOW = (
    "CREATE TABLE clock AS SELECT interval '0' AS ahead",
    "CREATE FUNCTION public.now() RETURNS timestamptz STABLE LANGUAGE sql"
    " AS 'SELECT pg_catalog.now() + ahead FROM clock'",
    "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, pg_catalog',"
    " current_database()); END $$",
)
NO_END = timedelta(days=1000)
STEP_SECONDS = 60


class RoundTimes(Vitals):
    def __init__(self) -> None:
        super().__init__("Planning")
        self.began = self.last_finished_began = 0.0
        self.seconds: list[float] = []

    def begin(self, activity: str, *, waiting: bool = False) -> None:
        self.began = time.perf_counter()

    def worked(self) -> None:
        self.last_finished_began = self.began
        self.seconds.append(time.perf_counter() - self.began)


class MovedClockDaemon:
    """Nothing is started again after a failure: the step that meets it raises it."""

    def __init__(self, settings: Settings, url: str, plant: Plant) -> None:
        self.settings, self.plant, self.engine = settings, plant, connect(url)
        self._now = datetime.now(UTC)
        self._wake_up, self._rounds = WakeUp(), RoundTimes()
        self._auditor = Auditor(settings, self.engine)
        self._tasks: list[asyncio.Task[None]] = []
        self._longest: list[float] = []

    async def set_up(self) -> None:
        async with self.engine.begin() as connection:
            for statement in MOVED_NOW:
                await connection.exec_driver_sql(statement)
        await self.engine.dispose()
        await migrate(self.engine, shipped("migrations"))
        async with clients.administering(self.settings) as admin:
            await prepare_topics(self.settings, self.engine, admin)

    async def move_clock(self, now: datetime) -> None:
        async with self.engine.begin() as connection:
            moving = "UPDATE clock SET ahead = CAST(:now AS timestamptz) - pg_catalog.now()"
            await connection.execute(sa.text(moving), {"now": now})
        self._now = now

    @asynccontextmanager
    async def running(self, workers: int) -> AsyncIterator[None]:
        settings, engine, plants = self.settings, self.engine, {self.plant.name: self.plant}
        async with engine.begin() as connection:
            lease = await acquire(connection, self.plant.name, "simulation", NO_END)
        assert lease is not None
        outgoing, pool = WakeUp(), SolverPool()
        planner = Planner(
            *(plants, engine, lease, pool, self._auditor, self._wake_up, outgoing),
            *(settings.retention_days, self._rounds, lambda: self._now),
        )
        alone = settings.model_copy(update={"embedded": True})  # So that it joins no group.
        parts = [
            Ingest(alone, plants, engine, lambda _: None).run(),
            self._auditor.run(),
            planner.run(),
            relay(settings, engine, lease, outgoing),
            *(pool.serve() for _ in range(workers)),
        ]
        self._tasks = [asyncio.create_task(part) for part in parts]
        try:
            await self._round()
            await self.keep_house()
            yield
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    async def step(
        self, producer: AIOKafkaProducer, now: datetime, events: Sequence[Outgoing]
    ) -> None:
        """Returns once the events are read, planned on and answered, and the topics audited."""
        await publish(producer, self.settings.topic_prefix, "plant", events)
        auditing = asyncio.create_task(self._auditor.catch_up())
        while not auditing.done():
            await self._pause()
        await self.move_clock(now)
        await self._round()
        self._longest.append(max(self._rounds.seconds))
        self._rounds.seconds.clear()
        while True:
            async with self.engine.connect() as connection:
                if not (await figures.outbox_backlog(connection)).messages:
                    return
            await self._pause()

    async def keep_house(self) -> None:
        days = self.settings.retention_days + 0.01  # So that no step falls on the very edge.
        for lease in (self.plant.name, DEAD_LETTERS):
            deleted = 1
            while deleted:
                async with self.engine.begin() as connection:
                    deleted = await delete_old(connection, lease, days)

    async def rows(self) -> dict[str, int]:
        async with self.engine.connect() as connection:
            return {
                name: await connection.scalar(sa.select(sa.func.count()).select_from(table)) or 0
                for name, table in tables.metadata.tables.items()
            }

    def take_round_times(self) -> list[float]:
        """The longest round of each step since this was last asked."""
        taken, self._longest = self._longest, []
        return taken

    async def _round(self) -> None:
        asked = time.perf_counter()
        self._wake_up.set()
        async with asyncio.timeout(STEP_SECONDS):
            while self._rounds.last_finished_began < asked:
                await self._pause()

    async def _pause(self) -> None:
        await asyncio.sleep(0.005)
        for task in self._tasks:
            if task.done():
                task.result()
