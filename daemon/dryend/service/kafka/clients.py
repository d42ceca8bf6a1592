"""Kafka clients with safe settings and bounded waits, and the making of topics."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, KafkaError, TopicAlreadyExistsError, for_code

from dryend.events.encode import CONTENT_TYPE
from dryend.events.streams import COMPACTED, Message, Stream
from dryend.model.errors import InputError
from dryend.service.kafka.security import security_options, why_unreachable
from dryend.service.settings import Settings

SEND_SECONDS = 15
STOP_SECONDS = 2
FORBIDDEN = (29, 31, 44)
"""Kafka's error codes for no right to the topic, none to the cluster, and a policy's veto."""
EMBEDDED_CLUSTER = "tansu_cluster"
FETCH_WAIT_MS = 100
"""The embedded broker answers only when this wait is over, so it bounds the latency there."""


def _connection(settings: Settings) -> dict[str, Any]:
    address = {"bootstrap_servers": settings.kafka_bootstrap, "client_id": "dryend"}
    return address | security_options(settings)


@asynccontextmanager
async def _started(
    settings: Settings, client: Any, stop: Callable[[], Awaitable[None]]
) -> AsyncIterator[Any]:
    try:
        try:
            await client.start()
        except KafkaConnectionError:
            raise KafkaConnectionError(await why_unreachable(settings)) from None
        yield client
    finally:
        # Stopping hangs for as long as the broker is down.
        stopping = asyncio.ensure_future(stop())
        await asyncio.wait([stopping], timeout=STOP_SECONDS)
        if not stopping.cancel() and not stopping.cancelled():
            stopping.exception()


@asynccontextmanager
async def producing(settings: Settings) -> AsyncIterator[AIOKafkaProducer]:
    producer = AIOKafkaProducer(
        **_connection(settings), acks="all", request_timeout_ms=10_000, max_batch_size=256 * 1024
    )
    async with _started(settings, producer, producer.stop):
        yield producer


@asynccontextmanager
async def consuming(settings: Settings, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    consumer = AIOKafkaConsumer(
        **_connection(settings),
        enable_auto_commit=False,
        isolation_level="read_committed",
        fetch_max_wait_ms=FETCH_WAIT_MS,
        **options,
    )
    async with _started(settings, consumer, consumer.stop):
        yield consumer


async def send_each(
    producer: AIOKafkaProducer, prefix: str, messages: Sequence[Message]
) -> list[BaseException | None]:
    """For each message None, or why it failed. After a timeout it may still have arrived."""
    headers = [("content-type", CONTENT_TYPE)]
    sends: list[asyncio.Future[Any]] = []
    try:
        async with asyncio.timeout(SEND_SECONDS):
            for stream, key, value in messages:
                try:
                    topic = stream.topic(prefix)
                    sends.append(await producer.send(topic, value, key.encode(), headers=headers))
                except KafkaError as error:
                    sends.append(asyncio.get_running_loop().create_future())
                    sends[-1].set_exception(error)
            outcomes = await asyncio.gather(*sends, return_exceptions=True)
    finally:
        for send in sends:
            send.cancel()
    return [outcome if isinstance(outcome, BaseException) else None for outcome in outcomes]


@asynccontextmanager
async def administering(settings: Settings) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**_connection(settings), request_timeout_ms=10_000)
    async with _started(settings, admin, admin.close):
        yield admin


async def missing_streams(admin: AIOKafkaAdminClient, prefix: str) -> list[Stream]:
    topics = set(await admin.list_topics())
    return [stream for stream in Stream if stream.topic(prefix) not in topics]


async def create_topics(
    admin: AIOKafkaAdminClient,
    settings: Settings,
    streams: Sequence[Stream],
    *,
    dry_run: bool = False,
) -> None:
    """A dry run only asks whether it would be allowed."""
    if not streams:
        return
    cluster = await admin.describe_cluster()
    if dry_run and cluster.get("cluster_id") == EMBEDDED_CLUSTER:
        return  # It allows everything, and would take a dry run for a real one.
    brokers = len(cluster["brokers"])
    topics = [
        NewTopic(
            stream.topic(settings.topic_prefix),
            num_partitions=1 if settings.embedded else settings.topic_partitions,
            replication_factor=min(3, brokers),
            topic_configs={"cleanup.policy": "compact"} if stream in COMPACTED else {},
        )
        for stream in streams
    ]
    response = await admin.create_topics(topics, validate_only=dry_run)
    failed = {
        topic: for_code(code)(*filter(None, detail))
        for topic, code, *detail in response.topic_errors
        if code not in (0, TopicAlreadyExistsError.errno)
    }
    for error in failed.values():
        if error.errno not in FORBIDDEN:
            raise error
        raise InputError(
            f"Kafka does not let dryend create these topics, which are missing or hidden from it: "
            f"{', '.join(sorted(failed))}. Have them created, or grant the right. ({error})"
        )
