"""Connecting to Postgres, and bringing its schema up to date."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, NamedTuple

import asyncpg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import to_json
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

MIGRATION_LOCK = int.from_bytes(b"dryend")


class NewerSchemaError(Exception):
    """A later release has migrated the database."""


class Server(NamedTuple):
    version: str
    tls: bool
    read_only: bool
    may_create: bool


def connect(url: str) -> AsyncEngine:
    """asyncpg reads the URL itself, so libpq's parameters such as `sslmode` work."""

    async def open_connection() -> Any:
        try:
            return await open_url()
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            # Its message quotes the part that it could not read, which may be of the password.
            raise ValueError(
                "its URL cannot be read. Are characters such as / # ? @ in the password %-encoded?"
            ) from None

    async def open_url() -> Any:
        return await asyncpg.connect(
            url.replace("postgresql+asyncpg://", "postgresql://", 1),
            timeout=10,
            command_timeout=60,
            server_settings={
                "application_name": "dryend",
                # A daemon that is paused in a transaction must not keep its locks.
                "idle_in_transaction_session_timeout": "10s",
            },
        )

    return create_async_engine(
        "postgresql+asyncpg://",
        async_creator=open_connection,
        json_serializer=lambda value: to_json(value).decode(),
        hide_parameters=True,
    )


@asynccontextmanager
async def transaction(url: str) -> AsyncIterator[AsyncConnection]:
    """For a command that needs just one."""
    engine = connect(url)
    try:
        async with engine.begin() as connection:
            yield connection
    finally:
        await engine.dispose()


async def describe_server(connection: AsyncConnection) -> Server:
    described = sa.text(
        "SELECT split_part(current_setting('server_version'), ' ', 1),"
        " (SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()),"
        " current_setting('transaction_read_only')::boolean,"
        " has_schema_privilege(current_schema(), 'CREATE')"
    )
    return Server(*(await connection.execute(described)).one())


async def schema_is_current(connection: AsyncConnection, migrations: Path) -> bool:
    """Raises NewerSchemaError for a schema that this release does not know."""
    scripts = ScriptDirectory.from_config(_config(migrations))
    current = await connection.run_sync(
        lambda connection: MigrationContext.configure(connection).get_current_revision()
    )
    if current is not None and current not in {each.revision for each in scripts.walk_revisions()}:
        raise NewerSchemaError(
            f"the database's schema ({current}) is newer than this release knows. Upgrade dryend."
        )
    return current == scripts.get_current_head()


async def migrate(engine: AsyncEngine, migrations: Path) -> None:
    """All or nothing. Daemons that start together take turns: Alembic itself takes no lock."""
    config = _config(migrations)

    def upgrade(connection: sa.Connection) -> None:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")

    async with engine.begin() as connection:
        # Under a stricter default, the one who waited would not see the other's work.
        await connection.execute(sa.text("SET TRANSACTION ISOLATION LEVEL READ COMMITTED"))
        await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        if not await schema_is_current(connection, migrations):
            await connection.run_sync(upgrade)


def _config(migrations: Path) -> Config:
    config = Config()
    config.set_main_option("script_location", str(migrations).replace("%", "%%"))
    return config
