"""Connecting to Postgres, and bringing its schema up to date."""

import errno
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import asyncpg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import to_json
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from dryend.store.url import Target, UnusableUrlError, read_url

MIGRATION_LOCK = int.from_bytes(b"dryend")
POOLER_REFUSALS = ("unsupported startup parameter", "authentication failed", "no such ")
"""PgBouncer has one error code for these and for a server that is down."""


class NewerSchemaError(Exception):
    """A later release has migrated the database."""


async def open_connection(url: str) -> Any:
    """A connection of asyncpg's own."""
    try:
        target = read_url(url)
        connection = await asyncpg.connect(
            target.url,
            timeout=target.connect_seconds,
            command_timeout=60,
            server_settings={"application_name": target.application_name},
        )
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        # Its message quotes the part that it could not read, which may be of the password.
        raise UnusableUrlError(
            "its URL cannot be read. Are characters such as / # ? @ in the password %-encoded?"
        ) from None
    except (asyncpg.UndefinedObjectError, asyncpg.InvalidParameterValueError) as error:
        raise UnusableUrlError(f"the server refuses a parameter of its URL: {error}") from None
    except asyncpg.ProtocolViolationError as error:
        if any(words in str(error) for words in POOLER_REFUSALS):
            raise UnusableUrlError(f"the pooler refuses it: {error}") from None
        raise
    try:
        _set_socket_options(connection, target)
        # A daemon that is paused in a transaction must not keep its locks. PgBouncer would refuse
        # this as a parameter of the connection.
        await connection.execute("SET idle_in_transaction_session_timeout = '10s'")
    except BaseException:
        connection.terminate()
        raise
    return connection


def _set_socket_options(connection: Any, target: Target) -> None:
    link = connection._transport.get_extra_info("socket")  # asyncpg has no public way to it.
    if link is not None and link.family != socket.AF_UNIX:
        try:
            for option in target.socket_options:
                link.setsockopt(*option)
        except (OverflowError, TypeError, OSError) as error:
            if isinstance(error, OSError) and error.errno != errno.EINVAL:
                raise
            raise UnusableUrlError("a keepalive setting in its URL is out of range") from None


def connect(url: str) -> AsyncEngine:
    return create_async_engine(
        "postgresql+asyncpg://",
        async_creator=lambda: open_connection(url),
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
