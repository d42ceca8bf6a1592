"""How a Postgres server is set up, and what its user may do there."""

from typing import NamedTuple

import asyncpg
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.database import open_connection
from dryend.store.tables import metadata

RIGHTS = ("SELECT", "INSERT", "UPDATE", "DELETE")


class Server(NamedTuple):
    version: str
    tls: bool
    read_only: bool
    may_create: bool
    encoding: str


async def describe(connection: AsyncConnection) -> Server:
    described = sa.text(
        "SELECT split_part(current_setting('server_version'), ' ', 1),"
        " (SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()),"
        " current_setting('transaction_read_only')::boolean,"
        " has_schema_privilege(current_schema(), 'CREATE'),"
        " current_setting('server_encoding')"
    )
    return Server(*(await connection.execute(described)).one())


async def lacking_rights(connection: AsyncConnection) -> list[str]:
    """Such as "DELETE on inbox, outbox", for the tables that exist."""
    denied = sa.text(
        "SELECT name FROM unnest(CAST(:tables AS text[])) AS name"
        " WHERE NOT has_table_privilege(to_regclass(name), :right) ORDER BY name"
    )
    lacking = []
    for right in RIGHTS:
        tables = [*metadata.tables, *(["alembic_version"] if right == "SELECT" else [])]
        if names := list(await connection.scalars(denied, {"tables": tables, "right": right})):
            lacking.append(f"{right} on {', '.join(names)}")
    return lacking


async def tables_of_others(connection: AsyncConnection) -> list[str]:
    """Those that a migration could not alter."""
    foreign = sa.text(
        "SELECT name FROM unnest(CAST(:tables AS text[])) AS name"
        " JOIN pg_class ON oid = to_regclass(name)"
        " WHERE NOT pg_has_role(relowner, 'USAGE') ORDER BY name"
    )
    return list(await connection.scalars(foreign, {"tables": list(metadata.tables)}))


async def sessions_are_shared(url: str) -> bool:
    """Whether a pooler lends one client's session to another between transactions."""
    connections = []
    try:
        for _ in range(2):
            connections.append(await open_connection(url))
        sessions = []
        for connection in connections * 2:
            async with connection.transaction():
                sessions.append(await connection.fetchval("SELECT pg_backend_pid()"))
    except (
        asyncpg.DuplicatePreparedStatementError,
        asyncpg.InvalidSQLStatementNameError,
        asyncpg.ProtocolViolationError,
    ):
        if len(connections) < 2:
            raise
        return True
    finally:
        for connection in connections:
            connection.terminate()
    return sessions[0] == sessions[1] or sessions[:2] != sessions[2:]
