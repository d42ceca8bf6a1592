"""Trying Kafka's rights with requests that change nothing. A broker checks the right first."""

from collections.abc import Collection

from aiokafka import AIOKafkaClient
from aiokafka.errors import GroupAuthorizationFailedError, TopicAuthorizationFailedError
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.produce import ProduceRequest


async def unreadable(client: AIOKafkaClient, topics: Collection[str]) -> list[str]:
    request = FetchRequest(0, 0, 1, 0, [(topic, [(0, 0, 1)]) for topic in topics])
    return await _denied(client, request)


async def unwritable(client: AIOKafkaClient, topics: Collection[str]) -> list[str]:
    """With no records in it, the request is refused either way, but for different reasons."""
    request = ProduceRequest(None, 1, 5000, [(topic, [(0, b"")]) for topic in topics])
    return await _denied(client, request)


async def may_join(client: AIOKafkaClient, group: str) -> bool:
    """A heartbeat of a member that the group does not have, which disturbs no other."""
    response = await client.send(client.get_random_node(), HeartbeatRequest(group, -1, "doctor"))
    return bool(response.error_code != GroupAuthorizationFailedError.errno)


async def _denied(client: AIOKafkaClient, request: FetchRequest | ProduceRequest) -> list[str]:
    response = await client.send(client.get_random_node(), request)
    return sorted(
        topic
        for topic, partitions in response.topics
        if any(code == TopicAuthorizationFailedError.errno for _, code, *_ in partitions)
    )
