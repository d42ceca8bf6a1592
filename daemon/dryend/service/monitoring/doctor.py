"""Checking a deployment's settings, servers and topics, without changing any of them."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from dryend.events.streams import COMPACTED, INPUTS, Stream
from dryend.files.plant import load_plant
from dryend.model.errors import InputError
from dryend.service.embedded import require_embedded
from dryend.service.kafka import clients
from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of
from dryend.service.settings import Settings
from dryend.store import database, figures

CHECK_SECONDS = 20


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failed"]
    subject: str
    text: str


async def examine(settings: Settings, migrations: Path) -> list[Finding]:
    findings = list(_plants(settings))
    checks = {"postgres": _postgres(settings, migrations), "kafka": _kafka(settings)}
    for subject, check in ({"embedded": _embedded()} if settings.embedded else checks).items():
        try:
            async with asyncio.timeout(CHECK_SECONDS):
                async for finding in check:
                    findings.append(finding)
        except (*SERVER_ERRORS, InputError, ValueError, database.NewerSchemaError) as error:
            findings.append(Finding("failed", subject, cause_of(error)))
    return findings


def _plants(settings: Settings) -> Iterator[Finding]:
    if not settings.plants:
        yield Finding("failed", "plant", "none is named. Give --plant FILE.")
    names = set()
    for path in settings.plants:
        try:
            plant = load_plant(path)
        except InputError as error:
            yield Finding("failed", "plant", str(error))
            continue
        if plant.name in names:
            yield Finding("failed", "plant", f"{path}: another file has the name {plant.name!r}")
        else:
            yield Finding("ok", "plant", f"{plant.name}, from {path}")
        names.add(plant.name)


async def _embedded() -> AsyncIterator[Finding]:
    require_embedded()
    yield Finding("ok", "embedded", "the servers are installed, and start with the daemon")


async def _postgres(settings: Settings, migrations: Path) -> AsyncIterator[Finding]:
    if settings.database_url is None:
        raise InputError("none is named. Set DRYEND_DATABASE_URL or --database-url.")
    async with database.transaction(settings.database_url.get_secret_value()) as connection:
        server = await database.describe_server(connection)
        tls = "with TLS" if server.tls else "without TLS"
        yield Finding("ok", "postgres", f"version {server.version}, {tls}")
        if server.read_only:
            yield Finding("failed", "postgres", "it is read-only. Is it a standby?")
        if not await database.schema_is_current(connection, migrations):
            if server.may_create:
                yield Finding("warning", "schema", "not up to date. `dryend run` will migrate it.")
            else:
                yield Finding("failed", "schema", "not up to date, and the user may not create it")
            return
        yield Finding("ok", "schema", "up to date")
        waiting, age = await figures.outbox_backlog(connection)
        if age > 60:
            yield Finding("warning", "outbox", f"{waiting:,} unsent, the oldest for {age:,.0f} s")
        if count := await figures.dead_letter_count(connection):
            yield Finding("warning", "events", f"{count:,} rejected: `dryend dead-letters list`")


async def _kafka(settings: Settings) -> AsyncIterator[Finding]:
    prefix = settings.topic_prefix
    async with clients.administering(settings) as admin:
        cluster = await admin.describe_cluster()
        where = f"{settings.kafka_bootstrap} over {settings.kafka_security_protocol}"
        yield Finding("ok", "kafka", f"{where}, brokers: {len(cluster['brokers'])}")
        if missing := await clients.missing_streams(admin, prefix):
            await clients.create_topics(admin, settings, missing, dry_run=True)
            names = ", ".join(stream.topic(prefix) for stream in missing)
            yield Finding("warning", "topics", f"missing, and `dryend run` will create: {names}")
        else:
            yield Finding("ok", "topics", f"all {len(Stream)} exist")
        if cluster.get("cluster_id") == clients.EMBEDDED_CLUSTER:
            yield Finding("warning", "kafka", "this broker keeps its topics in memory only")
            return
        for stream in Stream:
            topic = stream.topic(prefix)
            policy = None if stream in missing else await _cleanup_policy(admin, topic)
            if policy and stream in COMPACTED and policy != "compact":
                harm = "standing messages will expire. Set it to compact."
            elif policy and stream in INPUTS and "compact" in policy:
                harm = "events may be dropped before they are read. Set it to delete."
            else:
                continue
            yield Finding("warning", "topics", f"{topic} has cleanup.policy={policy}, so {harm}")


async def _cleanup_policy(admin: AIOKafkaAdminClient, topic: str) -> str | None:
    """None if the broker will not say."""
    resource = ConfigResource(ConfigResourceType.TOPIC, topic, {"cleanup.policy": None})
    (response,) = await admin.describe_configs([resource])
    entries = (entry for *_, listed in response.resources for entry in listed)
    return next((value for name, value, *_ in entries if name == "cleanup.policy"), None)
