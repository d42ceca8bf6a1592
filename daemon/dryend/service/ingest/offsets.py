"""Keeping a consumer where Postgres says it is, through rebalances, restores and new topics."""

import asyncio
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import IllegalStateError, KafkaError
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service.runtime import metrics
from dryend.store.offsets import Position, load_positions, move_positions, save_offsets

log = structlog.get_logger(__name__)

Batch = Mapping[TopicPartition, list[ConsumerRecord]]
CHECK_SECONDS = 2
ANSWER_SECONDS = 15


class Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """Only takes note: aiokafka would swallow an error raised here, so the loop does the work."""

    changed = False

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self.changed = True

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self.changed = True


class ConsumerOffsets:
    def __init__(self, engine: AsyncEngine) -> None:
        self._engine = engine
        self._checked_at = 0.0
        self._committed: dict[TopicPartition, int] = {}
        self.assignment = Assignment()
        self.positions: dict[TopicPartition, Position] = {}
        """Of the assigned partitions, as Postgres had them last."""

    async def resume(self, consumer: AIOKafkaConsumer) -> None:
        """Go back to the last record that was read, to see that it is still the same."""
        partitions = consumer.assignment()
        async with asyncio.timeout(ANSWER_SECONDS):
            firsts = await consumer.beginning_offsets(list(partitions)) if partitions else {}
        async with self._engine.begin() as connection:
            stored = await load_positions(connection)
            if unread := {key: firsts[key] for key in partitions if key not in stored}:
                await save_offsets(connection, unread)
        self.positions = {key: stored.get(key, Position(firsts[key])) for key in partitions}
        for key in partitions & consumer.assignment():
            offset, timestamp = self.positions[key]
            consumer.seek(key, offset - (timestamp is not None and offset > firsts[key]))

    def reads_at(self, key: TopicPartition, offset: int) -> bool:
        """False for an offset that the consumer took from Kafka before it was told ours."""
        return key in self.positions and self.positions[key].next_offset - offset in (0, 1)

    def replaced(self, batch: Batch) -> list[TopicPartition]:
        """The partitions that have another record where the last one read was."""
        return [
            key
            for key, records in batch.items()
            if (at := self.positions.get(key)) and at.last_timestamp is not None
            for record in records[:1]
            if record.offset == at.next_offset - 1 and record.timestamp != at.last_timestamp
        ]

    def unread(self, batch: Batch) -> Batch:
        return {
            key: new
            for key, records in batch.items()
            if (at := self.positions.get(key))
            and (new := [record for record in records if record.offset >= at.next_offset])
        }

    async def start_over(
        self, consumer: AIOKafkaConsumer, lost: Collection[TopicPartition]
    ) -> None:
        """Read what the partitions still hold. The inbox drops what was applied before."""
        if not lost:
            return
        async with asyncio.timeout(ANSWER_SECONDS):
            firsts = await consumer.beginning_offsets(list(lost))
        for key in lost:
            at = self.positions[key].next_offset
            async with self._engine.begin() as connection:
                moved = await move_positions(
                    connection, self.positions, {key: Position(firsts[key])}
                )
            if moved and at != firsts[key]:
                log.error("offset_out_of_range", topic=key.topic, partition=key.partition, at=at)
                metrics.count_offset_out_of_range()

    async def check(self, consumer: AIOKafkaConsumer) -> bool:
        """Every few seconds, whether Postgres still agrees. All that was fetched must be stored.

        It also steps over what transactions leave at a partition's end, which is no backlog.
        """
        if time.monotonic() - self._checked_at < CHECK_SECONDS:
            return True
        self._checked_at = time.monotonic()
        async with self._engine.connect() as connection:
            stored = await load_positions(connection)
        if any(stored.get(key) != at for key, at in self.positions.items()):
            return False
        if passed := await self._passed(consumer):
            async with self._engine.connect() as connection:
                if not await move_positions(connection, self.positions, passed):
                    return False
                await connection.commit()
            self.positions |= passed
        offsets = {key: at.next_offset for key, at in self.positions.items()}
        if offsets and offsets != self._committed:
            with suppress(KafkaError, TimeoutError):  # Only lag tools read these.
                async with asyncio.timeout(1):
                    await consumer.commit(offsets)
                self._committed = offsets
        return True

    async def _passed(self, consumer: AIOKafkaConsumer) -> dict[TopicPartition, Position]:
        try:
            async with asyncio.timeout(1):
                reached = {key: await consumer.position(key) for key in self.positions}
        except (IllegalStateError, TimeoutError):
            return {}
        if self.assignment.changed:  # Then the positions are Kafka's, and may be far ahead.
            return {}
        return {
            key: Position(offset)
            for key, offset in reached.items()
            if offset > self.positions[key].next_offset
        }
