"""The other end of the topics: sending events to a daemon, and following what it publishes."""

from collections.abc import AsyncGenerator, Iterable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition

from dryend.events.encode import encode_input
from dryend.events.inputs import Input
from dryend.events.snapshots import SEND
from dryend.events.streams import OUTPUTS, Stream
from dryend.model.errors import InputError
from dryend.service.kafka import clients, topics
from dryend.service.settings import Settings


class Outgoing(NamedTuple):
    data: Input
    time: datetime | None = None
    """None is the time of sending."""


async def partitions_of(settings: Settings, streams: Iterable[Stream]) -> list[TopicPartition]:
    """For a client of a daemon, which needs the topics to be there already."""
    prefix, wanted = settings.topic_prefix, set(streams)
    async with clients.administering(settings) as admin:
        if missing := wanted.intersection(await topics.missing_streams(admin, prefix)):
            names = ", ".join(sorted(stream.topic(prefix) for stream in missing))
            raise InputError(
                f"{settings.kafka_bootstrap} has no topic {names}. "
                "Has `dryend run` been started, and with this --topic-prefix?"
            )
        return list(await topics.partitions(admin, prefix, wanted))


async def publish(
    producer: AIOKafkaProducer, prefix: str, source: str, events: Sequence[Outgoing]
) -> None:
    now = datetime.now(UTC)
    messages = [encode_input(data, source, time or now) for data, time in events]
    await clients.send_all(producer, prefix, messages)


async def send_events(settings: Settings, events: Sequence[Outgoing]) -> None:
    await partitions_of(settings, {event.data.stream for event in events})
    async with clients.producing(settings) as producer:
        await publish(producer, settings.topic_prefix, SEND, events)


async def follow(
    settings: Settings, streams: Iterable[Stream] = OUTPUTS, *, from_start: bool = True
) -> AsyncGenerator[bytes, None]:
    """Published events, for ever. It joins no consumer group, and so leaves no trace."""
    partitions = await partitions_of(settings, streams)
    reset = "earliest" if from_start else "latest"
    async with clients.consuming(settings, auto_offset_reset=reset) as consumer:
        consumer.assign(partitions)
        async for record in consumer:
            if record.value is not None:
                yield record.value
