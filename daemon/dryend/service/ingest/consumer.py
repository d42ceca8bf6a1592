"""From Kafka into Postgres: a batch's effects, dead letters and offsets in one transaction."""

import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRecord
from aiokafka.errors import (
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
    TopicAuthorizationFailedError,
)
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.decode import Event, RejectedError, decode
from dryend.events.encode import DeadLetter
from dryend.events.streams import INPUTS
from dryend.model.plant import Plant
from dryend.service.ingest.offsets import Assignment, Batch, ConsumerOffsets
from dryend.service.kafka import clients
from dryend.service.kafka.batches import Damaged
from dryend.service.kafka.exchange import partitions_of
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import retry_forever
from dryend.service.settings import Settings
from dryend.store.dead_letters import reject
from dryend.store.isolation import apply_what_can_be
from dryend.store.leases import DEAD_LETTERS
from dryend.store.notifications import notify
from dryend.store.offsets import Position, move_positions

log = structlog.get_logger(__name__)

GROUP_TIMES = {
    "session_timeout_ms": 6000,  # The least that a broker allows by default.
    "heartbeat_interval_ms": 1500,
}
"""How soon a dead daemon's partitions move."""
DENIED_SECONDS = 5
"""How long a topic rests that Kafka does not let us read."""
LAST_TIMESTAMP_MS = 7e12


class Ingest:
    """`wake` is called with the name of each lease whose holder has new work."""

    def __init__(
        self,
        settings: Settings,
        plants: Mapping[str, Plant],
        engine: AsyncEngine,
        wake: Callable[[str], None],
    ) -> None:
        self._settings = settings
        self._plants = plants
        self._engine = engine
        self._wake = wake
        self._offsets = ConsumerOffsets(engine)
        self._denied: dict[str, float] = {}
        self.consuming = False

    @property
    def denied_topics(self) -> list[str]:
        """Those that Kafka has lately refused to let us read. The others are read meanwhile."""
        lately = time.monotonic() - 2 * DENIED_SECONDS
        return sorted(topic for topic, at in self._denied.items() if at > lately)

    async def run(self) -> None:
        settings = self._settings
        async with clients.consuming(
            settings,
            group_id=settings.group,
            auto_offset_reset="none",
            **({} if settings.embedded else GROUP_TIMES),
        ) as consumer:
            assignment = self._offsets.assignment = Assignment()
            if settings.embedded:
                # It has no daemon to share with, and its broker takes 5 s to form a group.
                consumer.assign(await partitions_of(settings, INPUTS))
                assignment.changed = True
            else:
                topics = [stream.topic(settings.topic_prefix) for stream in INPUTS]
                consumer.subscribe(topics, listener=assignment)
            try:
                while True:
                    await self._step(consumer, assignment)
            finally:
                self.consuming = False

    async def _step(self, consumer: AIOKafkaConsumer, assignment: Assignment) -> None:
        batch: Batch = {}
        rested = time.monotonic() - DENIED_SECONDS
        consumer.resume(*(x for x in consumer.paused() if self._denied[x.topic] < rested))
        try:
            batch = await consumer.getmany(timeout_ms=1000 if self.consuming else 50)
        except NoOffsetForPartitionError:
            assignment.changed = True
        except OffsetOutOfRangeError as error:
            lost = error.args[0].items()
            ours = [key for key, at in lost if self._offsets.reads_at(key, at)]
            await self._offsets.start_over(consumer, ours)
            assignment.changed = True
        except TopicAuthorizationFailedError as error:
            if not (denied := [x for x in consumer.assignment() if x.topic == error.args[0]]):
                raise
            log.error("topic_denied", topic=error.args[0], cause="dryend lacks the right to read")
            self._denied[error.args[0]] = time.monotonic()
            consumer.pause(*denied)
        if assignment.changed:
            # Whatever was fetched came from Kafka's idea of the position, and is read again.
            assignment.changed = False
            await self._offsets.resume(consumer)
            log.info("consuming", partitions=len(consumer.assignment()))
            self.consuming = True
            return
        if replaced := self._offsets.replaced(batch):
            await self._offsets.start_over(consumer, replaced)
            assignment.changed = True
            return
        in_step = True
        if batch := self._offsets.unread(batch):
            # The consumer stays in its group meanwhile, which spares the others a rebalance.
            in_step = await retry_forever("ingest", partial(self._store, batch))
            self.consuming = True
        if not (in_step and await self._offsets.check(consumer)):
            assignment.changed = True

    async def _store(self, batch: Batch) -> bool:
        """False, with nothing stored, if Postgres is not where this batch begins."""
        now = datetime.now(UTC)
        # A tombstone is for the broker's compaction.
        kept = [x for records in batch.values() for x in records if x.value is not None]
        read = [self._read(record, now) for record in kept]
        origins = dict(zip(map(id, read), kept, strict=True))
        letters = [each for each in read if isinstance(each, DeadLetter)]
        ends = {key: Position(x[-1].offset + 1, x[-1].timestamp) for key, x in batch.items()}
        stamps = (records[0].timestamp or 0 for records in batch.values())
        arrived = min([now.timestamp(), *(stamp / 1000 for stamp in stamps if stamp > 0)])
        try:
            async with self._engine.connect() as connection:
                if not await move_positions(connection, self._offsets.positions, ends):
                    return False
                events = [each for each in read if isinstance(each, Event)]
                changed, refused = await apply_what_can_be(connection, events)
                for event, cause in refused:
                    letters.append(_letter(origins[id(event)], now, cause, event.plant.name))
                await reject(connection, letters, now)
                await notify(connection, changed | {DEAD_LETTERS for _ in letters}, arrived)
                await connection.commit()
        except Exception:
            self.consuming = False
            raise
        self._offsets.positions |= ends
        log.debug("ingested", events=len(read))
        metrics.count_events(len(read), len(letters))
        for letter in letters:
            log.warning("rejected", topic=letter.topic, offset=letter.offset, cause=letter.cause)
            changed.add(DEAD_LETTERS)
        for name in changed:
            self._wake(name)
        return True

    def _read(self, record: ConsumerRecord, now: datetime) -> Event | DeadLetter:
        if isinstance(record.value, Damaged):
            return _letter(record, now, record.value.cause, None)
        timestamp = _timestamp(record, now)
        try:
            return decode(record.value, record.headers, self._plants, timestamp=timestamp, now=now)
        except RejectedError as error:
            return _letter(record, now, str(error), error.plant)
        except Exception as error:
            log.exception("failed", part="decoding", topic=record.topic, offset=record.offset)
            return _letter(record, now, f"dryend failed on it ({type(error).__name__})", None)


def _timestamp(record: ConsumerRecord, now: datetime) -> datetime:
    if record.timestamp is None or record.timestamp <= 0:
        return now
    return datetime.fromtimestamp(min(record.timestamp, LAST_TIMESTAMP_MS) / 1000, UTC)


def _letter(record: ConsumerRecord, now: datetime, cause: str, plant: str | None) -> DeadLetter:
    return DeadLetter(
        topic=record.topic,
        partition=record.partition,
        offset=record.offset,
        timestamp=_timestamp(record, now),
        key=record.key,
        headers=tuple(record.headers),
        value=bytes(record.value),
        cause=cause,
        plant=plant,
    )
