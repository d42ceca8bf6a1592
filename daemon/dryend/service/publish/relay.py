"""From the outbox to Kafka: at least once, and each key's messages in order."""

import time

import structlog
from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.streams import Message, Stream
from dryend.service.kafka import clients
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import WakeUp, cause_of
from dryend.service.settings import Settings
from dryend.store.leases import Lease, fence
from dryend.store.outbox import mark_sent, superseded, unsent

log = structlog.get_logger(__name__)

BATCH = 1000
RETRY_SECONDS = 5


async def relay(settings: Settings, engine: AsyncEngine, lease: Lease, wake_up: WakeUp) -> None:
    """A message that fails rests for a while, and those of other keys pass it."""
    resting: dict[int, float] = {}
    async with clients.producing(settings) as producer:
        while True:
            arrived = wake_up.take_cause()
            resting = {row: until for row, until in resting.items() if until > time.monotonic()}
            async with engine.begin() as connection:
                waiting = await unsent(connection, lease.name, BATCH, resting)
                if waiting:
                    await fence(connection, lease)
            if not waiting:
                await wake_up.wait(None)
                continue
            # Schedules go alone, so that they do not wait for hundreds of statuses to be packed.
            first = {row: x for row, x in waiting.items() if x.stream == Stream.SCHEDULES}
            rest = {row: x for row, x in waiting.items() if row not in first}
            failures = await _send(producer, settings.topic_prefix, first)
            failures |= await _send(producer, settings.topic_prefix, rest)
            if arrived and not failures:
                metrics.observe_event_to_publish(lease.name, time.time() - arrived)
            resting |= dict.fromkeys(failures, time.monotonic() + RETRY_SECONDS)
            huge = [row for row, x in failures.items() if isinstance(x, MessageSizeTooLargeError)]
            async with engine.begin() as connection:
                await fence(connection, lease)
                # One that can never be sent must not hold back a newer revision for ever.
                passed = await superseded(connection, huge) if huge else []
                await mark_sent(connection, [*(waiting.keys() - failures.keys()), *passed])


async def _send(
    producer: AIOKafkaProducer, prefix: str, waiting: dict[int, Message]
) -> dict[int, BaseException]:
    outcomes = await clients.send_each(producer, prefix, [*waiting.values()])
    failures = {}
    for (row, message), failure in zip(waiting.items(), outcomes, strict=True):
        if isinstance(failure, MessageSizeTooLargeError):  # It may only have shared a batch.
            (failure,) = await clients.send_each(producer, prefix, [message])
        if failure is not None:
            failures[row] = failure
            if len(failures) <= 10:
                cause = cause_of(failure)
                log.error("send_failed", stream=message.stream, key=message.key, cause=cause)
    return failures
