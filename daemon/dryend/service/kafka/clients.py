"""Kafka clients with safe settings and bounded waits."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any

import aiokafka.admin.client
import aiokafka.client
import aiokafka.consumer.fetcher
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from dryend.events.encode import CONTENT_TYPE
from dryend.events.streams import Message
from dryend.service.kafka.batches import Batches
from dryend.service.kafka.security import security_options, why_unreachable
from dryend.service.settings import Settings

BATCH = 2000
SEND_SECONDS = 15
STOP_SECONDS = 2
ANSWER_MS = 10_000
METADATA_MS = 10_000
"""How soon a client learns of brokers that are gone, and of a topic that was made anew."""
FETCH_WAIT_MS = 100
"""The embedded broker answers only when this wait is over, so it bounds the latency there."""


# aiokafka has no option for either. A broker that creates a topic because a client asked about it
# gives it the wrong settings, and hides that the old one was lost.
aiokafka.client.MetadataRequest = aiokafka.admin.client.MetadataRequest = partial(
    MetadataRequest, allow_auto_topic_creation=False
)
aiokafka.consumer.fetcher.MemoryRecords = Batches


async def _connection(settings: Settings) -> dict[str, Any]:
    return security_options(settings) | {
        "bootstrap_servers": await _first_to_answer(settings),
        "client_id": "dryend",
        "metadata_max_age_ms": METADATA_MS,
    }


async def _first_to_answer(settings: Settings) -> str:
    """aiokafka tries bootstrap addresses one by one, and waits long for one that is silent."""
    addresses = settings.kafka_bootstrap.split(",")
    if len(addresses) == 1:
        return addresses[0]

    async def greet(address: str) -> str:
        host, port, _ = collect_hosts(address)[0]
        options = security_options(settings)
        (await create_conn(host, port, request_timeout_ms=ANSWER_MS, **options)).close()
        return address

    greetings = [asyncio.create_task(greet(address)) for address in addresses]
    try:
        for greeting in asyncio.as_completed(greetings):
            with suppress(OSError, KafkaError):
                return await greeting
    finally:
        for task in greetings:
            task.cancel()
        await asyncio.gather(*greetings, return_exceptions=True)
    raise KafkaConnectionError(await why_unreachable(settings))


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
        **await _connection(settings),
        acks="all",
        request_timeout_ms=ANSWER_MS,
        max_batch_size=256 * 1024,
    )
    async with _started(settings, producer, producer.stop):
        yield producer


@asynccontextmanager
async def consuming(settings: Settings, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    consumer = AIOKafkaConsumer(
        **await _connection(settings),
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
            for stream, key, value, _ in messages:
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
    admin = AIOKafkaAdminClient(**await _connection(settings), request_timeout_ms=ANSWER_MS)
    async with _started(settings, admin, admin.close):
        yield admin


async def send_all(producer: AIOKafkaProducer, prefix: str, messages: Sequence[Message]) -> None:
    """Stops at the first batch of which any message fails."""
    for start in range(0, len(messages), BATCH):
        for failure in await send_each(producer, prefix, messages[start : start + BATCH]):
            if failure:
                raise failure
