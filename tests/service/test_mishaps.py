"""Faults that have to be staged from inside, with a daemon in this process."""

import asyncio
from contextlib import closing

import pytest
from service.rig import Client, eventually, order, plant_file
from store.databases import query

from dryend.events.streams import Message, Stream
from dryend.files.shipped import shipped
from dryend.planning.revise import revise
from dryend.service.daemon import Daemon
from dryend.service.monitoring.health import Health
from dryend.service.monitoring.postgres_checks import check_postgres
from dryend.service.monitoring.scrape import scrape
from dryend.service.planner import rounds as planner
from dryend.service.plant_files import PlantFiles
from dryend.service.runtime import leasing, tasks, vitals
from dryend.service.runtime.tasks import race
from dryend.service.settings import Settings
from dryend.store.outbox import enqueue

MIGRATIONS = shipped("migrations")


@pytest.fixture
def daemon(tmp_path, database, broker, prefix):
    # As if embedded, so that it joins no group and starts at once.
    settings = Settings(
        database_url=database, kafka_bootstrap=broker, topic_prefix=prefix, embedded=True
    )
    return Daemon(settings, PlantFiles([plant_file(tmp_path, "one")]), MIGRATIONS)


async def beside(daemon, story):
    def tell():
        eventually(lambda: daemon.ready)
        settings = daemon.settings
        with closing(Client(settings.kafka_bootstrap, settings.topic_prefix)) as client:
            client.stock_up("one")
            story(client)

    await race(daemon.run(), asyncio.to_thread(tell))


async def test_an_exception_in_planning_loses_no_event_and_is_retried_slowly(daemon, monkeypatch):
    failures = []

    def failing(plant, facts, plan_state, now, proposal=None):
        if facts.orders and len(failures) < 3:
            failures.append(now)
            raise ZeroDivisionError
        return revise(plant, facts, plan_state, now, proposal)

    def story(client):
        client.send("order.placed", order("one", "A"))
        eventually(lambda: client.scheduled("one") == {"A"})

    monkeypatch.setattr(planner, "revise", failing)
    await beside(daemon, story)
    assert (failures[2] - failures[0]).total_seconds() >= 1


async def test_planning_that_keeps_failing_shows_everywhere_until_it_works(daemon, monkeypatch):
    health, other = Health(daemon), Daemon(daemon.settings, daemon.plant_files, MIGRATIONS)
    doctored = daemon.settings.model_copy(update={"embedded": False})

    async def until(words):
        while words not in str(await other.planning_faults("one")):  # noqa: ASYNC110
            await asyncio.sleep(0.05)

    async def story():
        await asyncio.to_thread(eventually, lambda: daemon.ready)
        await until("Planning keeps failing (ZeroDivisionError)")
        await until("The solver keeps failing (ChildProcessError)")
        condition = await health.condition()
        assert {part for part, fault in condition.faults.items() if fault} == {"planning", "solver"}
        assert b'dryend_planning_up{plant="one"} 0' in await scrape(daemon, condition)
        found = [x async for x in check_postgres(doctored, MIGRATIONS, ["one"])]
        assert [x.subject for x in found if x.level == "failed"] == ["planning"]
        monkeypatch.setattr(planner, "revise", revise)
        await until('["The solver')
        assert (await health.condition()).faults["planning"] is None

    monkeypatch.setattr(planner, "revise", lambda *_: 1 / 0)
    monkeypatch.setenv("PYTHONHOME", "/nowhere")  # No worker can start.
    monkeypatch.setattr(vitals, "STEADY_SECONDS", 0.1)
    monkeypatch.setattr(leasing, "ROUND_SECONDS", 0.1)
    monkeypatch.setattr(tasks, "LONGEST_PAUSE", 0.1)
    await race(daemon.run(), story())
    assert await other.planning_faults("one") == ["No daemon is planning this plant."]
    await other.engine.dispose()


async def test_a_message_too_large_to_send_holds_back_no_other(daemon, database):
    loop = asyncio.get_running_loop()

    async def jam():
        huge = (Message(Stream.ORDER_STATUS, key, bytes(2 << 20)) for key in ("one/A", "one/X"))
        async with daemon.engine.begin() as connection:
            await enqueue(connection, "one", list(huge))

    def story(client):
        asyncio.run_coroutine_threadsafe(jam(), loop).result()
        client.send("order.placed", order("one", "A"))
        eventually(lambda: "A" in client.current("order.status", "one"))
        unsent = "SELECT key FROM outbox WHERE sent_at IS NULL"
        eventually(lambda: [row["key"] for row in query(database, unsent)] == ["one/X"])

    await beside(daemon, story)
