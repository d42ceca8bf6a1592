import asyncio

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from dryend.files.shipped import shipped
from dryend.store.database import NewerSchemaError, connect, migrate
from dryend.store.tables import metadata


async def test_the_migrations_make_the_schema(connection):
    def differences(connection):
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        return compare_metadata(context, metadata)

    assert await connection.run_sync(differences) == []


async def test_daemons_that_start_together_take_turns_to_migrate(database):
    engines = [connect(database) for _ in range(3)]
    await asyncio.gather(*(migrate(engine, shipped("migrations")) for engine in engines))
    async with engines[0].connect() as connection:
        assert await connection.scalar(sa.text("SELECT count(*) FROM alembic_version")) == 1
    for engine in engines:
        await engine.dispose()


async def test_a_newer_schema_is_refused(engine):
    async with engine.begin() as connection:
        await connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(NewerSchemaError, match="9999"):
        await migrate(engine, shipped("migrations"))
