"""Checking a deployment's settings, servers and topics, without changing any of them."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from pydantic import SecretStr

from dryend.model.errors import InputError
from dryend.service.embedded.postgres import embedded_database_url
from dryend.service.embedded.servers import require_embedded
from dryend.service.monitoring.findings import Finding
from dryend.service.monitoring.kafka_checks import check_kafka
from dryend.service.monitoring.postgres_checks import check_postgres
from dryend.service.plant_files import PlantFiles
from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of
from dryend.service.settings import Settings
from dryend.store.database import NewerSchemaError

CHECK_SECONDS = 20


async def examine(settings: Settings, migrations: Path) -> list[Finding]:
    findings, plant_files = [], PlantFiles()
    for path in settings.plants:
        try:
            findings.append(Finding("ok", "plant", f"{plant_files.add(path).name}, from {path}"))
        except InputError as error:
            findings.append(Finding("failed", "plant", str(error)))
    if not settings.plants:
        findings.append(Finding("failed", "plant", "none is named. Give --plant FILE."))
    own_database = settings.embedded or settings.database_url is None
    if running := own_database and embedded_database_url(settings.data_dir):
        settings = settings.model_copy(update={"database_url": SecretStr(running)})
    checks = {
        "postgres": check_postgres(settings, migrations, plant_files.plants),
        "kafka": check_kafka(settings),
    }
    if settings.embedded and not running:
        checks = {"embedded": _embedded()}
    for subject, check in checks.items():
        try:
            async with asyncio.timeout(CHECK_SECONDS):
                async for finding in check:
                    findings.append(finding)
        except TimeoutError:
            findings.append(Finding("failed", subject, "it did not answer in time"))
        except (*SERVER_ERRORS, InputError, ValueError, NewerSchemaError) as error:
            findings.append(Finding("failed", subject, cause_of(error)))
    return findings


async def _embedded() -> AsyncIterator[Finding]:
    require_embedded()
    yield Finding("ok", "embedded", "the servers are installed, and start with the daemon")
