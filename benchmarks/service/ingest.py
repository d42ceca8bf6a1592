"""How fast a daemon works off a backlog, beside a bare copy of the same records to Postgres."""

import asyncio
import signal
from argparse import Namespace
from datetime import UTC, datetime, timedelta
from time import perf_counter

import asyncpg

from benchmarks.report import cell, print_table
from benchmarks.service.options import scaled
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload
from dryend.events.encode import announcement, encode_input
from dryend.events.streams import INPUTS, Message
from dryend.files.shipped import shipped
from dryend.service.kafka import clients
from dryend.service.kafka.clients import BATCH
from dryend.service.kafka.exchange import partitions_of
from dryend.store.database import connect, migrate
from dryend.store.leases import acquire

PLANT = "plant"
BARE_TABLE = """CREATE TABLE bare (
    topic text, partition int, "offset" bigint, value bytea,
    PRIMARY KEY (topic, partition, "offset")
)"""


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    subjects = [*workload.orders(scaled(options, 15_000)), *workload.rolls(scaled(options, 30_000))]
    now = datetime.now(UTC)
    messages = [encode_input(announcement(PLANT, x), "benchmark", now) for x in subjects]
    await _hold_lease(site)
    database = await asyncpg.connect(site.database_url)
    async with asyncio.timeout(180):
        with site.daemons([workload.plant_file(site.folder, PLANT)]) as (daemon,):
            daemon.send_signal(signal.SIGSTOP)
            try:
                await _send(site, messages)
            finally:
                daemon.send_signal(signal.SIGCONT)
            ours = len(messages) / await _seconds_to_ingest(database, len(messages))
        bare = len(messages) / await _seconds_to_copy(site, database, len(messages))
    await database.close()
    rates = (cell(rate, ",.0f", " a second") for rate in (ours, bare))
    row = [cell(len(messages), ","), *rates, cell(ours / bare)]
    print_table("Ingest", ["events", "dryend", "bare insert", "ratio"], [row])


async def _hold_lease(site: Site) -> None:
    """As another daemon might, so that this one only ingests."""
    engine = connect(site.database_url)
    await migrate(engine, shipped("migrations"))
    async with engine.begin() as connection:
        await acquire(connection, PLANT, "benchmark", timedelta(hours=1))
    await engine.dispose()


async def _send(site: Site, messages: list[Message]) -> None:
    async with clients.producing(site.settings) as producer:
        for start in range(0, len(messages), BATCH):
            batch = messages[start : start + BATCH]
            for failure in await clients.send_each(producer, site.settings.topic_prefix, batch):
                if failure:
                    raise failure


async def _seconds_to_ingest(database: asyncpg.Connection, count: int) -> float:
    started = perf_counter()
    read = "SELECT coalesce(sum(next_offset), 0) FROM offsets"
    while await database.fetchval(read) < count:  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    seconds = perf_counter() - started
    stored = "SELECT (SELECT count(*) FROM orders) + (SELECT count(*) FROM rolls)"
    if (applied := await database.fetchval(stored)) != count:
        raise RuntimeError(f"only {applied} of {count} events took effect")
    return seconds


async def _seconds_to_copy(site: Site, database: asyncpg.Connection, count: int) -> float:
    await database.execute(BARE_TABLE)
    partitions = await partitions_of(site.settings, INPUTS)
    async with clients.consuming(site.settings, auto_offset_reset="earliest") as consumer:
        consumer.assign(partitions)
        for partition in partitions:
            await consumer.position(partition)
        started = perf_counter()
        while count > 0:
            batch = await consumer.getmany(timeout_ms=1000)
            rows = [(x.topic, x.partition, x.offset, x.value) for xs in batch.values() for x in xs]
            await database.executemany("INSERT INTO bare VALUES ($1, $2, $3, $4)", rows)
            count -= len(rows)
        return perf_counter() - started
