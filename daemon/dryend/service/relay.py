"""From the outbox to Kafka: at least once, and each key's messages in order."""

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.service import kafka
from dryend.service.settings import Settings
from dryend.service.tasks import Bell, cause_of
from dryend.store.leases import Lease, fence
from dryend.store.outbox import mark_sent, unsent

log = structlog.get_logger(__name__)

BATCH = 1000
POLL_SECONDS = 2


async def relay(settings: Settings, engine: AsyncEngine, lease: Lease, bell: Bell) -> None:
    async with kafka.producing(settings) as producer:
        while True:
            async with engine.begin() as connection:
                waiting = await unsent(connection, lease.name, BATCH)
                if waiting:
                    await fence(connection, lease)
            failures = await kafka.send_each(producer, settings.topic_prefix, [*waiting.values()])
            sent = []
            for (row, message), failure in zip(waiting.items(), failures, strict=True):
                if failure is None:
                    sent.append(row)
                else:
                    cause = cause_of(failure)
                    log.error("send_failed", stream=message.stream, key=message.key, cause=cause)
            if sent:
                async with engine.begin() as connection:
                    await fence(connection, lease)
                    await mark_sent(connection, sent)
            else:
                await bell.wait(POLL_SECONDS)
