"""Kafka clients with safe settings and bounded waits, and the making of topics."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from dryend.events.encode import CONTENT_TYPE
from dryend.events.streams import COMPACTED, Message, Stream
from dryend.service.settings import Settings

SEND_SECONDS = 15
STOP_SECONDS = 2
FETCH_WAIT_MS = 50
"""The embedded broker answers only when this wait is over, so it bounds the latency there."""


def _connection(settings: Settings) -> dict[str, Any]:
    return {"bootstrap_servers": settings.kafka_bootstrap, "client_id": "dryend"}


@asynccontextmanager
async def _started(client: Any, stop: Callable[[], Awaitable[None]]) -> AsyncIterator[Any]:
    try:
        await client.start()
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
    async with _started(producer, producer.stop):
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
    async with _started(consumer, consumer.stop):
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
    async with _started(admin, admin.close):
        yield admin


async def missing_streams(admin: AIOKafkaAdminClient, prefix: str) -> list[Stream]:
    topics = set(await admin.list_topics())
    return [stream for stream in Stream if stream.topic(prefix) not in topics]


async def create_topics(
    admin: AIOKafkaAdminClient, settings: Settings, streams: Sequence[Stream]
) -> None:
    if not streams:
        return
    brokers = len((await admin.describe_cluster())["brokers"])
    topics = [
        NewTopic(
            stream.topic(settings.topic_prefix),
            num_partitions=1 if settings.embedded else settings.topic_partitions,
            replication_factor=min(3, brokers),
            topic_configs={"cleanup.policy": "compact"} if stream in COMPACTED else {},
        )
        for stream in streams
    ]
    for topic, code, *_ in (await admin.create_topics(topics)).topic_errors:
        if code:
            with suppress(TopicAlreadyExistsError):
                raise for_code(code)(f"topic {topic} is missing and could not be created")
