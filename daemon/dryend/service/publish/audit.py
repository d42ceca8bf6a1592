"""Reading back what was published, since no lease can fence Kafka and no backup includes it.

One comparison with the outbox finds three faults: an old revision written after a newer one, a
topic that has lost its contents, and messages that Postgres has lost in a restore.
"""

import asyncio
import time
from collections.abc import Mapping
from typing import NamedTuple

import sqlalchemy as sa
import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.encode import read_back
from dryend.events.streams import COMPACTED, INPUTS, Message, Stream
from dryend.service.kafka import clients
from dryend.service.kafka.topics import partitions
from dryend.service.publish.preparation import prepare_topics, warn_of_policies
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import WakeUp
from dryend.service.settings import Settings
from dryend.store import audits
from dryend.store.audits import Mark, Subject
from dryend.store.offsets import load_offsets
from dryend.store.outbox import send_again

log = structlog.get_logger(__name__)

ROUND_SECONDS = 5
ANSWER_SECONDS = 15
BACKLOG_SECONDS = 0.2


class Seen(NamedTuple):
    revision: int
    partition: TopicPartition
    offset: int
    mark_before: Mark


class Auditor:
    def __init__(self, settings: Settings, engine: AsyncEngine) -> None:
        self._settings = settings
        self._engine = engine
        self._wake_up = WakeUp()
        self._finished = asyncio.Condition()
        self._audited_at = self._caught_up_at = self._wanted_at = 0.0

    async def read_back(self) -> None:
        """Wait until Postgres knows all that is in the output topics now."""
        asked = time.monotonic()
        self._wake_up.set()
        async with self._finished:
            await self._finished.wait_for(lambda: self._audited_at >= asked)

    async def catch_up(self) -> None:
        """Wait until Postgres knows all that is in the topics now, both in and out."""
        self._wanted_at = asked = time.monotonic()
        self._wake_up.set()
        async with self._finished:
            await self._finished.wait_for(lambda: self._caught_up_at >= asked)

    async def patrol(self) -> None:
        """Ask for an audit every few seconds. One daemon doing so is enough."""
        while True:
            await asyncio.sleep(ROUND_SECONDS)
            self._wake_up.set()

    async def run(self) -> None:
        settings = self._settings
        async with (
            clients.administering(settings) as admin,
            clients.consuming(settings, auto_offset_reset="none") as consumer,
        ):
            while True:
                started = time.monotonic()
                await prepare_topics(settings, self._engine, admin)
                if not await self._audit(admin, consumer):
                    continue
                async with self._finished:
                    self._audited_at = started
                    self._finished.notify_all()
                if self._wanted_at > self._caught_up_at and await self._ingested(admin, consumer):
                    async with self._finished:
                        self._caught_up_at = started
                        self._finished.notify_all()
                if self._wanted_at <= self._caught_up_at:
                    await self._wake_up.wait(None)

    async def _ingested(self, admin: AIOKafkaAdminClient, consumer: AIOKafkaConsumer) -> bool:
        """Whether ingest reaches the present ends of the input topics within one round."""
        async with asyncio.timeout(ANSWER_SECONDS):
            inputs = list(await partitions(admin, self._settings.topic_prefix, INPUTS))
            ends = await consumer.end_offsets(inputs)
        deadline = time.monotonic() + ROUND_SECONDS
        while True:
            async with self._engine.connect() as connection:
                read = await load_offsets(connection)
            if not (left := sum(max(0, end - read.get(key, 0)) for key, end in ends.items())):
                return True
            if time.monotonic() > deadline:
                log.warning("waiting_for_backlog", events=left)
                return False
            await asyncio.sleep(BACKLOG_SECONDS)

    async def _audit(self, admin: AIOKafkaAdminClient, consumer: AIOKafkaConsumer) -> bool:
        """False if another audit or a restore came in between, which voids this one."""
        async with self._engine.connect() as connection:
            began = (await connection.execute(sa.select(sa.func.now()))).scalar_one()
            stored = await audits.load_marks(connection)
        async with asyncio.timeout(ANSWER_SECONDS):
            streams = await partitions(admin, self._settings.topic_prefix, COMPACTED)
            firsts = await consumer.beginning_offsets(list(streams))
            ends = await consumer.end_offsets(list(streams))
        marks: dict[TopicPartition, Mark] = {}
        emptied: set[Stream] = set()
        for key, stream in streams.items():
            fresh = Mark(firsts[key], firsts[key], None)
            mark = marks[key] = stored.get(key, fresh)
            if mark.first_offset != firsts[key] or mark.next_offset > ends[key]:
                marks[key] = fresh
                emptied.add(stream)
        last = await self._read(consumer, streams, marks, ends, emptied)
        if not emptied and all(stored.get(key) == mark for key, mark in marks.items()):
            return True
        async with self._engine.begin() as connection:
            await audits.lock_audits(connection)
            if await audits.load_marks(connection) != stored:
                return False
            revisions = {subject: seen.revision for subject, seen in last.items()}
            buried, doubtful = await audits.overtake(connection, revisions, began)
            for seen in (last[subject] for subject in doubtful):  # The next audit looks again.
                if seen.mark_before.next_offset < marks[seen.partition].next_offset:
                    marks[seen.partition] = seen.mark_before
            await send_again(connection, emptied)
            await audits.save_marks(connection, marks)
        for stream_name, subject in buried:
            revision, key, offset, _ = last[stream_name, subject]
            place = {"revision": revision, "partition": key.partition, "offset": offset}
            log.warning("stale_write", stream=stream_name, key=subject, **place)
            metrics.count_stale_write()
        if emptied:
            log.warning("topics_emptied", streams=sorted(emptied))
            await warn_of_policies(admin, self._settings.topic_prefix, emptied)
        return True

    async def _read(
        self,
        consumer: AIOKafkaConsumer,
        streams: Mapping[TopicPartition, Stream],
        marks: dict[TopicPartition, Mark],
        ends: Mapping[TopicPartition, int],
        emptied: set[Stream],
    ) -> dict[Subject, Seen]:
        """Move the marks to the ends. Returns the revision that came last for each key."""
        last: dict[Subject, Seen] = {}
        if not (unread := {key for key in marks if marks[key].next_offset < ends[key]}):
            return last
        consumer.assign(list(unread))
        for key in unread:
            consumer.seek(key, max(marks[key].first_offset, marks[key].next_offset - 1))
        while unread:
            published = []
            async with asyncio.timeout(ANSWER_SECONDS):
                while not (batch := await consumer.getmany(*unread, timeout_ms=200)):
                    if any([await consumer.position(key) >= ends[key] for key in unread]):
                        break
            for key, records in batch.items():
                first, following, timestamp = marks[key]
                again = timestamp is not None and records[0].offset == following - 1
                if again and records[0].timestamp != timestamp:
                    emptied.add(streams[key])
                    marks[key] = Mark(first, first, None)
                    consumer.seek(key, first)
                    continue
                for record in records:
                    if record.offset < following:
                        continue  # It was read again only to see that it is the same.
                    before = marks[key]
                    if record.offset < ends[key]:  # The embedded broker understates its ends.
                        marks[key] = Mark(first, record.offset + 1, record.timestamp)
                    message = read_back(streams[key], record.key, record.value)
                    if message and message.revision:
                        published.append(message)
                        seen = Seen(message.revision, key, record.offset, before)
                        last[message.stream, message.key] = seen
            await self._take_back(published)
            unread = {key for key in unread if await consumer.position(key) < ends[key]}
        consumer.unsubscribe()
        return last

    async def _take_back(self, published: list[Message]) -> None:
        if published:
            async with self._engine.begin() as connection:
                count = await audits.take_back(connection, published)
            if count:
                log.warning("restore_noticed", messages=count)
