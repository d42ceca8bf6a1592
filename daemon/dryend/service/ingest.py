"""From Kafka into Postgres: a batch's effects, dead letters and offsets in one transaction."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import (
    CommitFailedError,
    IllegalStateError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
)
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.decode import Event, RejectedError, decode
from dryend.events.encode import DeadLetter
from dryend.events.streams import INPUTS
from dryend.model.plant import Plant
from dryend.service import kafka
from dryend.service.client import partitions_of
from dryend.service.settings import Settings
from dryend.service.tasks import persist
from dryend.store.dead_letters import reject
from dryend.store.intake import apply_events
from dryend.store.leases import DEAD_LETTERS
from dryend.store.offsets import load_offsets, save_offsets

log = structlog.get_logger(__name__)

Batch = Mapping[TopicPartition, list[ConsumerRecord]]
LAST_TIMESTAMP_MS = 7e12


class _Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """Only takes note: aiokafka would swallow an error raised here, so the loop does the work."""

    changed = False

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        pass

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self.changed = True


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
        self.consuming = False

    async def run(self) -> None:
        settings = self._settings
        group = settings.consumer_group or settings.topic_prefix
        async with kafka.consuming(settings, group_id=group, auto_offset_reset="none") as consumer:
            assignment = _Assignment()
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

    async def _step(self, consumer: AIOKafkaConsumer, assignment: _Assignment) -> None:
        batch: Batch = {}
        try:
            batch = await consumer.getmany(timeout_ms=1000 if self.consuming else 50)
        except NoOffsetForPartitionError:
            assignment.changed = True
        except OffsetOutOfRangeError as error:
            await self._start_over(consumer, error.args[0])
            assignment.changed = True
        if assignment.changed:
            # Whatever was fetched came from Kafka's idea of the position, and is read again.
            assignment.changed = False
            await self._resume(consumer)
        elif batch:
            # The consumer stays in its group meanwhile, which spares the others a rebalance.
            await persist("ingest", partial(self._store, batch))
            self.consuming = True
            with suppress(CommitFailedError, IllegalStateError):  # Only lag tools read these.
                await consumer.commit(_ends(batch))

    async def _resume(self, consumer: AIOKafkaConsumer) -> None:
        async with self._engine.connect() as connection:
            stored = await load_offsets(connection)
        partitions = consumer.assignment()
        if unread := [partition for partition in partitions if partition not in stored]:
            stored |= await consumer.beginning_offsets(unread)
        for partition in partitions & consumer.assignment():
            consumer.seek(partition, stored[partition])
        log.info("consuming", partitions=len(partitions))
        self.consuming = True

    async def _start_over(
        self, consumer: AIOKafkaConsumer, lost: Mapping[TopicPartition, int]
    ) -> None:
        """Read what the partitions still hold. The inbox drops what was applied before."""
        beginnings = await consumer.beginning_offsets(list(lost))
        async with self._engine.begin() as connection:
            stored = await load_offsets(connection)
            ours = {key: beginnings[key] for key, at in lost.items() if stored.get(key) == at}
            await save_offsets(connection, ours)
        for key in ours:
            log.error("offset_out_of_range", topic=key.topic, partition=key.partition, at=lost[key])

    async def _store(self, batch: Batch) -> None:
        now = datetime.now(UTC)
        read = [
            self._read(record, now)
            for records in batch.values()
            for record in records
            if record.value is not None  # A tombstone is for the broker's compaction.
        ]
        letters = [each for each in read if isinstance(each, DeadLetter)]
        try:
            async with self._engine.begin() as connection:
                changed = await apply_events(connection, [e for e in read if isinstance(e, Event)])
                await reject(connection, letters, now)
                await save_offsets(connection, _ends(batch))
        except Exception:
            self.consuming = False
            raise
        log.debug("ingested", events=len(read))
        for letter in letters:
            log.warning("rejected", topic=letter.topic, offset=letter.offset, cause=letter.cause)
            changed.add(DEAD_LETTERS)
        for name in changed:
            self._wake(name)

    def _read(self, record: ConsumerRecord, now: datetime) -> Event | DeadLetter:
        timestamp = now
        if record.timestamp is not None and record.timestamp > 0:
            timestamp = datetime.fromtimestamp(min(record.timestamp, LAST_TIMESTAMP_MS) / 1000, UTC)
        try:
            return decode(record.value, record.headers, self._plants, timestamp=timestamp, now=now)
        except RejectedError as error:
            return DeadLetter(
                topic=record.topic,
                partition=record.partition,
                offset=record.offset,
                timestamp=timestamp,
                key=record.key,
                headers=tuple(record.headers),
                value=record.value,
                cause=str(error),
                plant=error.plant,
            )


def _ends(batch: Batch) -> dict[TopicPartition, int]:
    return {partition: records[-1].offset + 1 for partition, records in batch.items()}
