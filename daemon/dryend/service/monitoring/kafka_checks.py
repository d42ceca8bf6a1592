"""What `dryend doctor` asks of Kafka."""

from collections.abc import AsyncIterator

from aiokafka.admin import AIOKafkaAdminClient

from dryend.events.streams import INPUTS, OUTPUTS, Stream
from dryend.service.kafka import clients, rights, topics
from dryend.service.monitoring.findings import Finding
from dryend.service.settings import Settings


async def check_kafka(settings: Settings) -> AsyncIterator[Finding]:
    prefix = settings.topic_prefix
    async with clients.administering(settings) as admin:
        cluster = await admin.describe_cluster()
        where = f"{settings.kafka_bootstrap} over {settings.kafka_security_protocol}"
        yield Finding("ok", "kafka", f"{where}, brokers: {len(cluster['brokers'])}")
        if missing := await topics.missing_streams(admin, prefix):
            await topics.create_topics(admin, settings, missing, dry_run=True)
            names = ", ".join(stream.topic(prefix) for stream in missing)
            yield Finding("warning", "topics", f"missing, and `dryend run` will create: {names}")
        else:
            yield Finding("ok", "topics", f"all {len(Stream)} exist")
        if cluster.get("cluster_id") == topics.EMBEDDED_CLUSTER:
            yield Finding("warning", "kafka", "this broker keeps its topics in memory only")
            return
        async for finding in _rights(settings):
            yield finding
        async for finding in _policies(admin, prefix, [x for x in Stream if x not in missing]):
            yield finding


async def _rights(settings: Settings) -> AsyncIterator[Finding]:
    inputs, outputs = ([x.topic(settings.topic_prefix) for x in kind] for kind in (INPUTS, OUTPUTS))
    async with clients.producing(settings) as producer:
        client = producer.client
        needs = {
            "Read on {}": await rights.unreadable(client, inputs + outputs),
            "Write on {}, to publish": await rights.unwritable(client, outputs),
            "Write on {}, for the board and the API": await rights.unwritable(client, inputs),
            "Read on the group {}": (
                [] if await rights.may_join(client, settings.group) else [settings.group]
            ),
        }
    for need, names in needs.items():
        if names:
            yield Finding("failed", "rights", "dryend lacks " + need.format(", ".join(names)))
    if not any(needs.values()):
        yield Finding("ok", "rights", "it may read and write all topics, and join its group")


async def _policies(
    admin: AIOKafkaAdminClient, prefix: str, streams: list[Stream]
) -> AsyncIterator[Finding]:
    unchecked = []
    for stream in streams:
        topic = stream.topic(prefix)
        if (policy := await topics.cleanup_policy(admin, topic)) is None:
            unchecked.append(topic)
        elif harm := topics.harm_of(stream, policy):
            yield Finding("warning", "topics", f"{topic} has cleanup.policy={policy}, so {harm}")
    if unchecked:
        text = f"cannot check the cleanup.policy of {', '.join(unchecked)}. Grant DescribeConfigs."
        yield Finding("failed", "topics", text)
