"""Connecting to Postgres, and bringing its schema up to date."""

from pathlib import Path
from typing import Any

import asyncpg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import to_json
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

MIGRATION_LOCK = int.from_bytes(b"dryend")


class NewerSchemaError(Exception):
    """A later release has migrated the database."""


def connect(url: str) -> AsyncEngine:
    """asyncpg reads the URL itself, so libpq's parameters such as `sslmode` work."""

    async def open_connection() -> Any:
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


async def migrate(engine: AsyncEngine, migrations: Path) -> None:
    """Daemons that start together take turns: Alembic itself takes no lock."""
    config = Config()
    config.set_main_option("script_location", str(migrations).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    async with engine.begin() as connection:
        await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        await connection.run_sync(_upgrade, config, known)


def _upgrade(connection: sa.Connection, config: Config, known: set[str]) -> None:
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise NewerSchemaError(
            f"the database's schema ({current}) is newer than this release knows. Upgrade dryend."
        )
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
