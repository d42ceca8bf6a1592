"""What topics and partitions there are, how they are set up, and making new ones."""

from collections.abc import Iterable, Sequence

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    InvalidReplicationFactorError,
    TopicAlreadyExistsError,
    UnknownTopicOrPartitionError,
    for_code,
)

from dryend.events.streams import COMPACTED, INPUTS, Stream
from dryend.model.errors import InputError
from dryend.service.settings import Settings

FORBIDDEN = (29, 31, 44)
"""Kafka's error codes for no right to the topic, none to the cluster, and a policy's veto."""
REPLICAS = 3
CLUSTER_DEFAULT = -1
EMBEDDED_CLUSTER = "tansu_cluster"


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


async def cleanup_policy(admin: AIOKafkaAdminClient, topic: str) -> str | None:
    """None if the broker will not say."""
    resource = ConfigResource(ConfigResourceType.TOPIC, topic, {"cleanup.policy": None})
    (response,) = await admin.describe_configs([resource])
    entries = (entry for *_, listed in response.resources for entry in listed)
    return next((value for name, value, *_ in entries if name == "cleanup.policy"), None)


def harm_of(stream: Stream, policy: str) -> str | None:
    if stream in COMPACTED and policy != "compact":
        return "standing messages will expire. Set it to compact."
    if stream in INPUTS and "compact" in policy:
        return "events may be dropped before they are read. Set it to delete."
    return None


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
    replicas = min(REPLICAS, len(cluster["brokers"]))
    if replicas < REPLICAS and cluster.get("cluster_id") != EMBEDDED_CLUSTER:
        replicas = await _replicas(admin, streams[0].topic(settings.topic_prefix), replicas)
    topics = [
        NewTopic(
            stream.topic(settings.topic_prefix),
            num_partitions=1 if settings.embedded else settings.topic_partitions,
            replication_factor=replicas,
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


async def _replicas(admin: AIOKafkaAdminClient, name: str, brokers_up: int) -> int:
    """A topic made while a broker is away must not be a replica short for good."""

    async def refusal(replicas: int) -> tuple[int, str]:
        topic = NewTopic(name, 1, 1)
        topic.replication_factor = replicas  # The constructor does not take the default's -1.
        ((_, code, *detail),) = (
            await admin.create_topics([topic], validate_only=True)
        ).topic_errors
        return code, "".join(filter(None, detail))

    if (await refusal(REPLICAS))[0] == 0:
        return REPLICAS
    code, detail = await refusal(CLUSTER_DEFAULT)
    # Before 2.4, Kafka has no way to ask for its default.
    if code == InvalidReplicationFactorError.errno and "larger than 0" not in detail:
        raise InvalidReplicationFactorError(f"too few brokers are up to make topics. {detail}")
    return brokers_up
