"""Fixtures for a real Postgres. DRYEND_TEST_DATABASE_URL names one to use instead of our own."""

import asyncio
import os
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from uuid import uuid4

import asyncpg
import pytest

from dryend.service.embedded.postgres import embedded_postgres


@pytest.fixture(scope="session")
def postgres():
    if url := os.environ.get("DRYEND_TEST_DATABASE_URL"):
        yield url
        return
    with TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
        query(url, "ALTER SYSTEM SET fsync = off")  # Making and dropping databases waits for it.
        query(url, "SELECT pg_reload_conf()")
        yield url


def query(url, statement):
    async def fetch():
        connection = await asyncpg.connect(url)
        try:
            return await connection.fetch(statement)
        finally:
            await connection.close()

    # On a loop of its own, which leaves the current one of an async test in place.
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(fetch())


@contextmanager
def new_database(postgres):
    name = f"test_{uuid4().hex}"
    query(postgres, f"CREATE DATABASE {name}")
    try:
        yield urlsplit(postgres)._replace(path=f"/{name}").geturl()
    finally:
        query(postgres, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def database(postgres):
    with new_database(postgres) as url:
        yield url
