"""What `dryend doctor` asks of Postgres."""

from collections.abc import AsyncIterator, Collection
from pathlib import Path

from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.model.errors import InputError
from dryend.service.monitoring.findings import Finding
from dryend.service.settings import Settings
from dryend.store import database, figures, health, server

OLD_OUTBOX_SECONDS = 60


async def check_postgres(
    settings: Settings, migrations: Path, plants: Collection[str]
) -> AsyncIterator[Finding]:
    if settings.database_url is None:
        raise InputError("none is named. Set DRYEND_DATABASE_URL or --database-url.")
    url = settings.database_url.get_secret_value()
    if await server.sessions_are_shared(url):
        raise InputError(
            "a pooler shares its sessions among clients. Set its pool mode to session."
        )
    async with database.transaction(url) as connection:
        described = await server.describe(connection)
        tls = "with TLS" if described.tls else "without TLS"
        yield Finding("ok", "postgres", f"version {described.version}, {tls}")
        if described.read_only:
            yield Finding("failed", "postgres", "it is read-only. Is it a standby?")
        if described.encoding != "UTF8":
            yield Finding(
                "warning" if described.encoding == "SQL_ASCII" else "failed",
                "encoding",
                f"the database is in {described.encoding}, so events with other letters may become "
                "dead letters. Restore it into one made with ENCODING 'UTF8'.",
            )
        if lacking := await server.lacking_rights(connection):
            yield Finding("failed", "rights", f"the Postgres user lacks {'; '.join(lacking)}")
        elif await database.schema_is_current(connection, migrations):
            yield Finding("ok", "schema", "up to date")
            async for finding in _at_work(connection, plants):
                yield finding
        elif not described.may_create:
            yield Finding("failed", "schema", "not up to date, and the user may not create it")
        elif foreign := await server.tables_of_others(connection):
            text = f"not up to date, and the user does not own {', '.join(foreign)}"
            yield Finding("failed", "schema", text)
        else:
            yield Finding("warning", "schema", "not up to date. `dryend run` will migrate it.")


async def _at_work(connection: AsyncConnection, plants: Collection[str]) -> AsyncIterator[Finding]:
    for plant, faults in (await health.planning_faults(connection, plants)).items():
        if not faults:
            yield Finding("ok", "planning", f"{plant}: a daemon is planning it")
        elif faults == [health.UNATTENDED]:  # As it is before a start.
            yield Finding("warning", "planning", f"{plant}: {health.UNATTENDED}")
        else:
            yield Finding("failed", "planning", f"{plant}: {' '.join(faults)}")
    waiting, age = await figures.outbox_backlog(connection)
    if age > OLD_OUTBOX_SECONDS:
        yield Finding("warning", "outbox", f"{waiting:,} unsent, the oldest for {age:,.0f} s")
    if count := await figures.dead_letter_count(connection):
        yield Finding("warning", "events", f"{count:,} rejected: `dryend dead-letters list`")
