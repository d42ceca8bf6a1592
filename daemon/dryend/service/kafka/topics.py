"""Making the topics that are missing, at the start or at any time after."""

from collections.abc import Collection, Iterable

import structlog
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import UnknownTopicOrPartitionError
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.streams import COMPACTED, Stream
from dryend.service.kafka import clients
from dryend.service.runtime import metrics
from dryend.service.settings import Settings
from dryend.store.audits import forget_marks, lock_audits
from dryend.store.offsets import forget_offsets
from dryend.store.outbox import send_again

log = structlog.get_logger(__name__)


async def prepare_topics(
    settings: Settings,
    engine: AsyncEngine,
    admin: AIOKafkaAdminClient,
    emptied: Collection[Stream] = (),
) -> None:
    """A new topic is read from its start, and gets the standing state again.

    Postgres learns that first: a crash in between must not leave an old offset on a new topic.
    """
    prefix = settings.topic_prefix
    missing = await clients.missing_streams(admin, prefix)
    if not (empty := {*missing, *emptied}):
        return
    topics = [stream.topic(prefix) for stream in empty]
    async with engine.begin() as connection:
        await lock_audits(connection)
        read = await forget_offsets(connection, topics)
        await forget_marks(connection, topics)
        await send_again(connection, empty.intersection(COMPACTED))
    for topic in sorted(read.difference(stream.topic(prefix) for stream in emptied)):
        log.error("offset_out_of_range", topic=topic, cause="the topic is gone")
        metrics.count_offset_out_of_range()
    await clients.create_topics(admin, settings, missing)
    if missing:
        log.info("topics_created", topics=[stream.topic(prefix) for stream in missing])


async def partitions(
    admin: AIOKafkaAdminClient, prefix: str, streams: Iterable[Stream]
) -> dict[TopicPartition, Stream]:
    names = {stream.topic(prefix): stream for stream in streams}
    found: dict[TopicPartition, Stream] = {}
    for topic in await admin.describe_topics(list(names)):
        name = topic["topic"]
        if not topic["partitions"]:
            raise UnknownTopicOrPartitionError(name)
        found |= {TopicPartition(name, x["partition"]): names[name] for x in topic["partitions"]}
    return found
