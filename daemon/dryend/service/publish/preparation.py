"""Making the topics that are missing, at the start or at any time after."""

from collections.abc import Collection
from contextlib import suppress

import structlog
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.streams import COMPACTED, INPUTS, Stream
from dryend.service.kafka import topics
from dryend.service.runtime import metrics
from dryend.service.settings import Settings
from dryend.store.audits import forget_marks, lock_audits
from dryend.store.offsets import Partition, forget_offsets, load_offsets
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
    missing = await topics.missing_streams(admin, prefix)
    empty = {*missing, *emptied}
    vanished = await _vanished(engine, admin, prefix, [x for x in INPUTS if x not in empty])
    if not (empty or vanished):
        return
    names = [stream.topic(prefix) for stream in empty]
    async with engine.begin() as connection:
        await lock_audits(connection)
        read = await forget_offsets(connection, names, vanished)
        await forget_marks(connection, names)
        await send_again(connection, empty.intersection(COMPACTED))
    read.update(topic for topic, _ in vanished)
    for topic in sorted(read.difference(stream.topic(prefix) for stream in emptied)):
        cause = "the topic is gone" if topic in names else "the topic has lost partitions"
        log.error("offset_out_of_range", topic=topic, cause=cause)
        metrics.count_offset_out_of_range()
    await topics.create_topics(admin, settings, missing)
    if missing:
        log.info("topics_created", topics=[stream.topic(prefix) for stream in missing])


async def _vanished(
    engine: AsyncEngine, admin: AIOKafkaAdminClient, prefix: str, streams: Collection[Stream]
) -> list[Partition]:
    """Another client's request can bring a deleted topic back at once, with one partition."""
    if not streams:
        return []
    async with engine.connect() as connection:
        stored = await load_offsets(connection)
    present = await topics.partitions(admin, prefix, streams)
    names = {key.topic for key in present}
    return [key for key in stored if key[0] in names and key not in present]


async def warn_of_policies(
    admin: AIOKafkaAdminClient, prefix: str, streams: Collection[Stream]
) -> None:
    """As far as the broker will say. The daemon works without knowing."""
    with suppress(KafkaError):
        if (await admin.describe_cluster()).get("cluster_id") == topics.EMBEDDED_CLUSTER:
            return
        for stream in streams:
            topic = stream.topic(prefix)
            policy = await topics.cleanup_policy(admin, topic)
            if policy and (harm := topics.harm_of(stream, policy)):
                log.error("wrong_cleanup_policy", topic=topic, policy=policy, cause=harm)
