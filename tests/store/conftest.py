import pytest
from store.databases import database, postgres  # noqa: F401

from dryend.files.shipped import shipped
from dryend.store.database import connect, migrate


@pytest.fixture
async def engine(database):  # noqa: F811
    engine = connect(database)
    await migrate(engine, shipped("migrations"))
    yield engine
    await engine.dispose()


@pytest.fixture
async def connection(engine):
    async with engine.begin() as connection:
        yield connection
